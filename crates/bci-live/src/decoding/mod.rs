//! From what arrives on a source's connections to decisions. It knows nothing of liblsl.

mod decoder;
mod echoes;
mod feed;
mod markers;
mod placing;
mod signal;
#[cfg(test)]
mod tests;

pub use decoder::{LiveDecoder, Settings, Start};
pub use markers::MarkerSource;
