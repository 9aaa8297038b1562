//! Reads one subject's files.

use std::borrow::Cow;

use anyhow::{Context, Result};
use bci_decode::Error;
use bci_decode::internal::{Class, Name, channels, number, tally};
use bci_signal::Channel;
use rayon::prelude::*;

use super::choice::Wanted;
use super::omissions::{self, shortened};
use super::part::Part;
use super::prepare::Unlabelled;
use super::screen::Sign;
use super::{
    Seen, Study, Unit, assemble, classes, copies, merged_classes, named_classes, prepare, probe,
    sessions, simulated, whole_files,
};
use crate::manifest::FileEntry;
use crate::{Split, Subject};

impl Study {
    /// One unit, without regard to the others.
    #[doc(hidden)]
    pub fn load(
        &self,
        unit: &Unit,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Cow<'_, Subject>> {
        self.load_unseen(unit, seed, &mut Seen::default(), warnings)?.context("there is no file")
    }

    /// Leaves out, with a warning, the files that repeat those of a person already `seen`. `None` if all do.
    #[doc(hidden)]
    pub fn load_unseen(
        &self,
        unit: &Unit,
        seed: u64,
        seen: &mut Seen,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Cow<'_, Subject>>> {
        if let Some(reason) = &unit.unavailable {
            anyhow::bail!("{reason}");
        } else if let Some(subject) = self.given.iter().find(|subject| subject.name == unit.subject)
        {
            classes::check(
                subject,
                &tally(subject.labels.iter().map(|&at| &subject.classes[at])),
                "",
            )?;
            warnings.extend(probe::warnings(subject, &[]));
            return Ok(Some(Cow::Borrowed(subject)));
        }
        let declared = self.declared_classes(unit);
        let mut classes = match &self.only_classes[..] {
            [] => declared.to_vec(),
            named => merged_classes::to_cut(named, declared),
        };
        let files = self.files_of(unit);
        let places: Vec<_> = files.iter().map(|file| self.place_of(file)).collect();
        let advice = if classes.is_empty() && files.len() > 1 {
            named_classes::advice(&places)
        } else {
            None
        };
        let mut lines = Vec::new();
        let mut parts = match &self.manifest.simulation {
            Some(simulation) => simulated::parts(self, simulation, &unit.subject, seed)?,
            None => self.read_labelled(&files, &classes, advice.as_deref(), &mut lines)?,
        };
        drop_later_parts(&mut parts, warnings);
        let mut copies = if self.is_simulated() { Vec::new() } else { seen.sift(unit, &mut parts) };
        if !parts.is_empty() && self.settle_channels(&mut parts, &classes, &mut lines, warnings)? {
            // A copy may have had other channels. Single trials are found afresh.
            copies.retain(copies::Duplicate::is_whole);
            copies.extend(seen.sift(unit, &mut parts));
        }
        if parts.is_empty() {
            warnings.push(copies::of_person(unit, &copies));
            return Ok(None);
        }
        seen.remember(unit, &parts);
        if let Some(list) = copies::listed(&copies) {
            warnings
                .push(format!("the same signal is counted once, so these are left out: {list}"));
            lines.push(format!("left out (copies): {list}"));
        }
        if !self.only_classes.is_empty() {
            let found = tally(parts.iter().flat_map(|part| part.found.keys()));
            classes = merged_classes::settled(&self.only_classes, declared, &found, warnings)?;
        }
        let parts = self.grouped(parts, &classes, &mut lines, warnings);
        let advice = advice.unwrap_or_default();
        let mut subject =
            assemble::subject(&unit.name(), parts, &classes, &self.manifest, &advice, warnings)?;
        subject.omissions.splice(..0, lines);
        Ok(Some(Cow::Owned(subject)))
    }

    /// Where names give the classes, a file that has none of them is passed over.
    fn read_labelled(
        &self,
        files: &[&FileEntry],
        classes: &[Class],
        advice: Option<&str>,
        lines: &mut Vec<String>,
    ) -> Result<Vec<Part>> {
        let outcomes = self.read_all(files, classes, Wanted::Asked(&self.manifest.read.channels));
        let are_named = outcomes.iter().flatten().any(|part| part.is_whole_file);
        let mut parts = Vec::new();
        let mut passed_over = Vec::new();
        for (file, outcome) in files.iter().zip(outcomes) {
            match (outcome, advice) {
                (Ok(part), _) => parts.push(part),
                (Err(error), _) if are_named && error.is::<Unlabelled>() => {
                    passed_over.push(&*file.path)
                }
                (Err(error), Some(advice)) if error.is::<Unlabelled>() => {
                    anyhow::bail!("{error:#}\n  {advice}")
                }
                (Err(error), _) => return Err(error),
            }
        }
        if !passed_over.is_empty() {
            lines.push(format!(
                "passed over (no class by name or event): {}",
                shortened(&passed_over)
            ));
        }
        Ok(parts)
    }

    /// Keeps the channels that are brain signals in all files. Returns whether the files were read again.
    fn settle_channels(
        &self,
        parts: &mut Vec<Part>,
        classes: &[Class],
        lines: &mut Vec<String>,
        warnings: &mut Vec<String>,
    ) -> Result<bool> {
        let mut left_out: Vec<(String, &str)> =
            parts.iter().flat_map(|part| part.choice.left_out.clone()).collect();
        let doubted = parts.iter().flat_map(|part| &part.choice.warnings).map(String::as_str);
        warnings.extend(number(doubted).0.into_iter().map(String::from));
        let mut is_read_again = false;
        if self.manifest.read.channels.is_empty() && !self.is_simulated() {
            let screened = screened(parts);
            warnings.extend(warnings_of(&screened));
            let shared = shared_channels(parts, &screened, warnings)?;
            // References and Laplacians depend on which channels there are, so the files are read again.
            is_read_again = parts.iter().any(|part| part.epochs.channels().len() != shared.len());
            if is_read_again {
                let (entries, healths): (Vec<_>, Vec<_>) =
                    parts.drain(..).map(|part| (part.entry, part.health)).unzip();
                let again = self.read_all(
                    &entries.iter().collect::<Vec<_>>(),
                    classes,
                    Wanted::Settled(&shared),
                );
                for (part, health) in again.into_iter().zip(healths) {
                    // The first reading knows of the flat channels that were left out.
                    parts.push(Part { health, ..part? });
                }
            }
            left_out.extend(screened.into_iter().map(|(name, sign)| (name, sign.reason())));
        }
        lines.extend(omissions::of_channels(&left_out));
        Ok(is_read_again)
    }

    /// The files in their order, each with its session.
    fn grouped(
        &self,
        mut parts: Vec<Part>,
        classes: &[Class],
        lines: &mut Vec<String>,
        warnings: &mut Vec<String>,
    ) -> Vec<Part> {
        let mut places: Vec<_> = parts.iter().map(|part| self.place_of(&part.entry)).collect();
        let are_whole = parts.iter().all(|part| part.is_whole_file);
        if are_whole && places.iter().all(|place| place.is_found) && self.manifest.is_implied() {
            (parts, places) = whole_files::in_order(parts, places);
        }
        if self.every.is_some()
            && !parts.iter().any(|part| part.is_whole_file && part.source.continuous)
        {
            warnings.push(
                "`every` has no effect, since no continuous file has one class throughout".into(),
            );
        }
        if self.manifest.is_implied() || self.sessions.is_some() {
            let wants_several = self.manifest.split.by == Some(Split::Session);
            lines.extend(sessions::assign(
                &mut parts,
                &places,
                classes,
                self.sessions,
                wants_several,
                warnings,
            ));
        }
        if are_whole {
            whole_files::join_single_trials(&mut parts, &places);
        }
        let notes = parts.iter().flat_map(|part| &part.notes).map(String::as_str);
        lines.extend(number(notes).0.into_iter().map(String::from));
        parts
    }

    fn read_all(
        &self,
        files: &[&FileEntry],
        classes: &[Class],
        wanted: Wanted,
    ) -> Vec<Result<Part>> {
        let read = |file: &&FileEntry| {
            self.watch.check(Error::Cancelled)?;
            prepare::file(self, file, classes, wanted)
        };
        files.par_iter().map(read).collect()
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
