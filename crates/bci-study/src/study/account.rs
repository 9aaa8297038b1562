//! What was understood of a study, in a few lines for its user to check.

use bci_decode::internal::number;

use super::omissions::shortened;
use super::{Study, Unit};
use crate::Subject;

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

impl Study {
    /// Who there is, and which files of a folder were passed over.
    #[doc(hidden)]
    pub fn account(&self, units: &[Unit]) -> String {
        let people = number(units.iter().map(|unit| &*unit.subject)).0;
        let head = format!(
            "{}: {} ({})",
            self.manifest.name,
            counted(people.len(), "person", "people"),
            shortened(&people)
        );
        [vec![head], self.notes.clone()].concat().join("\n  ")
    }
}

impl Subject {
    /// Its trials, groups and channels, and what was left out of them.
    #[doc(hidden)]
    pub fn account(&self) -> String {
        let count = |groups: Vec<usize>| groups.into_iter().max().map_or(0, |last| last + 1);
        let sessions =
            counted(count(self.numbered(|origin| &origin.session)), "session", "sessions");
        let runs = counted(count(self.numbered(|origin| &origin.run)), "run", "runs");
        let channels: Vec<_> =
            self.epochs.channels().iter().map(|channel| &*channel.name).collect();
        let start = self.epochs.tmin() + 0.0;
        let end = start + self.epochs.data().dim().2 as f64 / self.epochs.sample_rate();
        let timing =
            self.source.describe().filter(|_| self.source.window.is_some()).unwrap_or_else(|| {
                let steps =
                    self.source.describe().map_or(String::new(), |steps| format!(", {steps}"));
                format!("already cut, from {start:.3} to {end:.3} s{steps}")
            });
        let lines = vec![
            format!("subject {}: {}", self.name, self.describe()),
            format!("{sessions}, {runs}; {timing}"),
            format!("channels: {}", shortened(&channels)),
        ];
        [lines, self.omissions.clone()].concat().join("\n  ")
    }
}
