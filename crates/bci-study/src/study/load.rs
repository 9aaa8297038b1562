//! Reads one subject's files.

use std::borrow::Cow;

use anyhow::Result;
use bci_decode::Error;
use bci_decode::internal::{Class, Name, channels, number, tally};
use bci_signal::Channel;
use rayon::prelude::*;

use super::choice::Wanted;
use super::omissions::{self, shortened};
use super::part::Part;
use super::screen::Sign;
use super::{Study, Unit, assemble, classes, prepare, probe, simulated};
use crate::Subject;
use crate::manifest::FileEntry;

impl Study {
    #[doc(hidden)]
    pub fn load(
        &self,
        unit: &Unit,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Cow<'_, Subject>> {
        if let Some(reason) = &unit.unavailable {
            anyhow::bail!("{reason}");
        } else if let Some(subject) = self.given.iter().find(|subject| subject.name == unit.subject)
        {
            classes::check(subject, &tally(subject.labels.iter().map(|&at| &subject.classes[at])))?;
            warnings.extend(probe::warnings(subject, &[]));
            return Ok(Cow::Borrowed(subject));
        }
        let classes = self.classes_of(unit);
        let asked = &self.manifest.read.channels;
        let mut parts = match &self.manifest.simulation {
            Some(simulation) => simulated::parts(self, simulation, &unit.subject, seed)?,
            None => self.read_all(self.files_of(unit), &classes, Wanted::Asked(asked))?,
        };
        drop_later_parts(&mut parts, warnings);
        let mut left_out: Vec<(String, &str)> =
            parts.iter().flat_map(|part| part.choice.left_out.clone()).collect();
        let doubted = parts.iter().flat_map(|part| &part.choice.warnings).map(String::as_str);
        warnings.extend(number(doubted).0.into_iter().map(String::from));
        let mut first_healths = Vec::new();
        if asked.is_empty() && !self.is_simulated() {
            let screened = screened(&parts);
            warnings.extend(warnings_of(&screened));
            let shared = shared_channels(&parts, &screened, warnings)?;
            // References and Laplacians depend on which channels there are, so the files are read again.
            if parts.iter().any(|part| part.epochs.channels().len() != shared.len()) {
                first_healths = parts.iter_mut().filter_map(|part| part.health.take()).collect();
                let entries: Vec<_> = parts.drain(..).map(|part| part.entry).collect();
                parts =
                    self.read_all(entries.iter().collect(), &classes, Wanted::Settled(&shared))?;
            }
            left_out.extend(screened.into_iter().map(|(name, sign)| (name, sign.reason())));
        }
        // Those know of the flat channels that were left out.
        for (part, health) in parts.iter_mut().zip(first_healths) {
            part.health = Some(health);
        }
        let mut subject =
            assemble::subject(&unit.name(), parts, &classes, &self.manifest, warnings)?;
        subject.omissions.splice(..0, omissions::of_channels(&left_out));
        Ok(Cow::Owned(subject))
    }

    fn read_all(
        &self,
        files: Vec<&FileEntry>,
        classes: &[Class],
        wanted: Wanted,
    ) -> Result<Vec<Part>> {
        let read = |file: &&FileEntry| {
            self.watch.check(Error::Cancelled)?;
            prepare::file(self, file, classes, wanted)
        };
        files.par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }
}

/// The first part of a split file brings the others with it, so they must not count again.
fn drop_later_parts(parts: &mut Vec<Part>, warnings: &mut Vec<String>) {
    let followers: Vec<_> = parts
        .iter()
        .flat_map(|part| part.files.iter().skip(1).filter(|file| **file != part.files[0]).cloned())
        .collect();
    parts.retain(|part| {
        let is_read = part.entry.labels.is_none()
            && part.files.first().is_some_and(|file| followers.contains(file));
        if is_read {
            warnings.push(format!("{} is read with the file that it continues", part.entry.path));
        }
        !is_read
    });
}

/// The channels that are no brain signal in some file, or flat in all.
fn screened(parts: &[Part]) -> Vec<(String, Sign)> {
    let mut screened = Vec::<(String, Sign)>::new();
    let always_flat = parts[0]
        .choice
        .flat
        .iter()
        .filter(|name| parts.iter().all(|part| part.choice.flat.contains(name)));
    let others = parts.iter().flat_map(|part| part.choice.screened.clone());
    for channel in others.chain(always_flat.map(|name| (name.clone(), Sign::Flat))) {
        if screened.iter().all(|known| known.0 != channel.0) {
            screened.push(channel);
        }
    }
    screened
}

fn warnings_of(screened: &[(String, Sign)]) -> Vec<String> {
    let warning = |reason: &str| {
        let names =
            screened.iter().filter(|(_, sign)| sign.reason() == reason).map(|(name, _)| &**name);
        let names = shortened(&names.collect::<Vec<_>>());
        format!(
            "left out channel {names} as no brain signal: {reason}; --channels can name it all the same"
        )
    };
    let (reasons, _) = number(screened.iter().map(|(_, sign)| sign.reason()));
    reasons.into_iter().map(warning).collect()
}

fn shared_channels(
    parts: &[Part],
    screened: &[(String, Sign)],
    warnings: &mut Vec<String>,
) -> Result<Vec<Name>> {
    let is_kept = |channel: &&Channel| screened.iter().all(|(name, _)| *name != channel.name);
    let kept: Vec<_> = parts
        .iter()
        .map(|part| part.epochs.channels().iter().filter(is_kept).cloned().collect::<Vec<_>>())
        .collect();
    let sets: Vec<_> = parts
        .iter()
        .zip(&kept)
        .map(|(part, channels)| (&*part.entry.path, &channels[..]))
        .collect();
    let (shared, warning) = channels::common(&sets)?;
    warnings.extend(warning);
    Ok(shared)
}
