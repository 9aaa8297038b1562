//! The text of a header or marker file: `[Section]` lines, and `key=value` lines under them.

use std::collections::HashMap;

use crate::error::{Parsed, malformed};

/// Values by section and key, both in lower case.
pub(super) struct Sections(HashMap<String, HashMap<String, String>>);

impl Sections {
    pub fn parse(text: &str) -> Self {
        let mut sections = HashMap::new();
        let mut current = HashMap::new();
        let mut name = String::new();
        for line in text.lines().map(str::trim).chain(["[]"]).filter(|line| !line.starts_with(';'))
        {
            if let Some(next) = line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
                let name = std::mem::replace(&mut name, next.to_lowercase());
                // A comment may quote another header.
                sections.entry(name).or_insert(std::mem::take(&mut current));
            } else if let Some((key, value)) = line.split_once('=') {
                current.insert(key.trim().to_lowercase(), value.trim().to_owned());
            }
        }
        Self(sections)
    }

    pub fn has(&self, section: &str) -> bool {
        self.0.contains_key(&section.to_lowercase())
    }

    /// Empty where the file has none.
    pub fn text(&self, section: &str, key: &str) -> &str {
        let section = self.0.get(&section.to_lowercase());
        section.and_then(|values| values.get(&key.to_lowercase())).map_or("", String::as_str)
    }

    pub fn number(&self, section: &str, key: &str) -> Parsed<Option<f64>> {
        number(self.text(section, key), key)
    }

    /// The fields of `Ch1`, `Ch2` or the like, with their numbers, in order.
    pub fn numbered(&self, section: &str, prefix: &str) -> Vec<(usize, Vec<String>)> {
        let entry = |(key, value): (&String, &String)| {
            let fields = value.split(',').map(|field| field.replace("\\1", ","));
            Some((key.strip_prefix(prefix)?.parse().ok()?, fields.collect()))
        };
        let values = self.0.get(&section.to_lowercase()).into_iter().flatten();
        let mut entries: Vec<(usize, Vec<String>)> = values.filter_map(entry).collect();
        entries.sort();
        entries
    }
}

/// `None` for empty text.
pub(super) fn number(text: &str, what: &str) -> Parsed<Option<f64>> {
    match text.trim().replace(',', ".").parse::<f64>() {
        _ if text.trim().is_empty() => Ok(None),
        Ok(value) if value.is_finite() => Ok(Some(value)),
        _ => malformed(format!("`{text}` is given as {what}, and is not a number")),
    }
}
