//! `stream`: samples and markers in, decisions out. `docs/streaming.md` describes both.

mod arguments;
mod message;
mod pipe;
mod printer;
mod rig;
mod writer;

use std::io::ErrorKind;

use anyhow::{Result, bail};
pub use arguments::Arguments;

use crate::Error;

pub fn run(arguments: &Arguments) -> Result<()> {
    let flags = &arguments.speller;
    let model = flags.model(&arguments.model, arguments.align.is_some())?;
    let mut signal = arguments.signal.clone();
    if arguments.has_headset() {
        // The live source applies it, since it also replaces a stream's own.
        signal.unit = None;
    }
    let model = signal.apply_unless_flat(model)?;
    if flags.has_grid() || flags.is_used() || model.is_none() {
        flags.grid(None)?;
    }
    if flags.has_grid()
        && (arguments.smooth > 0.0 || arguments.every.is_some() || arguments.align_memory.is_some())
    {
        bail!(Error::WrongCall("a speller takes no --every, --smooth or --align-memory".into()));
    }
    let decode = if arguments.has_headset() { rig::decode } else { pipe::decode };
    match decode(model.as_ref(), arguments) {
        // Whoever read the decisions has left.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|cause: &std::io::Error| cause.kind() == ErrorKind::BrokenPipe) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}
