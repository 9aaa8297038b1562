//! What a person's files held that is not decoded.

use bci_decode::internal::{Class, Tally, class_of, dropped, number, on_one_line, tally_text};
use bci_io::internal::is_unknown;

use super::part::Part;

/// Counts over a person's files.
#[derive(Default)]
pub struct Omissions {
    /// Every label, whether or not it was cut.
    pub found: Tally,
    /// Trials of the classes that the files mark as bad, and those that they do not.
    marked: usize,
    sound: usize,
    uncut: usize,
}

impl Omissions {
    /// Returns a warning of the file's events that gave no trial.
    pub fn add(&mut self, part: &Part, classes: &[Class]) -> Option<String> {
        let is_class = |label: &str| class_of(classes, label).is_some();
        for (label, count) in &part.found {
            *self.found.entry(label.clone()).or_default() += count;
        }
        let trials = part.labels.iter().zip(&part.marked).filter(|(label, _)| is_class(label));
        let marked = trials.clone().filter(|(_, marked)| **marked).count();
        let cut = trials.count();
        let uncut: usize =
            part.uncut.iter().filter(|(label, _)| is_class(label)).map(|(_, count)| count).sum();
        self.marked += marked;
        self.sound += cut - marked;
        self.uncut += uncut;
        dropped(cut + uncut, cut)
    }

    fn unlabelled(&self, classes: &[Class]) -> usize {
        let unknown = self
            .found
            .iter()
            .filter(|(label, _)| is_unknown(label) && class_of(classes, label).is_none());
        unknown.map(|(_, count)| count).sum()
    }

    pub fn warnings(&self, classes: &[Class], keeps_marked: bool) -> Vec<String> {
        let Self { marked, sound, .. } = self;
        let unlabelled = self.unlabelled(classes);
        let all = [
            (*marked > 0 && !keeps_marked).then(|| {
                format!("dropped {marked} of {} trials that the files mark as bad; --keep-marked keeps them", marked + sound)
            }),
            (unlabelled > 0).then(|| format!("{unlabelled} trials have no label, and are left out")),
        ];
        all.into_iter().flatten().collect()
    }

    /// Lines for the account of what was understood.
    pub fn lines(&self, classes: &[Class], keeps_marked: bool) -> Vec<String> {
        let mut others = self.found.clone();
        others.retain(|label, _| class_of(classes, label).is_none() && !is_unknown(label));
        let counts = [
            (if keeps_marked { 0 } else { self.marked }, "marked bad"),
            (self.uncut, "too near an end or a gap"),
            (self.unlabelled(classes), "without a label"),
        ];
        let counts: Vec<_> = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, why)| format!("{count} {why}"))
            .collect();
        let all = [
            (!others.is_empty()).then(|| {
                format!("labels that are no classes (--classes): {}", tally_text(&others))
            }),
            Some(format!(
                "trials dropped: {}",
                if counts.is_empty() { "none".into() } else { counts.join(", ") }
            )),
            (keeps_marked && self.marked > 0)
                .then(|| format!("trials kept though marked bad: {}", self.marked)),
        ];
        all.into_iter().flatten().collect()
    }
}

/// A line for each reason, with the channels that it applies to.
pub fn of_channels(left_out: &[(String, &str)]) -> Vec<String> {
    let line = |reason: &str| {
        let names = left_out.iter().filter(|(_, why)| *why == reason).map(|(name, _)| &**name);
        format!("left out ({reason}): {}", shortened(&number(names).0))
    };
    let (reasons, _) = number(left_out.iter().map(|&(_, reason)| reason));
    reasons.into_iter().map(line).collect()
}

/// The first of many names.
pub fn shortened(names: &[&str]) -> String {
    const SHOWN: usize = 20;
    let shown =
        names.iter().take(SHOWN).map(|name| on_one_line(name)).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}
