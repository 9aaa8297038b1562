#![doc = include_str!("../README.md")]

mod artefacts;
mod channel;
mod epochs;
mod error;
mod filter;
mod montage;
mod recording;
mod resample;
mod simulate;
mod spectrum;

#[doc(hidden)]
pub use artefacts::{dead_channels, relative_amplitudes};
pub use channel::{Channel, ChannelKind};
pub use epochs::{Cut, Epochs};
pub use error::Error;
pub use filter::{Band, Filter, Phase, RunningFilter};
pub use ndarray;
pub use recording::{BadSpan, Event, Recording};
#[doc(hidden)]
pub use resample::{RunningResampler, interpolate};
pub use simulate::{DirectionSimulator, P300Simulator};
#[doc(hidden)]
pub use simulate::{RecurrentSessions, RecurrentSimulator};
pub use spectrum::{Spectrogram, Welch};
