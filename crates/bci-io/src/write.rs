use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use ndarray::ArrayViewD;
use ndarray_npy::{NpzWriter, WriteNpyExt};

use crate::Error;

/// Lets `fill` write a temporary file, and only then gives it the name `path`. A failure leaves
/// any old file as it was. Missing folders are created.
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<(), Error> {
    let path = path.as_ref();
    let write = || -> io::Result<()> {
        let folder =
            path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Opening it ourselves gives the usual permissions, not those of a private scratch file.
        let open = |name: &Path| File::options().write(true).create_new(true).open(name);
        let temporary = tempfile::Builder::new().prefix(".partial-").make_in(folder, open)?;
        let mut writer = BufWriter::new(temporary.as_file());
        fill(&mut writer)?;
        writer.flush()?;
        drop(writer);
        temporary.as_file().sync_all()?;
        temporary.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| Error::Write { path: path.into(), cause })
}

/// Writes one array as `numpy.save` does, atomically.
pub fn write_npy(path: impl AsRef<Path>, array: ArrayViewD<f64>) -> Result<(), Error> {
    write_atomically(path, |file| array.write_npy(file).map_err(io::Error::other))
}

/// Writes named arrays of reals and of integers as `numpy.savez` does, atomically.
pub fn write_npz(
    path: impl AsRef<Path>,
    reals: &[(&str, ArrayViewD<f64>)],
    integers: &[(&str, ArrayViewD<i64>)],
) -> Result<(), Error> {
    write_atomically(path, |file| {
        // Without ZIP64 an array ends at 4 GiB.
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        let mut archive = NpzWriter::new_with_options(file, stored.large_file(true));
        (reals.iter().try_for_each(|(name, array)| archive.add_array(*name, array)))
            .and_then(|()| {
                integers.iter().try_for_each(|(name, array)| archive.add_array(*name, array))
            })
            .and_then(|()| archive.finish().map(drop))
            .map_err(io::Error::other)
    })
}
