//! Where liblsl is: where `PYLSL_LIB` says, in pylsl, or where its installers put it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::ffi::Liblsl;
use crate::error::{Error, Result};

/// pylsl reads it too.
const VARIABLE: &str = "PYLSL_LIB";
/// The system's loader looks for these in its own folders.
const NAMES: &[&str] = if cfg!(windows) {
    &["lsl.dll", "liblsl64.dll"]
} else if cfg!(target_os = "macos") {
    &["liblsl.dylib", "liblsl.2.dylib", "lsl.framework/lsl"]
} else {
    &["liblsl.so", "liblsl.so.2"]
};
const FOLDERS: [&str; 5] = [
    "/usr/local/lib",
    "/opt/homebrew/lib",
    "/opt/homebrew/Frameworks",
    "/usr/local/Frameworks",
    "/Library/Frameworks",
];
/// It finds the package without running it.
const FIND_PYLSL: &str = "import sys; del sys.path[0]; import importlib.util as u; \
                          print(u.find_spec('pylsl').submodule_search_locations[0])";

pub fn load() -> Result<&'static Liblsl> {
    let library = match env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
        Some(path) => Liblsl::load(&path)
            .map_err(|cause| Error::LiblslNotLoaded { path: path.into(), cause })?,
        None => search()?,
    };
    if !has_configuration() {
        // Its log would repeat what we say, in its own terms.
        library.configure("[log]\nlevel = -3\n");
    }
    Ok(library)
}

fn search() -> Result<&'static Liblsl> {
    let folders = (pythons().filter_map(|python| pylsl_folder(&python)))
        .chain(conda_folders())
        .chain(FOLDERS.map(PathBuf::from));
    let files = folders.flat_map(|folder| NAMES.iter().map(move |name| folder.join(name)));
    let mut failure = None;
    for path in files.filter(|path| path.is_file()).chain(NAMES.iter().map(PathBuf::from)) {
        match Liblsl::load(path.as_os_str()) {
            Ok(library) => return Ok(library),
            Err(error) if path.is_absolute() => {
                failure.get_or_insert(format!("{} cannot be loaded: {error}", path.display()));
            }
            Err(_) => {}
        }
    }
    Err(Error::LiblslNotFound { unloadable: failure })
}

fn pythons() -> impl Iterator<Item = PathBuf> {
    // An installer such as conda puts programs beside their environment's Python.
    let beside = env::current_exe().ok().map(|program| program.with_file_name("python"));
    let within = if cfg!(windows) { "Scripts/python" } else { "bin/python" };
    let active = env::var_os("VIRTUAL_ENV").map(|folder| Path::new(&folder).join(within));
    active.into_iter().chain(["python3", "python"].map(PathBuf::from)).chain(beside)
}

fn pylsl_folder(python: &Path) -> Option<PathBuf> {
    let output =
        Command::new(python).args(["-c", FIND_PYLSL]).stdin(Stdio::null()).output().ok()?;
    let package = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
    Some(Path::new(package.trim()).join("lib"))
}

fn conda_folders() -> impl Iterator<Item = PathBuf> {
    let prefix = env::var_os("CONDA_PREFIX").map(PathBuf::from);
    prefix.into_iter().flat_map(|prefix| ["lib", "Library/bin"].map(|folder| prefix.join(folder)))
}

/// The places that liblsl reads. A lab's own settings must stand.
fn has_configuration() -> bool {
    let in_home = env::home_dir().map(|home| home.join("lsl_api/lsl_api.cfg"));
    let elsewhere = ["lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"].map(PathBuf::from);
    env::var_os("LSLAPICFG").is_some() || in_home.iter().chain(&elsewhere).any(|path| path.exists())
}
