//! Where liblsl is: where `PYLSL_LIB` says, in pylsl, or where its installers put it.

use std::env;
use std::path::PathBuf;

use super::ffi::Liblsl;
use crate::error::{Error, Result};
use crate::libraries;

/// pylsl reads it too.
const VARIABLE: &str = "PYLSL_LIB";
const NAMES: &[&str] = if cfg!(windows) {
    &["lsl.dll", "liblsl64.dll"]
} else if cfg!(target_os = "macos") {
    &["liblsl.dylib", "liblsl.2.dylib", "lsl.framework/lsl"]
} else {
    &["liblsl.so", "liblsl.so.2"]
};

pub fn load() -> Result<&'static Liblsl> {
    let library = match env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
        Some(path) => Liblsl::load(&path)
            .map_err(|cause| Error::LiblslNotLoaded { path: path.into(), cause })?,
        None => libraries::search("pylsl", NAMES, Liblsl::load)
            .map_err(|unloadable| Error::LiblslNotFound { unloadable })?,
    };
    if !has_configuration() {
        // Its log would repeat what we say, in its own terms.
        library.configure("[log]\nlevel = -3\n");
    }
    Ok(library)
}

/// The places that liblsl reads. A lab's own settings must stand.
fn has_configuration() -> bool {
    let in_home = env::home_dir().map(|home| home.join("lsl_api/lsl_api.cfg"));
    let elsewhere = ["lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"].map(PathBuf::from);
    env::var_os("LSLAPICFG").is_some() || in_home.iter().chain(&elsewhere).any(|path| path.exists())
}
