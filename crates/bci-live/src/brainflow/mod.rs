//! Headsets that BrainFlow's C library opens directly.
//!
//! `settings` is what the user says of a board, `description` what BrainFlow says of it, and
//! `connection` turns its samples into the arrivals of a stream.

mod connection;
mod description;
mod ffi;
mod playback;
mod settings;

pub(crate) use connection::Connection;
pub use settings::Board;
