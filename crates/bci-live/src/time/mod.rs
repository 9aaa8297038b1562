//! From the stamps of senders, each with its own clock, to sample numbers and this machine's time.

mod offsets;
mod sender;
mod timeline;

pub use offsets::Offsets;
pub use sender::{SenderClock, read_unix_time, unix_time};
pub use timeline::Timeline;
