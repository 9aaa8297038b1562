//! The data cache: `<BCI_DATA>/<data set>/<file>`, every file checked against its checksum.

mod download;

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail};
use download::{Downloader, Failure};

use crate::study::manifest::{FileEntry, Manifest};
use crate::{checksum, console};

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
) -> Result<()> {
    let mut lacking: Vec<&FileEntry> = Vec::new();
    for file in
        files.iter().flat_map(|file| file.with_labels()).filter(|file| file.sha256.is_some())
    {
        let path = folder.join(&file.path);
        match (checksum::of_file(&path), &manifest.source) {
            (Ok(sha256), _) if is_sound(file, &sha256) => {
                verified.insert(file.path.clone());
                continue;
            }
            (Ok(_), None) => bail!("{} does not match its checksum", path.display()),
            (Err(cause), None) => bail!("cannot read {}: {cause}", path.display()),
            (Ok(_), Some(_)) => console::warn(format_args!(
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

    let bytes = lacking.iter().filter_map(|file| file.bytes).fold(0, u64::saturating_add);
    let offline = std::env::var_os("BCI_OFFLINE").is_some_and(|value| !value.is_empty());
    if !offline {
        console::note(format_args!("Fetching {} files into {}", lacking.len(), folder.display()));
    }
    let downloader = Downloader::new(&manifest.name, bytes);
    let (mut missing, mut hopeless) = (String::new(), offline);
    let mut first_cause = offline.then(|| "BCI_OFFLINE is set".to_owned());
    for file in lacking {
        let path = folder.join(&file.path);
        if !hopeless {
            let Err(Failure { cause, affects_all }) = downloader.fetch(&address(file), file, &path)
            else {
                continue;
            };
            hopeless = affects_all;
            first_cause.get_or_insert(cause);
        }
        write!(missing, "\n  {}\n    from {}", path.display(), address(file))?;
    }
    match first_cause {
        None => Ok(()),
        Some(cause) => bail!(
            "cannot fetch {}: {cause}\nPut these files in place, or set BCI_DATA to a cache that has them:{missing}",
            manifest.name
        ),
    }
}

/// Whether the files that have a checksum are all there and sound.
pub fn holds(folder: &Path, files: &[&FileEntry], verified: &HashSet<String>) -> bool {
    let sound = |file: &FileEntry| {
        file.sha256.is_none()
            || verified.contains(&file.path)
            || checksum::of_file(&folder.join(&file.path)).is_ok_and(|own| is_sound(file, &own))
    };
    files.iter().flat_map(|file| file.with_labels()).all(sound)
}

fn is_sound(file: &FileEntry, sha256: &str) -> bool {
    file.sha256.as_ref().is_some_and(|expected| expected.eq_ignore_ascii_case(sha256))
}
