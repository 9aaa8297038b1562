//! A file while it arrives. It lies beside its place as `NAME.part`, so that a later run can resume it.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::checksum;
use crate::manifest::FileEntry;

pub struct Partial {
    file: File,
    path: PathBuf,
    pub bytes: u64,
}

impl Partial {
    /// Waits for any other process that is fetching the same file.
    pub fn open(place: &Path) -> io::Result<Self> {
        let path =
            PathBuf::from(std::ffi::OsString::from_iter([place.as_os_str(), ".part".as_ref()]));
        std::fs::create_dir_all(place.parent().unwrap_or(place))?;
        loop {
            let file = File::options().create(true).read(true).append(true).open(&path)?;
            // Some cluster file systems have no locks. The checksum still guards the result.
            let is_locked = file.lock().is_ok();
            // Whoever held the lock may have moved the file away.
            if !is_locked || is_at(&file, &path) {
                return Ok(Self { bytes: file.metadata()?.len(), file, path });
            }
        }
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.bytes += bytes.len() as u64;
        Ok(())
    }

    pub fn clear(&mut self) -> io::Result<()> {
        self.bytes = 0;
        // A handle that appends may not shorten its file on Windows.
        File::options().write(true).open(&self.path)?.set_len(0)
    }

    /// Moves it to its place if its checksum is right.
    pub fn finish(&mut self, entry: &FileEntry, place: &Path) -> io::Result<bool> {
        if !entry.has_checksum(&checksum::of_file(&self.path)?) {
            return Ok(false);
        }
        self.file.sync_all()?;
        std::fs::rename(&self.path, place)?;
        Ok(true)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if self.bytes == 0 && is_at(&self.file, &self.path) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |metadata: io::Result<std::fs::Metadata>| metadata.ok().map(|file| file.ino());
    inode(file.metadata()) == inode(path.metadata())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
