//! The classes that a call names. `left=1+3` is a class `left` of the labels 1 and 3.

use anyhow::{Result, bail};
use bci_decode::Error;
use bci_decode::internal::{Class, Name, Tally, class_of};

/// The class of one item of `--classes`. Its parts may be classes that the study has `declared`.
fn parse(text: &str, declared: &[Class]) -> Class {
    let known = |name: &str| declared.iter().find(|class| class.name.0 == name).cloned();
    let (name, list) = text.split_once('=').unwrap_or((text, text));
    let parts: Vec<&str> = list.split('+').map(str::trim).collect();
    // A label such as `+1` or `CS+` is no sum.
    if name.is_empty() || parts.contains(&"") || parts == [text.trim()] {
        return known(text).unwrap_or(Class::of_label(text));
    }
    let labels =
        parts.into_iter().flat_map(|part| known(part).unwrap_or(Class::of_label(part)).labels);
    known(text).unwrap_or(Class { name: Name::new(name.trim()), labels: labels.collect() })
}

/// For reading files. An item may be a label as it stands, such as `cue=left`, so that is cut too.
pub fn to_cut(items: &[String], declared: &[Class]) -> Vec<Class> {
    let class = |text: &String| {
        let mut class = parse(text, declared);
        if text.contains(['=', '+']) && !class.labels.contains(&Name::new(text)) {
            class.labels.push(Name::new(text));
        }
        class
    };
    items.iter().map(class).collect()
}

/// The classes, once the files' labels are `found`. Items of one name are one class.
pub fn settled(
    items: &[String],
    declared: &[Class],
    found: &Tally,
    warnings: &mut Vec<String>,
) -> Result<Vec<Class>> {
    let occurs = |label: &str| {
        found.keys().any(|other| class_of(&[Class::of_label(label)], other).is_some())
    };
    let mut classes = Vec::<Class>::new();
    for text in items {
        let is_declared = declared.iter().any(|class| class.name.0 == *text);
        let class = if !is_declared && occurs(text) {
            Class::of_label(text)
        } else {
            parse(text, declared)
        };
        let is_taken = |label: &&Name| classes.iter().any(|other| other.labels.contains(label));
        if let Some(label) = class.labels.iter().find(is_taken) {
            bail!(Error::WrongCall(format!("the label {label} is listed twice in --classes")));
        }
        if !is_declared && class.labels.len() > 1 {
            let absent = class.labels.iter().filter(|label| !occurs(&label.0));
            warnings
                .extend(absent.map(|label| {
                    format!("no trial has the label {label} of class {}", class.name)
                }));
        }
        match classes.iter_mut().find(|other| other.name == class.name) {
            Some(other) => other.labels.extend(class.labels),
            None => classes.push(class),
        }
    }
    Ok(classes)
}
