//! A subject's classes, and whether they can be decoded.

use anyhow::{Result, bail};
use bci_decode::internal::{Class, Tally, sorted_labels, tally_text};

use bci_io::internal::{cues, is_unknown};

use crate::subject::Subject;

/// More distinct labels than this are probably no classes at all.
const MOST_CLASSES: usize = 100;

/// A class for each label that is a cue.
pub fn from_labels(tally: &Tally, is_continuous: bool) -> Result<Vec<Class>> {
    let mut labels = sorted_labels(tally);
    // Trials that came already cut were cut at their cues.
    if is_continuous {
        labels = cues(&labels);
    } else {
        labels.retain(|label| !is_unknown(label));
    }
    if labels.len() > MOST_CLASSES {
        bail!("there are {} different labels; choose the classes with --classes", labels.len());
    }
    Ok(labels.into_iter().map(Class::of_label).collect())
}

/// `found` counts every label in the subject's files. `of_names` is advice for files with under two classes.
pub fn check(subject: &Subject, found: &Tally, of_names: &str) -> Result<()> {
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
    let is_passed_over = found.len() > subject.classes.len() && subject.classes.len() < 2;
    let advice = if is_passed_over {
        "; --classes names those to decode, and --labels a file of others"
    } else {
        ""
    };
    let of_names = if subject.classes.len() < 2 && !of_names.is_empty() {
        format!("\n  {of_names}")
    } else {
        String::new()
    };
    if found.is_empty() {
        bail!("{fault}. There are no events; --events or --labels gives some{of_names}");
    }
    bail!("{fault}. The labels are: {}{advice}{of_names}", tally_text(found))
}
