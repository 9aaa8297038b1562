//! What a column's heading says.

pub(super) const TIME_NAMES: [&str; 6] =
    ["timestamps", "timestamp", "time", "times", "t", "seconds"];

/// A heading in lower case, without its unit.
pub(super) fn bare(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    name.trim_start_matches(['#', '%']).trim().trim_end_matches("_ms").trim_end_matches("_s").into()
}

/// The seconds in the unit of a column of times.
pub(crate) fn seconds_in(heading: &str) -> f64 {
    if heading.to_lowercase().trim_end_matches([')', ']']).ends_with("ms") { 1e-3 } else { 1.0 }
}
