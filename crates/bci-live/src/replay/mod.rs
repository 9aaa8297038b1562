//! A recording, played as if it were live.

#[doc(hidden)]
mod amplifier;
#[doc(hidden)]
mod schedule;

pub use amplifier::Amplifier;
pub use schedule::Schedule;
