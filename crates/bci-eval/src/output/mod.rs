//! What the user gets: stored results, tables and pages.

mod curves;
pub mod page;
pub mod plot;
mod report;
pub mod results;
pub mod sensors;
pub mod summary;
