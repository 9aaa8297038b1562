//! The data cache: `<BCI_DATA>/<data set>/<file>`, every file checked against its checksum.

#[cfg(feature = "download")]
mod download;
#[cfg(feature = "download")]
mod partial;
#[cfg(feature = "download")]
mod transfer;

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail};
use linalg_core::{Observer, Watch};

use crate::checksum;
use crate::manifest::{FileEntry, Manifest};

/// The folder of a study whose files can be downloaded.
pub fn folder(manifest: &Manifest) -> Result<PathBuf> {
    let stays_inside =
        |path: &str| Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
    let files = || manifest.files.iter().flat_map(FileEntry::with_labels);
    if let Some(path) =
        files().map(|file| &file.path).chain([&manifest.name]).find(|path| !stays_inside(path))
    {
        bail!(
            "{path} would lie outside the cache; with `source`, paths must be relative and free of `..`"
        );
    } else if let Some(file) = files().find(|file| file.sha256.is_none()) {
        bail!("{} needs `sha256`, because it is downloaded", file.path);
    }
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user_cache = || {
        variable("XDG_CACHE_HOME")
            .or(variable("LOCALAPPDATA"))
            .or(variable("HOME").map(|home| home.join(".cache")))
    };
    let root = variable("BCI_DATA").or_else(|| Some(user_cache()?.join("sparse-bci")));
    Ok(root
        .context("there is no home folder for the data cache; set BCI_DATA")?
        .join(&manifest.name))
}

/// Downloads the files that are missing or damaged. A complete folder is only read.
///
/// `verified` gathers the paths that were found sound.
pub fn complete(
    manifest: &Manifest,
    folder: &Path,
    files: &[&FileEntry],
    verified: &mut HashSet<String>,
    watch: &Watch,
) -> Result<()> {
    let mut lacking: Vec<&FileEntry> = Vec::new();
    for file in
        files.iter().flat_map(|file| file.with_labels()).filter(|file| file.sha256.is_some())
    {
        watch.check(bci_decode::Error::Cancelled)?;
        let path = folder.join(&file.path);
        match (checksum::of_file(&path), &manifest.source) {
            (Ok(sha256), _) if file.has_checksum(&sha256) => {
                verified.insert(file.path.clone());
                continue;
            }
            (Ok(_), None) => bail!("{} does not match its checksum", path.display()),
            (Err(cause), None) => bail!("cannot read {}: {cause}", path.display()),
            (Ok(_), Some(_)) => watch.warning(&format!(
                "{} does not match its checksum, so it is fetched again",
                path.display()
            )),
            (Err(_), Some(_)) => {}
        }
        lacking.push(file);
    }
    let Some(source) = manifest.source.as_deref().filter(|_| !lacking.is_empty()) else {
        return Ok(());
    };
    let address = |file: &FileEntry| {
        format!(
            "{}/{}",
            source.trim_end_matches('/'),
            file.remote.as_ref().unwrap_or(&file.path).replace(' ', "%20")
        )
    };

    let wanted: Vec<_> = lacking.into_iter().map(|file| (file, address(file))).collect();
    let is_offline = std::env::var_os("BCI_OFFLINE").is_some_and(|value| !value.is_empty());
    let (cause, missing) = if is_offline {
        (Some("BCI_OFFLINE is set".to_owned()), wanted)
    } else {
        #[cfg(feature = "download")]
        let outcome = download::all(&manifest.name, wanted, folder, watch);
        #[cfg(not(feature = "download"))]
        let outcome =
            (Some("the library was built without its feature `download`".to_owned()), wanted);
        outcome
    };
    let Some(cause) = cause else { return Ok(()) };
    let mut list = String::new();
    for (file, address) in missing {
        write!(list, "\n  {}\n    from {address}", folder.join(&file.path).display())?;
    }
    bail!(
        "cannot fetch {}: {cause}\nPut these files in place, or set BCI_DATA to a cache that has them:{list}",
        manifest.name
    )
}

/// Whether the files that have a checksum are all there and sound.
pub fn holds(folder: &Path, files: &[&FileEntry], verified: &HashSet<String>) -> bool {
    let sound = |file: &FileEntry| {
        file.sha256.is_none()
            || verified.contains(&file.path)
            || checksum::of_file(&folder.join(&file.path))
                .is_ok_and(|found| file.has_checksum(&found))
    };
    files.iter().flat_map(|file| file.with_labels()).all(sound)
}
