//! BciPy's `triggers.txt`: lines of a symbol, a type and a time, with no header.

use super::timed::{Origin, Row, Timed, Unit};

const TYPES: [&str; 10] = [
    "target",
    "nontarget",
    "fixation",
    "prompt",
    "preview",
    "offset",
    "system",
    "event",
    "artifact",
    "calib",
];

/// The flashes, labelled by type. `None` if the text is anything else.
pub(super) fn read(text: &str) -> Option<Timed> {
    let mut rows = Vec::new();
    let mut offset = None;
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let [symbol, kind, time] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return None;
        };
        let time: f64 = time.parse().ok().filter(|_| TYPES.contains(&kind))?;
        match kind {
            // Each device has its own, and the EEG's is named for none.
            "offset" if ["starting_offset", "starting_offset_EEG", "offset"].contains(&symbol) => {
                offset = Some(time)
            }
            "target" | "nontarget" => rows.push(Row::new(time, kind)),
            "artifact" => rows.push(Row::new(time, format!("BAD_{symbol}"))),
            _ => {}
        }
    }
    for row in rows.iter_mut() {
        row.onset += offset.unwrap_or(0.0);
    }
    let origin = if offset.is_some() { Origin::FirstSample } else { Origin::RecorderOrFirstSample };
    (!rows.is_empty()).then_some(Timed { rows, unit: Unit::Seconds, origin })
}
