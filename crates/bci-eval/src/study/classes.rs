//! A subject's classes, and whether they can be decoded.

use anyhow::{Result, bail};
use bci_decode::internal::{Class, Tally, sorted_labels, tally_text};

use crate::subject::Subject;

/// More distinct labels than this are probably no classes at all.
const MOST_CLASSES: usize = 100;

/// A class for each label.
pub fn from_labels(tally: &Tally) -> Result<Vec<Class>> {
    if tally.len() > MOST_CLASSES {
        bail!("there are {} different labels; choose the classes with --classes", tally.len());
    }
    Ok(sorted_labels(tally).into_iter().map(Class::of_label).collect())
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
    bail!("{fault}. The labels are: {}", tally_text(found))
}
