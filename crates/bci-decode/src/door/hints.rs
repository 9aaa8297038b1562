//! What the caller says of a signal: its unit, and other names for its channels.

use anyhow::{Result, bail};
use bci_signal::Channel;

use crate::source::brain_rows;
use crate::{Error, channels};

#[derive(Debug, Clone, Default)]
pub(crate) struct Hints {
    /// An SI unit, and how many of it a value of 1 is.
    pub unit: Option<(&'static str, f64)>,
    /// A name in the signal, and the model's name for that channel.
    pub renamed: Vec<(String, String)>,
}

/// The SI unit of a text such as `0.1uV`, and how many of it that is.
pub fn parse_unit(text: &str) -> Result<(&'static str, f64), Error> {
    let split = |(at, _): (usize, char)| {
        let (name, factor) = bci_io::internal::si(&text[at..])?;
        let count: f64 = if at == 0 { 1.0 } else { text[..at].trim().parse().ok()? };
        (count > 0.0 && count.is_finite()).then_some((name, count * factor))
    };
    let unit = text.char_indices().find_map(split);
    unit.ok_or_else(|| Error::WrongCall("expected a unit such as uV, 0.1uV, mV, V or fT".into()))
}

impl Hints {
    /// The channels under the model's names.
    pub fn rename(&self, offered: &[Channel]) -> Result<Vec<Channel>> {
        let mut channels = offered.to_vec();
        let mut rows = Vec::new();
        // All are looked up by their old names, so that two can be swapped.
        for (old, new) in &self.renamed {
            let Some(row) = channels::position(offered, old) else {
                bail!(Error::UnknownChannel {
                    name: old.clone(),
                    offered: channels::name_list(offered)
                });
            };
            channels[row].name = new.clone();
            rows.push(row);
        }
        for row in rows {
            let name = &channels[row].name;
            if channels.iter().filter(|channel| channel.name == *name).count() > 1 {
                bail!(Error::WrongCall(format!("--rename leaves two channels named {name}")));
            }
        }
        Ok(channels)
    }

    /// The channels under their new names and unit, each with the factor to that unit.
    pub fn apply(
        &self,
        offered: &[Channel],
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<Channel>, Vec<f64>)> {
        let mut channels = self.rename(offered)?;
        let mut factors = vec![1.0; channels.len()];
        let Some((unit, factor)) = self.unit else { return Ok((channels, factors)) };
        let mut rows = brain_rows(&channels);
        rows.retain(|&row| channels[row].unit.is_none());
        if rows.is_empty() {
            warnings.push("--unit has no effect, since the signal states its own".into());
        }
        for row in rows {
            channels[row].unit = Some(unit.into());
            factors[row] = factor;
        }
        Ok((channels, factors))
    }
}
