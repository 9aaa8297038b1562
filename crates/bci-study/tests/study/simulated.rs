//! Small recordings of noise, and what a study makes of them.

use bci_study::Subject;
use bci_study::internal::{Overrides, Seen};

use crate::*;

pub const RATE: usize = 50;

/// Even between -1 and 1, by SplitMix64.
pub fn noise(seed: usize, channel: usize, sample: usize) -> f64 {
    let mut bits = (((seed as u64) << 40) + ((channel as u64) << 32) + sample as u64)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// A table of these channels. `marker` gives the code at 0.1 s after each second.
pub fn table(
    names: &[&str],
    seconds: usize,
    value: impl Fn(usize, usize) -> f64,
    marker: impl Fn(usize) -> usize,
) -> String {
    let line = |row: usize| {
        let values: Vec<_> = (0..names.len()).map(|at| format!("{:.3}", value(at, row))).collect();
        let code = if row % RATE == 5 { marker(row / RATE) } else { 0 };
        format!("{:.2},{},{code}\n", row as f64 / RATE as f64, values.join(","))
    };
    format!(
        "time,{},marker\n{}",
        names.join(","),
        (0..seconds * RATE).map(line).collect::<String>()
    )
}

pub fn of_noise(seed: usize, seconds: usize, marker: impl Fn(usize) -> usize) -> String {
    table(&["C3", "Cz", "C4"], seconds, |channel, sample| noise(seed, channel, sample), marker)
}

/// Twelve trials of the labels 1 and 2.
pub fn run(seed: usize) -> String {
    of_noise(seed, 12, |second| 1 + second % 2)
}

/// The folder `all`, with other noise in each of these tables.
pub fn desk_with(paths: &str, table: impl Fn(usize) -> String) -> Desk {
    let desk = Desk::new();
    for (seed, path) in paths.split(' ').enumerate() {
        desk.write(&format!("all/{path}.csv"), table(seed));
    }
    desk
}

pub fn with_classes(classes: &str) -> Overrides {
    Overrides { classes: classes.split(',').map(String::from).collect(), ..Overrides::default() }
}

impl Desk {
    /// The people of the folder `all`, and the warnings.
    pub fn people(&self, overrides: Overrides) -> Result<(Vec<Subject>, String), String> {
        let study =
            overrides.apply(Study::from_recordings([self.path("all")]).unwrap(), &[]).unwrap();
        let (mut people, mut warnings, mut seen) = (Vec::new(), Vec::new(), Seen::default());
        for unit in study.fetch(&mut warnings).unwrap() {
            let subject = study.load_unseen(&unit, 0, &mut seen, &mut warnings);
            people.extend(
                subject.map_err(|error| format!("{error:#}"))?.map(|subject| subject.into_owned()),
            );
        }
        Ok((people, warnings.join("\n")))
    }

    /// The only person, who must cause no warning.
    #[track_caller]
    pub fn person(&self, overrides: Overrides) -> Subject {
        let (mut people, warnings) = self.people(overrides).unwrap();
        assert_eq!((people.len(), &*warnings), (1, ""));
        people.remove(0)
    }
}

/// Such as `S01: day1 day2`.
pub fn sessions(subject: &Subject) -> String {
    let mut sessions: Vec<_> = subject.origins.iter().map(|origin| &*origin.session).collect();
    sessions.dedup();
    format!("{}: {}", subject.name, sessions.join(" "))
}
