//! What the user sees: tables, plots and pages.

pub mod chart;
mod curves;
pub mod diagnosis;
pub mod first_look;
mod heat;
pub mod page;
pub mod plot;
mod raster;
pub mod report;
mod save;
pub mod scalp;
mod spline;
pub mod table;
pub mod tables;
pub mod transfer;
