//! From the stamps of senders, each with its own clock, to sample numbers and this machine's time.

mod clock;
mod offsets;
mod timeline;

pub use clock::{SampleClock, Step};
pub use offsets::Offsets;
pub use timeline::Timeline;
