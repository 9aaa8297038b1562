//! Which labels belong to which class.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::name::{Name, on_one_line};

const MOST_LISTED: usize = 100;
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    pub name: Name,
    pub labels: Vec<Name>,
}

impl Class {
    pub fn of_label(label: &str) -> Self {
        Self { name: Name::new(label), labels: vec![Name::new(label)] }
    }
}

/// How often each label occurs.
pub type Tally = BTreeMap<String, usize>;

pub fn tally<'a>(labels: impl IntoIterator<Item = &'a String>) -> Tally {
    let mut tally = Tally::new();
    for label in labels {
        *tally.entry(label.clone()).or_default() += 1;
    }
    tally
}

/// Numbers come first, in numerical order.
pub fn sorted_labels(tally: &Tally) -> Vec<&str> {
    let mut labels: Vec<&str> = tally.keys().map(String::as_str).collect();
    let value = |label: &str| label.parse().unwrap_or(f64::INFINITY);
    labels.sort_by(|a, b| value(a).total_cmp(&value(b)));
    labels
}

pub fn tally_text(tally: &Tally) -> String {
    let shown = sorted_labels(tally).into_iter().take(MOST_LISTED);
    shown
        .map(|label| format!("{} ({})", on_one_line(label), tally[label]))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The class that has this label. BrainVision's `Stimulus/S  1` also answers to `S1` or `S 1`, and
/// `Comment/left` or Mind Monitor's `/Marker/1` to its last part.
pub fn class_of(classes: &[Class], label: &str) -> Option<usize> {
    let with = |same: &dyn Fn(&str) -> bool| {
        classes.iter().position(|class| class.labels.iter().any(|name| same(&name.0)))
    };
    let squeezed = |text: &str| text.replace(' ', "");
    with(&|name| name == label).or_else(|| {
        let short = ["Stimulus/", "Response/", "Comment/", "/Marker/"]
            .iter()
            .find_map(|kind| label.strip_prefix(kind))?;
        with(&|name| [label, short].map(squeezed).contains(&squeezed(name)))
    })
}

/// With no classes, every label is wanted but the marks of gaps and bad stretches.
pub fn is_wanted(classes: &[Class], label: &str) -> bool {
    match classes {
        [] => !bci_io::internal::is_mark(label),
        _ => class_of(classes, label).is_some(),
    }
}

/// Of two classes, the one that is named `target`, or else the rarer, or else the second.
pub fn target(names: &[impl AsRef<str>], sizes: &[usize]) -> usize {
    let named = names.iter().position(|name| name.as_ref().eq_ignore_ascii_case("target"));
    named.unwrap_or(usize::from(sizes[1] <= sizes[0]))
}
