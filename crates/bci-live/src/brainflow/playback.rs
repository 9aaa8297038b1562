//! The file of a playback board. BrainFlow says neither that it has ended, nor that it is another board's.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::description::Description;

/// How many samples it will play. The error says why that is none.
pub fn count_samples(path: &str, master: &Description) -> Result<u64, String> {
    let unreadable = |cause| format!("cannot read {path}: {cause}");
    let mut samples = 0;
    let mut other_width = 0;
    for line in BufReader::new(File::open(path).map_err(unreadable)?).split(b'\n') {
        let line = line.map_err(unreadable)?;
        let delimiter = if line.contains(&b'\t') { b'\t' } else { b',' };
        // A line may end in a delimiter.
        let cells = line.strip_suffix(&[delimiter]).unwrap_or(&line);
        match cells.split(|&byte| byte == delimiter).count() {
            width if width == master.num_rows => samples += 1,
            width => other_width = other_width.max(width),
        }
    }
    if samples == 0 {
        let Description { name, num_rows, .. } = master;
        return Err(format!(
            "{path} has {other_width} column(s), and a file of {name} has {num_rows}"
        ));
    }
    Ok(samples)
}
