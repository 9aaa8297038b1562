//! What is measured of a file while it is in memory, for the reader's eyes. No fit sees any of it.

mod finding;
mod health;
mod outline;
mod units;

pub use finding::{Finding, Kind, named, unpadded};
pub use health::Health;
pub use health::Remark;
pub use outline::{Grid, Outline, Outlines, Quantity};
pub use units::{main_kind, rounded, shown_unit};

/// Of one person's files.
#[derive(Debug, Clone, Default)]
pub struct Survey {
    /// Each file's name and health, before any filter.
    pub files: Vec<(String, Health)>,
    pub outlines: Option<Outlines>,
}
