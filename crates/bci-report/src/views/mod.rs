//! What a report shows of a subject's signal, as numbers that results store. No fit sees any of it.

mod contrast;
mod diagnosis;
mod pattern;
mod potentials;
mod rhythms;
mod stored;
mod subject;

pub use pattern::Pattern;
pub use stored::{Curves, Image, Sensors, View};
pub use subject::view;
