//! Which markers get a decision.

use bci_io::internal::{cues, is_unknown};

use crate::classes::{Class, class_of, is_wanted};
use crate::name::on_one_line;

/// How a stimulus program names the symbols that it lights.
const FLASH: &str = "flash:";

/// The labels that the caller names. Without those, the model's labels and flashes where they occur,
/// and else all that could be cues.
#[derive(Debug, Clone)]
pub(super) struct Cues {
    named: Vec<Class>,
    has_met_known: bool,
    /// Whether the latest marker was the first such one.
    is_first_known: bool,
    has_told: bool,
}

impl Cues {
    pub fn new(labels: &[String]) -> Self {
        let named = labels.iter().map(|label| Class::of_label(label)).collect();
        Self { named, has_met_known: false, is_first_known: false, has_told: false }
    }

    /// Takes note of a marker as it comes, and says whether it may get a decision.
    pub fn admit(&mut self, classes: &[Class], label: &str, warnings: &mut Vec<String>) -> bool {
        self.is_first_known = !self.has_met_known && is_known(classes, label);
        self.has_met_known |= self.is_first_known;
        self.keep(classes, label, warnings)
    }

    /// Whether the latest marker has changed which are decided.
    pub fn have_narrowed(&self) -> bool {
        self.is_first_known
    }

    /// Whether a marker is still to get one, now that later ones have come.
    pub fn keep(&mut self, classes: &[Class], label: &str, warnings: &mut Vec<String>) -> bool {
        if !self.named.is_empty() {
            return is_wanted(&self.named, label);
        } else if is_known(classes, label) || is_unknown(label) {
            return true;
        }
        // Marks of gaps and steps such as `block start` are no cues. A trial's start may be the only one.
        let could_be_cue = !cues(&[label]).is_empty()
            || is_wanted(&[], label) && label.to_lowercase().contains("trial");
        if could_be_cue && self.has_met_known && !std::mem::replace(&mut self.has_told, true) {
            warnings.push(format!(
                "markers such as `{}` are none of the model's labels, and get no decision; --classes names those to decide at",
                on_one_line(label)
            ));
        }
        could_be_cue && !self.has_met_known
    }
}

fn is_known(classes: &[Class], label: &str) -> bool {
    class_of(classes, label).is_some() || label.starts_with(FLASH)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted<'a>(named: &[&str], labels: &[&'a str]) -> (Vec<&'a str>, usize) {
        let mut cues = Cues::new(&named.iter().map(ToString::to_string).collect::<Vec<_>>());
        let classes = ["1", "2"].map(Class::of_label);
        let mut warnings = Vec::new();
        let mut labels = labels.to_vec();
        labels.retain(|label| cues.admit(&classes, label, &mut warnings));
        (labels, warnings.len())
    }

    #[test]
    fn the_models_labels_are_decided_where_they_occur_and_else_all_cues() {
        assert_eq!(
            admitted(&[], &["block start", "1", "0", "2", "key", "?"]),
            (vec!["1", "2", "?"], 1)
        );
        assert_eq!(admitted(&[], &["flash:AB", "selection", "flash:C"]).0, ["flash:AB", "flash:C"]);
        assert_eq!(admitted(&[], &["a", "BAD_blink", "b"]), (vec!["a", "b"], 0));
        assert_eq!(admitted(&["b", "2"], &["1", "a", "b", "2"]), (vec!["b", "2"], 0));
    }
}
