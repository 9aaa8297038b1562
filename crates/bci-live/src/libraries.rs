//! Finds a C library that a Python package or an installer has brought, and passes it text.

use std::env;
use std::ffi::{CString, OsStr};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Names a Python whose packages are searched first. The Python package's command sets it.
const PYTHON_VARIABLE: &str = "BCI_PYTHON";
const SYSTEM_FOLDERS: [&str; 5] = [
    "/usr/local/lib",
    "/opt/homebrew/lib",
    "/opt/homebrew/Frameworks",
    "/usr/local/Frameworks",
    "/Library/Frameworks",
];
/// Where an environment of conda keeps its libraries, on Unix and on Windows.
const ENVIRONMENT_FOLDERS: [&str; 2] = ["lib", "Library/bin"];
/// Writes the package's folder and the environment's, each before a NUL. It does not run the package,
/// and does not look in the working folder. The bytes are the file system's, whatever the console's encoding.
const FIND_PACKAGE: &str = "
import sys
sys.path = [folder for folder in sys.path if folder]
import importlib.util, os
spec = importlib.util.find_spec(sys.argv[1])
for folder in [*(spec and spec.submodule_search_locations or []), sys.prefix]:
    sys.stdout.buffer.write(os.fsencode(folder) + b'\\0')
";

/// The first file of one of these `names` that loads: in the Python `package`, in an environment, or in
/// the system. The error tells of a file that was there, but did not load.
pub fn search<T>(
    package: &str,
    names: &[&str],
    load: impl Fn(&OsStr) -> Result<T, String>,
) -> Result<T, Option<String>> {
    let conda = env::var_os("CONDA_PREFIX").map(PathBuf::from);
    let roots = pythons().flat_map(|python| roots_of(&python, package)).chain(conda);
    let folders = roots
        .flat_map(|root| ENVIRONMENT_FOLDERS.map(|folder| root.join(folder)))
        .chain(SYSTEM_FOLDERS.map(PathBuf::from));
    let files = folders.flat_map(|folder| names.iter().map(move |name| folder.join(name)));
    let mut failure = None;
    // The system's loader looks for a bare name in its own folders.
    for path in files.filter(|path| path.is_file()).chain(names.iter().map(PathBuf::from)) {
        match load(path.as_os_str()) {
            Ok(library) => return Ok(library),
            Err(error) if path.is_absolute() => {
                failure.get_or_insert(format!("{} cannot be loaded: {error}", path.display()));
            }
            Err(_) => {}
        }
    }
    Err(failure)
}

/// The loader's own message, such as that of a missing dependency, is the error's source.
pub fn with_cause(error: libloading::Error) -> String {
    match std::error::Error::source(&error) {
        Some(cause) => format!("{error}: {cause}"),
        None => error.to_string(),
    }
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

fn pythons() -> impl Iterator<Item = PathBuf> {
    let named = env::var_os(PYTHON_VARIABLE).map(PathBuf::from);
    let within = if cfg!(windows) { "Scripts/python" } else { "bin/python" };
    let active = env::var_os("VIRTUAL_ENV").map(|folder| Path::new(&folder).join(within));
    // An installer such as conda puts programs beside their environment's Python.
    let beside = env::current_exe().ok().map(|program| program.with_file_name("python"));
    named.into_iter().chain(active).chain(["python3", "python"].map(PathBuf::from)).chain(beside)
}

/// The package's folder, if this Python has it, and then that of its environment.
fn roots_of(python: &Path, package: &str) -> Vec<PathBuf> {
    let mut command = Command::new(python);
    let Ok(output) = command.args(["-c", FIND_PACKAGE, package]).stdin(Stdio::null()).output()
    else {
        return Vec::new();
    };
    output.stdout.split(|&byte| byte == 0).filter(|path| !path.is_empty()).map(path_of).collect()
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    use std::os::unix::ffi::OsStrExt;
    OsStr::from_bytes(bytes).into()
}

/// Python encodes Windows's paths as UTF-8.
#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
