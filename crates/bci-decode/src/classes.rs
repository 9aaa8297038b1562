//! Which labels belong to which class.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::name::Name;

const MOST_LISTED: usize = 100;
/// What EEGLAB, BrainVision and GDF call a gap.
const GAP_MARKS: [&str; 3] = ["boundary", "New Segment/", "32766"];

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    pub name: Name,
    pub labels: Vec<Name>,
}

impl Class {
    pub fn of_label(label: &str) -> Self {
        Self { name: Name(label.into()), labels: vec![Name(label.into())] }
    }
}

/// How often each label occurs.
pub type Tally = BTreeMap<String, usize>;

pub fn tally<'a>(labels: impl IntoIterator<Item = &'a String>) -> Tally {
    let mut tally = Tally::new();
    labels.into_iter().for_each(|label| *tally.entry(label.clone()).or_default() += 1);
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
    shown.map(|label| format!("{label} ({})", tally[label])).collect::<Vec<_>>().join(", ")
}

/// The class that has this label. BrainVision's `Stimulus/S  1` also answers to `S1` or `S 1`.
pub fn class_of(classes: &[Class], label: &str) -> Option<usize> {
    let with = |same: &dyn Fn(&str) -> bool| {
        classes.iter().position(|class| class.labels.iter().any(|name| same(&name.0)))
    };
    let squeezed = |text: &str| text.replace(' ', "");
    with(&|name| name == label).or_else(|| {
        let short = label.strip_prefix("Stimulus/").or(label.strip_prefix("Response/"))?;
        with(&|name| [label, short].map(squeezed).contains(&squeezed(name)))
    })
}

/// With no classes, every label is wanted but the marks of gaps and bad stretches.
pub fn is_wanted(classes: &[Class], label: &str) -> bool {
    match classes {
        [] => !GAP_MARKS.contains(&label) && !label.starts_with("BAD_"),
        _ => class_of(classes, label).is_some(),
    }
}
