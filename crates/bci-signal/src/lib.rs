//! Continuous [`Recording`]s, the [`Epochs`] cut from them, and the steps in between.
//!
//! Epochs carry no labels, so code that is handed test epochs cannot read their classes.
//!
//! ```
//! use bci_signal::{Band, Filter, P300Simulator, Phase};
//!
//! let mut recording = P300Simulator::new().seed(1).simulate()?;
//! let band = Filter::butterworth(4, Band::Pass(1.0, 12.0), recording.sample_rate())?;
//! recording.filter(&band, Phase::Zero)?;
//! let onsets: Vec<usize> = recording.events().iter().map(|event| event.sample).collect();
//! assert_eq!(recording.cut(&onsets, 0.0, 0.8)?.epochs.data().dim(), (1200, 8, 200));
//! # Ok::<(), bci_signal::Error>(())
//! ```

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

pub use channel::{Channel, ChannelKind};
pub use epochs::{Cut, Epochs};
pub use error::Error;
pub use filter::{Band, Filter, Phase, RunningFilter};
pub use recording::{Event, Recording};
pub use simulate::{DirectionSimulator, P300Simulator};
pub use spectrum::{Spectrogram, Welch};
