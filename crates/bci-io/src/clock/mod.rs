//! The one way from time stamps to the times of samples, for tables, XDF and live streams.
//!
//! [`SampleClock`] takes stamps one by one. [`Stamps`] runs it over a file, and first measures on
//! the whole file what a live clock has to learn as it goes: the rate and the jitter.

mod bursts;
mod fitted;
mod jitter;
mod line;
mod rate;
mod sample_clock;
mod stamps;
#[cfg(test)]
mod tests;

pub(crate) use fitted::FittedLine;
pub(crate) use rate::MeasuredRate;
pub use sample_clock::{SampleClock, Step};
pub(crate) use stamps::{SampleTimes, Stamps};

/// A shorter dropout moves a response by less than its own width, so trials may span it.
pub const BREAK_SECONDS: f64 = 0.05;
/// Stamps in this range are Unix time. LSL's clock counts from the machine's start.
pub const UNIX_SECONDS: std::ops::Range<f64> = 1e9..1e10;
