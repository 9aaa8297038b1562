//! Models that were fitted to microvolts in a file that did not say so.

use bci_io::internal::TABLES;
use bci_signal::Channel;
use linalg_core::statistics::median;

use super::Description;

/// No electrode's signal spans this many volts in a trial, and every one spans more microvolts.
const MOST_VOLTS: f64 = 0.1;
impl Description {
    /// For each of these rows, the factor to the model's unit. Empty if nothing changes.
    pub fn gains(
        &self,
        offered: &[Channel],
        rows: &[usize],
        warnings: &mut Vec<String>,
    ) -> Vec<f64> {
        let is_in_volts = |&row: &usize| offered[row].unit.as_deref() == Some("V");
        // A heading such as `Cz (V)` gave the model its unit.
        let had_unit =
            self.source.channels.iter().any(|name| {
                name.to_lowercase().ends_with("v)") || name.to_lowercase().ends_with("v]")
            });
        let ranges = rows
            .iter()
            .zip(&self.trials.ranges)
            .filter(|(row, range)| is_in_volts(row) && **range > 0.0);
        let typical = median(ranges.map(|(_, &range)| range));
        if typical < MOST_VOLTS
            || had_unit
            || !(TABLES.contains(&&*self.extension) || self.extension == "mat")
        {
            return Vec::new();
        }
        warnings.push("the model was fitted to values without a unit, of the size of microvolts, so it is given microvolts".into());
        rows.iter().map(|row| if is_in_volts(row) { 1e6 } else { 1.0 }).collect()
    }
}
