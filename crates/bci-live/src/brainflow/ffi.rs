//! BrainFlow's C interface, loaded at run time. The signatures are those of its `board_controller.h`
//! and `board_info_getter.h`. The library is never unloaded.

#![allow(unsafe_code, reason = "BrainFlow is a C library")]

use std::env;
use std::ffi::{CString, OsStr, c_char, c_int};

use crate::error::{Error, Result};
use crate::libraries::{self, c_text, with_cause};

type Text = *const c_char;

const VARIABLE: &str = "BRAINFLOW_LIB";
const NAME: &str = if cfg!(windows) {
    "BoardController.dll"
} else if cfg!(target_os = "macos") {
    "libBoardController.dylib"
} else {
    "libBoardController.so"
};
/// Before this version, `config_board` had other arguments.
const OLDEST_VERSION: [u32; 3] = [5, 22, 2];
/// `DEFAULT_PRESET`, which holds the EEG.
const PRESET: c_int = 0;
/// For any text that the library returns.
const TEXT_BYTES: usize = 1 << 16;

/// Of `BrainFlowExitCodes`. It is never 0, which is success.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExitCode(pub c_int);

/// Of `LogLevels`.
#[derive(Clone, Copy)]
pub enum Log {
    Errors = 4,
    Off = 6,
}

fn checked(code: c_int) -> Result<(), ExitCode> {
    if code == 0 { Ok(()) } else { Err(ExitCode(code)) }
}

/// Runs a call that fills a buffer of the size that it is told, and gives the text's length.
fn text_from(
    call: impl FnOnce(*mut c_char, *mut c_int, c_int) -> c_int,
) -> Result<String, ExitCode> {
    let mut bytes = vec![0u8; TEXT_BYTES];
    let mut length = 0;
    checked(call(bytes.as_mut_ptr().cast(), &raw mut length, TEXT_BYTES as c_int))?;
    bytes.truncate(length as usize);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

macro_rules! functions {
    ($($name:ident($($argument:ty),*);)*) => {
        pub struct BrainFlow {
            $($name: unsafe extern "C" fn($($argument),*) -> c_int,)*
        }

        impl BrainFlow {
            fn of_file(path: &OsStr) -> Result<&'static Self, String> {
                // SAFETY: its initialisers have no conditions, and each type below is the header's.
                unsafe {
                    let library = Box::leak(Box::new(libloading::Library::new(path).map_err(with_cause)?));
                    Ok(Box::leak(Box::new(Self {
                        $($name: *library.get(stringify!($name)).map_err(|_| "it is not BrainFlow's board controller")?,)*
                    })))
                }
            }
        }
    };
}

functions! {
    get_version_board_controller(*mut c_char, *mut c_int, c_int);
    set_log_level_board_controller(c_int);
    get_board_descr(c_int, c_int, *mut c_char, *mut c_int, c_int);
    prepare_session(c_int, Text);
    config_board(Text, *mut c_char, *mut c_int, c_int, c_int, Text);
    start_stream(c_int, Text, c_int, Text);
    get_board_data_count(c_int, *mut c_int, c_int, Text);
    get_board_data(c_int, c_int, *mut f64, c_int, Text);
    release_session(c_int, Text);
}

impl BrainFlow {
    pub fn load() -> Result<&'static Self> {
        let library = match env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
            Some(path) => Self::if_recent(&path)
                .map_err(|cause| Error::BrainFlowNotLoaded { path: path.into(), cause })?,
            None => libraries::search("brainflow", &[NAME], Self::if_recent)
                .map_err(|unloadable| Error::BrainFlowNotFound { unloadable })?,
        };
        library.log(Log::Off);
        Ok(library)
    }

    fn if_recent(path: &OsStr) -> Result<&'static Self, String> {
        let library = Self::of_file(path)?;
        // SAFETY: the buffer is as long as the call is told.
        let version = text_from(|text, length, most| unsafe {
            (library.get_version_board_controller)(text, length, most)
        });
        let version = version.unwrap_or_default();
        let numbers: Vec<u32> = version.split('.').map_while(|part| part.parse().ok()).collect();
        // A build from source calls itself 0.0.1, whatever its age.
        if numbers.first() != Some(&0) && numbers[..] < OLDEST_VERSION[..] {
            let [major, minor, patch] = OLDEST_VERSION;
            return Err(format!("it has version {version}, and {major}.{minor}.{patch} is needed"));
        }
        Ok(library)
    }

    /// What it writes to standard error.
    pub fn log(&self, level: Log) {
        // SAFETY: the level is one of its own.
        unsafe { (self.set_log_level_board_controller)(level as c_int) };
    }

    /// As JSON. `None` if there is no such board.
    pub fn description(&self, board: c_int) -> Option<String> {
        // SAFETY: the buffer is as long as the call is told.
        let call = |text, length, most| unsafe {
            (self.get_board_descr)(board, PRESET, text, length, most)
        };
        text_from(call).ok()
    }
}

/// A prepared board, which is stopped and released when this is dropped.
pub struct Session {
    library: &'static BrainFlow,
    board: c_int,
    /// With the board's number, it names the session in every call.
    parameters: CString,
    rows: usize,
}

impl Session {
    /// `rows` must be the number in the description of the board, or of its master if it has one.
    pub fn prepare(
        library: &'static BrainFlow,
        board: c_int,
        parameters: &str,
        rows: usize,
    ) -> Result<Self, ExitCode> {
        let parameters = c_text(parameters);
        // SAFETY: the text outlives the call.
        checked(unsafe { (library.prepare_session)(board, parameters.as_ptr()) })?;
        Ok(Self { library, board, parameters, rows })
    }

    /// Sends one of the board's own commands.
    pub fn configure(&self, command: &str) -> Result<(), ExitCode> {
        let command = c_text(command);
        let parameters = self.parameters.as_ptr();
        // SAFETY: the texts outlive the call, and the buffer is as long as the call is told.
        let call = |text, length, most| unsafe {
            (self.library.config_board)(
                command.as_ptr(),
                text,
                length,
                most,
                self.board,
                parameters,
            )
        };
        text_from(call).map(drop)
    }

    /// The library keeps up to `buffered` samples until they are taken.
    pub fn start(&self, buffered: c_int) -> Result<(), ExitCode> {
        // SAFETY: the texts outlive the call. An empty one asks for no second destination.
        checked(unsafe {
            (self.library.start_stream)(
                buffered,
                c"".as_ptr(),
                self.board,
                self.parameters.as_ptr(),
            )
        })
    }

    /// Takes the samples that have come, as one row after another.
    pub fn take(&self) -> Result<Vec<f64>, ExitCode> {
        let parameters = self.parameters.as_ptr();
        let mut count = 0;
        // SAFETY: the pointers outlive the call.
        checked(unsafe {
            (self.library.get_board_data_count)(PRESET, &raw mut count, self.board, parameters)
        })?;
        if count <= 0 {
            return Ok(Vec::new());
        }
        let mut values = vec![0.0; self.rows * count as usize];
        // SAFETY: it writes `count` values for each of the board's rows.
        checked(unsafe {
            (self.library.get_board_data)(
                count,
                PRESET,
                values.as_mut_ptr(),
                self.board,
                parameters,
            )
        })?;
        Ok(values)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: the session was prepared, and is released once. That also stops its stream.
        unsafe { (self.library.release_session)(self.board, self.parameters.as_ptr()) };
    }
}
