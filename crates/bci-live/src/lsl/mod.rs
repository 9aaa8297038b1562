//! Lab Streaming Layer: its library, the streams on the network, and those that we send.

mod ffi;
mod following;
mod inbox;
mod locate;
mod network;
mod outlet;
#[doc(hidden)]
mod publisher;
mod reader;

pub use ffi::{Liblsl, Outlet};
pub use following::{Following, Wanted};
pub use locate::load;
pub use network::Network;
pub use outlet::{Advert, Labelled};
pub use publisher::Publisher;
