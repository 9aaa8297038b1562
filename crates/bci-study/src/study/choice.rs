//! Which of a file's channels are decoded, and why the others are not.

use anyhow::Result;
use bci_decode::internal::{Name, channels};
use bci_signal::{Channel, ChannelKind, Recording};

use super::screen::{self, Sign};

/// Which channels to read.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The caller's, or if there are none the brain signals.
    Asked(&'a [Name]),
    /// Those that all of a person's files were found to share.
    Settled(&'a [Name]),
}

#[derive(Default)]
pub struct Choice {
    pub rows: Vec<usize>,
    /// The names of the others, each with its reason.
    pub left_out: Vec<(String, &'static str)>,
    /// The channels left out because their samples gave them away.
    pub screened: Vec<(String, Sign)>,
    /// These are kept for now, since they may be alive in another file.
    pub flat: Vec<String>,
    pub warnings: Vec<String>,
}

impl Choice {
    /// As an evaluation of this one file would choose.
    pub fn of_recording(recording: &Recording) -> Result<Self> {
        Self::new(recording.channels(), Wanted::Asked(&[]), |rows| {
            screen::recording(recording, rows)
        })
    }

    /// Why a channel would not be decoded, if this were the only file.
    pub fn reason(&self, row: usize, channel: &Channel) -> Option<&'static str> {
        match self.screened.iter().find(|(name, _)| *name == channel.name) {
            Some((_, sign)) => Some(sign.reason()),
            None if self.flat.contains(&channel.name) => Some(Sign::Flat.reason()),
            None => (!self.rows.contains(&row)).then(|| why_not(channel)),
        }
    }

    /// `screen` examines the samples of some rows.
    pub fn new(
        all: &[Channel],
        wanted: Wanted,
        screen: impl FnOnce(&[usize]) -> Vec<Option<Sign>>,
    ) -> Result<Self> {
        let asked = match wanted {
            Wanted::Asked(names) => names,
            Wanted::Settled(names) => {
                return Ok(Self { rows: channels::find(all, names)?, ..Self::default() });
            }
        };
        let candidates = channels::choose(all, asked)?;
        let mut choice = Self::default();
        for (_, channel) in all.iter().enumerate().filter(|(row, _)| !candidates.contains(row)) {
            choice.left_out.push((channel.name.clone(), why_not(channel)));
        }
        for (&row, sign) in candidates.iter().zip(screen(&candidates)) {
            let channel = &all[row];
            let name = channel.name.clone();
            match sign {
                None => {}
                Some(Sign::Flat) if asked.is_empty() => choice.flat.push(name),
                Some(Sign::Flat) => {}
                // An electrode that picks up the trigger is still an electrode.
                Some(sign)
                    if !asked.is_empty()
                        || sign == Sign::CopiesEvents && channel.locate().is_some() =>
                {
                    choice.warnings.push(format!(
                        "channel {name} is used, but may be no brain signal: {}",
                        sign.reason()
                    ));
                }
                Some(sign) => {
                    choice.screened.push((name, sign));
                    continue;
                }
            }
            choice.rows.push(row);
        }
        Ok(choice)
    }
}

fn why_not(channel: &Channel) -> &'static str {
    match channel.kind {
        ChannelKind::Trigger => "triggers",
        ChannelKind::Other => "no brain signal by name, type or unit",
        _ if channel.bad => "marked bad",
        _ => "not asked for",
    }
}
