//! Which labels belong to which class.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::manifest::Class;
use crate::subject::Subject;

/// More distinct labels than this are probably no classes at all.
const MOST_CLASSES: usize = 100;
/// What EEGLAB, BrainVision and GDF call a gap.
const GAP_MARKS: [&str; 3] = ["boundary", "New Segment/", "32766"];

/// How often each label occurs.
pub type Tally = BTreeMap<String, usize>;

pub fn tally<'a>(labels: impl IntoIterator<Item = &'a String>) -> Tally {
    let mut tally = Tally::new();
    labels.into_iter().for_each(|label| *tally.entry(label.clone()).or_default() += 1);
    tally
}

/// Numbers come first, in numerical order.
fn sorted(tally: &Tally) -> Vec<&str> {
    let mut labels: Vec<&str> = tally.keys().map(String::as_str).collect();
    let value = |label: &str| label.parse().unwrap_or(f64::INFINITY);
    labels.sort_by(|a, b| value(a).total_cmp(&value(b)));
    labels
}

pub fn describe(tally: &Tally) -> String {
    let shown = sorted(tally).into_iter().take(MOST_CLASSES);
    shown.map(|label| format!("{label} ({})", tally[label])).collect::<Vec<_>>().join(", ")
}

/// The class that has this label. BrainVision's `Stimulus/S  1` also answers to `S1` or `S 1`.
pub fn of_label(classes: &[Class], label: &str) -> Option<usize> {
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
        _ => of_label(classes, label).is_some(),
    }
}

/// A class for each label.
pub fn from_labels(tally: &Tally) -> Result<Vec<Class>> {
    if tally.len() > MOST_CLASSES {
        bail!("there are {} different labels; choose the classes with --classes", tally.len());
    }
    Ok(sorted(tally).into_iter().map(Class::of_label).collect())
}

/// `found` counts every label in the subject's files.
pub fn check(subject: &Subject, found: &Tally) -> Result<()> {
    let sizes = subject.class_sizes(0..subject.labels.len());
    let fault = match (&subject.classes[..], sizes.iter().position(|&size| size < 2)) {
        ([], _) => "there is no trial".into(),
        (classes, Some(class)) if sizes[class] == 0 => {
            format!("class {} has no trial", classes[class])
        }
        ([only], _) => format!("there is only one class, {only}; decoding needs at least two"),
        (classes, Some(class)) => format!(
            "class {} has only one trial; add trials, or leave it out with --classes",
            classes[class]
        ),
        (_, None) => return Ok(()),
    };
    bail!("{fault}. The labels are: {}", describe(found))
}
