//! liblsl's C interface, loaded at run time. The signatures are those of its headers in `include/lsl`.
//!
//! Each handle is owned by one value here, which destroys it. The library is never unloaded, since
//! its threads outlive every handle.

#![allow(unsafe_code, reason = "liblsl is a C library")]

use std::ffi::{CStr, OsStr, c_char, c_ulong, c_void};
use std::ptr::{NonNull, null_mut};

use crate::error::{Error, Result};
use crate::libraries::{c_text, with_cause};

type Handle = *mut c_void;
type Text = *const c_char;

/// `lsl_channel_format_t`.
#[derive(Clone, Copy, PartialEq)]
#[repr(i32)]
pub enum Format {
    Double = 2,
    Text = 3,
}

/// Of `lsl_error_code_t`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    Timeout,
    Lost,
}

/// Runs a call that reports through its last argument. Some leave that untouched on success.
fn checked<T>(call: impl FnOnce(*mut i32) -> T) -> Result<T, Fault> {
    let mut code = 0;
    let value = call(&raw mut code);
    match code {
        0 => Ok(value),
        -1 => Err(Fault::Timeout),
        _ => Err(Fault::Lost),
    }
}

fn cannot(action: impl Into<String>) -> Error {
    Error::Liblsl { action: action.into() }
}

macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Liblsl {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            /// Since liblsl 1.17.
            lsl_set_config_content: Option<unsafe extern "C" fn(Text)>,
        }

        impl Liblsl {
            /// The error says why the file is of no use.
            pub fn load(path: &OsStr) -> Result<&'static Self, String> {
                // SAFETY: liblsl's initialisers have no conditions, and each type below is the header's.
                unsafe {
                    let library = Box::leak(Box::new(libloading::Library::new(path).map_err(with_cause)?));
                    Ok(Box::leak(Box::new(Self {
                        $($name: *library.get(stringify!($name)).map_err(|_| "it is no liblsl of version 1.14 or later")?,)*
                        lsl_set_config_content: library.get("lsl_set_config_content").ok().map(|symbol| *symbol),
                    })))
                }
            }
        }
    };
}

functions! {
    lsl_local_clock() -> f64;
    lsl_destroy_string(*mut c_char);
    lsl_create_continuous_resolver(f64) -> Handle;
    lsl_resolver_results(Handle, *mut Handle, u32) -> i32;
    lsl_destroy_continuous_resolver(Handle);
    lsl_create_streaminfo(Text, Text, i32, f64, Format, Text) -> Handle;
    lsl_get_xml(Handle) -> *mut c_char;
    lsl_get_channel_count(Handle) -> i32;
    lsl_get_desc(Handle) -> Handle;
    lsl_append_child(Handle, Text) -> Handle;
    lsl_append_child_value(Handle, Text, Text) -> Handle;
    lsl_destroy_streaminfo(Handle);
    lsl_create_inlet(Handle, i32, i32, i32) -> Handle;
    lsl_get_fullinfo(Handle, f64, *mut i32) -> Handle;
    lsl_open_stream(Handle, f64, *mut i32);
    lsl_time_correction(Handle, f64, *mut i32) -> f64;
    lsl_pull_sample_v(Handle, *mut c_void, i32, f64, *mut i32) -> f64;
    lsl_pull_sample_str(Handle, *mut *mut c_char, i32, f64, *mut i32) -> f64;
    lsl_destroy_inlet(Handle);
    lsl_create_outlet(Handle, i32, i32) -> Handle;
    lsl_push_chunk_dtn(Handle, *const f64, c_ulong, *const f64) -> i32;
    lsl_push_sample_strt(Handle, *const Text, f64) -> i32;
    lsl_have_consumers(Handle) -> i32;
    lsl_destroy_outlet(Handle);
}

macro_rules! handle {
    ($name:ident, $destroy:ident $(, $field:ident: $type:ty)*) => {
        pub struct $name {
            library: &'static Liblsl,
            handle: NonNull<c_void>,
            $($field: $type,)*
        }

        // SAFETY: liblsl ties no handle to a thread.
        unsafe impl Send for $name {}

        impl Drop for $name {
            fn drop(&mut self) {
                // SAFETY: this is the handle's only owner.
                unsafe { (self.library.$destroy)(self.handle.as_ptr()) }
            }
        }
    };
}

handle!(Resolver, lsl_destroy_continuous_resolver);
handle!(Info, lsl_destroy_streaminfo);
handle!(Inlet, lsl_destroy_inlet, channels: usize);
handle!(Outlet, lsl_destroy_outlet, channels: usize, format: Format);

impl Liblsl {
    /// Replaces liblsl's configuration file. It counts only before any other call.
    pub fn configure(&self, content: &str) {
        if let Some(set) = self.lsl_set_config_content {
            // SAFETY: liblsl copies the text.
            unsafe { set(c_text(content).as_ptr()) }
        }
    }

    /// Seconds on this machine's steady clock.
    pub fn now(&self) -> f64 {
        // SAFETY: it has no conditions.
        unsafe { (self.lsl_local_clock)() }
    }

    /// Keeps looking for streams, and forgets one that has not answered for so long.
    pub fn resolver(&'static self, forget_seconds: f64) -> Result<Resolver> {
        // SAFETY: it has no conditions.
        let handle = unsafe { (self.lsl_create_continuous_resolver)(forget_seconds) };
        let handle = NonNull::new(handle).ok_or_else(|| cannot("look for streams"))?;
        Ok(Resolver { library: self, handle })
    }

    /// `names` are the stream's name, type and source. Each channel is a list of fields.
    pub fn outlet(
        &'static self,
        names: [&str; 3],
        sample_rate: f64,
        format: Format,
        channels: &[Vec<(&str, String)>],
    ) -> Result<Outlet> {
        /// Seconds, or hundreds of irregular samples, that wait for a slow consumer.
        const BUFFERED: i32 = 60;
        let refusal = || cannot(format!("open the stream `{}`", names[0]));
        let [name, kind, source] = names.map(c_text);
        let count = i32::try_from(channels.len()).map_err(|_| refusal())?;
        // SAFETY: liblsl copies the texts and the description, whose elements live as long as `info`.
        unsafe {
            let handle = (self.lsl_create_streaminfo)(
                name.as_ptr(),
                kind.as_ptr(),
                count,
                sample_rate,
                format,
                source.as_ptr(),
            );
            let info = self.info(handle).ok_or_else(refusal)?;
            let list = (self.lsl_append_child)((self.lsl_get_desc)(handle), c"channels".as_ptr());
            for fields in channels {
                let channel = (self.lsl_append_child)(list, c"channel".as_ptr());
                for (field, value) in fields {
                    (self.lsl_append_child_value)(
                        channel,
                        c_text(field).as_ptr(),
                        c_text(value).as_ptr(),
                    );
                }
            }
            let handle = (self.lsl_create_outlet)(info.handle.as_ptr(), 0, BUFFERED);
            let handle = NonNull::new(handle).ok_or_else(refusal)?;
            Ok(Outlet { library: self, handle, channels: channels.len(), format })
        }
    }

    fn info(&'static self, handle: Handle) -> Option<Info> {
        NonNull::new(handle).map(|handle| Info { library: self, handle })
    }

    /// # Safety
    /// `text` is null or was allocated by liblsl, and is not used again.
    unsafe fn take_text(&self, text: *mut c_char) -> Vec<u8> {
        if text.is_null() {
            return Vec::new();
        }
        // SAFETY: liblsl ends its texts with a zero.
        unsafe {
            let bytes = CStr::from_ptr(text).to_bytes().to_vec();
            (self.lsl_destroy_string)(text);
            bytes
        }
    }
}

impl Resolver {
    pub fn results(&self) -> Vec<Info> {
        const MOST: u32 = 1024;
        let mut handles = [null_mut(); MOST as usize];
        // SAFETY: there is room for as many as stated, and they become ours.
        unsafe {
            (self.library.lsl_resolver_results)(self.handle.as_ptr(), handles.as_mut_ptr(), MOST)
        };
        handles.into_iter().filter_map(|handle| self.library.info(handle)).collect()
    }
}

impl Info {
    pub fn xml(&self) -> String {
        // SAFETY: the handle is live, and the text becomes ours.
        let bytes =
            unsafe { self.library.take_text((self.library.lsl_get_xml)(self.handle.as_ptr())) };
        String::from_utf8_lossy(&bytes).into()
    }

    /// One that does not reconnect by itself, so that every loss is seen.
    pub fn inlet(&self, buffer_seconds: i32) -> Option<Inlet> {
        let library = self.library;
        // SAFETY: the handle is live, and liblsl copies what it points to.
        unsafe {
            let channels = (library.lsl_get_channel_count)(self.handle.as_ptr()).try_into().ok()?;
            let handle = (library.lsl_create_inlet)(self.handle.as_ptr(), buffer_seconds, 0, 0);
            Some(Inlet { library, handle: NonNull::new(handle)?, channels })
        }
    }
}

impl Inlet {
    pub fn full_info(&self, timeout: f64) -> Result<Info, Fault> {
        // SAFETY: the handle is live, and the result becomes ours.
        let handle = checked(|code| unsafe {
            (self.library.lsl_get_fullinfo)(self.handle.as_ptr(), timeout, code)
        })?;
        self.library.info(handle).ok_or(Fault::Lost)
    }

    pub fn open(&self, timeout: f64) -> Result<(), Fault> {
        // SAFETY: the handle is live.
        checked(|code| unsafe {
            (self.library.lsl_open_stream)(self.handle.as_ptr(), timeout, code)
        })
    }

    /// What must be added to the sender's clock to give ours.
    pub fn clock_offset(&self, timeout: f64) -> Result<f64, Fault> {
        // SAFETY: the handle is live.
        checked(|code| unsafe {
            (self.library.lsl_time_correction)(self.handle.as_ptr(), timeout, code)
        })
    }

    /// Fills `sample` with the next one's bytes, and gives its stamp. The stream must hold numbers.
    pub fn pull_numbers(&self, sample: &mut [u8], timeout: f64) -> Result<f64, Fault> {
        let size = i32::try_from(sample.len()).map_err(|_| Fault::Lost)?;
        // SAFETY: liblsl refuses a buffer of another size than a sample's, and only copies bytes.
        stamped(checked(|code| unsafe {
            (self.library.lsl_pull_sample_v)(
                self.handle.as_ptr(),
                sample.as_mut_ptr().cast(),
                size,
                timeout,
                code,
            )
        }))
    }

    /// The next sample's stamp, and the text of each channel.
    pub fn pull_texts(&self, timeout: f64) -> Result<(f64, Vec<Vec<u8>>), Fault> {
        let mut slots = vec![null_mut(); self.channels];
        // SAFETY: there is a slot for each channel.
        let stamp = checked(|code| unsafe {
            (self.library.lsl_pull_sample_str)(
                self.handle.as_ptr(),
                slots.as_mut_ptr(),
                self.channels as i32,
                timeout,
                code,
            )
        })?;
        // SAFETY: without an error liblsl has filled each slot, even if no sample came.
        let texts = slots.into_iter().map(|slot| unsafe { self.library.take_text(slot) }).collect();
        Ok((stamped(Ok(stamp))?, texts))
    }
}

/// A stamp of zero means that no sample came.
fn stamped(pulled: Result<f64, Fault>) -> Result<f64, Fault> {
    pulled.and_then(|stamp| if stamp == 0.0 { Err(Fault::Timeout) } else { Ok(stamp) })
}

impl Outlet {
    pub fn has_consumers(&self) -> bool {
        // SAFETY: the handle is live.
        unsafe { (self.library.lsl_have_consumers)(self.handle.as_ptr()) != 0 }
    }

    /// `values` holds a sample after another, one for each stamp.
    pub fn push_numbers(&self, values: &[f64], stamps: &[f64]) -> Result<()> {
        let fits = self.format == Format::Double && values.len() == stamps.len() * self.channels;
        let count = c_ulong::try_from(values.len()).map_err(|_| cannot("send so many samples"))?;
        // SAFETY: the lengths were checked.
        let is_sent = fits
            && unsafe {
                (self.library.lsl_push_chunk_dtn)(
                    self.handle.as_ptr(),
                    values.as_ptr(),
                    count,
                    stamps.as_ptr(),
                ) == 0
            };
        if is_sent { Ok(()) } else { Err(cannot("send samples")) }
    }

    /// A text for each channel.
    pub fn push_texts(&self, texts: &[&str], stamp: f64) -> Result<()> {
        let fits = self.format == Format::Text && texts.len() == self.channels;
        let texts: Vec<_> = texts.iter().map(|text| c_text(text)).collect();
        let pointers: Vec<_> = texts.iter().map(|text| text.as_ptr()).collect();
        // SAFETY: the length was checked, and the texts outlive the call.
        let is_sent = fits
            && unsafe {
                (self.library.lsl_push_sample_strt)(self.handle.as_ptr(), pointers.as_ptr(), stamp)
                    == 0
            };
        if is_sent { Ok(()) } else { Err(cannot("send a marker")) }
    }
}
