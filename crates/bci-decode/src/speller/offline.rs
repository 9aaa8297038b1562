//! The speller on whole recordings and epochs.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use bci_signal::{Epochs, Recording};
use ndarray::{Axis, s};

use super::boundaries::NEW_SELECTION;
use super::flashes::{Selection, Speller};
use super::grid::Lit;
use crate::Error;
use crate::classes::{tally, tally_text};
use crate::error::public;
use crate::monitor::Faults;
use crate::preprocess::dropped;

/// Seconds before a selection in which a filter settles.
const LEAD_IN: f64 = 10.0;
/// More repetitions than this are likely those of several selections.
const MOST_REPETITIONS: usize = 40;

impl Speller {
    /// Spells flashes that are already cut. Each
    /// has a code from 1, and the number of its selection. A selection ends where that number changes.
    ///
    /// # Errors
    /// If the trials do not suit the model, or the codes do not suit the grid.
    pub fn spell_epochs(
        &mut self,
        epochs: &Epochs,
        codes: &[usize],
        selections: &[usize],
    ) -> Result<Vec<Selection>, Error> {
        let lit = |&code: &usize| {
            self.grid
                .of_code(code)
                .ok_or(Error::CodeOutsideGrid { code, codes: self.grid.group_count() })
        };
        let flashes = codes.iter().map(lit).collect::<Result<_, _>>()?;
        self.on_epochs(epochs, flashes, selections).map_err(public)
    }

    /// Spells a recording whose events are the flashes' codes.
    ///
    /// # Errors
    /// If the signal does not suit the model, or the events do not suit the grid.
    pub fn spell_recording(&mut self, recording: Recording) -> Result<Vec<Selection>, Error> {
        self.on_recording(recording).map_err(public)
    }

    #[doc(hidden)]
    pub fn on_epochs(
        &mut self,
        epochs: &Epochs,
        flashes: Vec<Lit>,
        selections: &[usize],
    ) -> Result<Vec<Selection>> {
        if [flashes.len(), selections.len()] != [epochs.len(); 2] {
            bail!(
                "there are {} codes and {} numbers of selections for {} flashes",
                flashes.len(),
                selections.len(),
                epochs.len()
            );
        }
        let learns_alone = self.learns_alone();
        let (epochs, monitor) = self.model.conformed(epochs, &mut self.warnings, learns_alone)?;
        self.monitor_with(&monitor);
        self.check(flashes.iter(), selections.chunk_by(|a, b| a == b).map(<[_]>::len))?;
        let mut spelled = Vec::new();
        for (at, lit) in flashes.into_iter().enumerate() {
            self.watch.check(Error::Cancelled)?;
            spelled.extend(self.flash(lit, Some(epochs.data().index_axis(Axis(0), at)), None)?);
            if selections.get(at + 1) != Some(&selections[at]) {
                spelled.extend(self.end_selection()?);
            }
        }
        Ok(spelled)
    }

    fn on_recording(&mut self, recording: Recording) -> Result<Vec<Selection>> {
        let selections = self.selections(&recording)?;
        self.check(
            selections.iter().flatten().map(|flash| &flash.1),
            selections.iter().map(Vec::len),
        )?;
        let model = self.model.clone();
        let shape = &model.description.trials;
        let source = &model.description.source;
        let start =
            shape.tmin + source.offset_samples(shape.sample_rate) as f64 / shape.sample_rate;
        let end = start + shape.samples as f64 / shape.sample_rate;
        let rate = recording.sample_rate();
        let mut warnings = Vec::new();
        let door = model.door_for(&recording, &mut warnings)?;
        let mut monitor =
            door.monitor(Faults::default())?.of_channels_alone_if(self.learns_alone());
        door.check_reference(recording.data(), &mut monitor, &mut warnings);
        self.monitor_with(&monitor);
        let is_causal =
            source.continuous && source.preprocess.causal && source.preprocess.resample.is_none();
        let whole = is_causal.then(|| model.preprocessed(&door, recording.clone())).transpose()?;
        let signal_rate = door.other_rate.unwrap_or(source.sample_rate);
        let mut spelled = Vec::new();
        let events = selections.iter().map(Vec::len).sum();
        let mut kept = 0;
        for flashes in selections {
            self.watch.check(Error::Cancelled)?;
            let onsets_after = |first: usize| -> Vec<usize> {
                let onset = |&(sample, _): &(usize, Lit)| {
                    (sample - first) as f64 * shape.sample_rate / signal_rate
                };
                flashes.iter().map(|flash| onset(flash).round() as usize).collect()
            };
            let cut = match &whole {
                Some(whole) => model.cut(whole, &onsets_after(0), start)?,
                // A filter that looks ahead must not see later selections.
                None => {
                    let first =
                        (flashes[0].0 as f64 + (start.min(0.0) - LEAD_IN) * rate).max(0.0) as usize;
                    let last = flashes[flashes.len() - 1].0 as f64
                        + end.max(0.0) * rate
                        + 2.0 * rate / shape.sample_rate;
                    let mut piece = model
                        .preprocessed(&door, part(&recording, first, last.ceil() as usize)?)?;
                    model.refilter(&mut piece, &onsets_after(first), start, &mut warnings)?;
                    model.cut(&piece, &onsets_after(first), start)?
                }
            };
            kept += cut.kept.len();
            let data = cut.epochs.data();
            for (at, (sample, lit)) in flashes.into_iter().enumerate() {
                let trial =
                    cut.kept.binary_search(&at).ok().map(|row| data.index_axis(Axis(0), row));
                spelled.extend(self.flash(lit, trial, Some(sample as f64 / signal_rate))?);
            }
            spelled.extend(self.end_selection()?);
        }
        self.warnings.extend(
            warnings.into_iter().collect::<BTreeSet<_>>().into_iter().chain(dropped(events, kept)),
        );
        Ok(spelled)
    }

    /// Each selection's flashes, with their samples.
    fn selections(&mut self, recording: &Recording) -> Result<Vec<Vec<(usize, Lit)>>> {
        let mut boundaries =
            super::boundaries::Boundaries::new(&self.options, recording.sample_rate());
        let mut selections = vec![Vec::new()];
        let mut others = Vec::new();
        for event in recording.events() {
            let lit = self.grid.of_marker(&event.label)?;
            if event.label == NEW_SELECTION || boundaries.is_over(event.sample as u64) {
                boundaries.restart();
                selections.push(Vec::new());
            }
            match (lit, selections.last_mut()) {
                (Some(lit), Some(current)) => {
                    boundaries.flash(event.sample as u64);
                    current.push((event.sample, lit));
                }
                _ if event.label == NEW_SELECTION => {}
                _ => others.push(&event.label),
            }
        }
        selections.retain(|flashes| !flashes.is_empty());
        let others = tally_text(&tally(others));
        if selections.is_empty() && others.is_empty() {
            bail!("there are no events, and so no flashes; --events or --labels gives some");
        } else if selections.is_empty() {
            bail!(
                "no event is a flash's code from 1 to {}; --events names them. The labels are: {others}",
                self.grid.group_count()
            );
        } else if !others.is_empty() {
            self.warnings.push(format!("these events are no flashes of the grid: {others}"));
        }
        Ok(selections)
    }

    /// Whether the codes and the selections' sizes are those of this grid.
    fn check<'a>(
        &mut self,
        flashes: impl Iterator<Item = &'a Lit>,
        sizes: impl Iterator<Item = usize> + Clone,
    ) -> Result<()> {
        let count = self.grid.group_count();
        let seen: BTreeSet<_> = flashes.filter_map(|lit| lit.group).collect();
        if (1..count).contains(&seen.len()) {
            let codes =
                seen.iter().map(|group| (group + 1).to_string()).collect::<Vec<_>>().join(", ");
            bail!(
                "the grid has codes 1 to {count}, and only these flash: {codes}. Check the grid; if they say which flashes were targets, name the codes with --events"
            );
        }
        let short = sizes.clone().filter(|&size| size < count).count();
        if short > 0 {
            self.warnings.push(format!("{short} selections have under one repetition of {count} flashes; --pause or --flashes says where one ends"));
        }
        if let Some(size) = sizes.max().filter(|&size| size > MOST_REPETITIONS * count) {
            self.warnings.push(format!("{size} flashes are taken as one selection; --pause or --flashes says where one ends"));
        }
        Ok(())
    }
}

/// The samples from `first` up to `end`, with their breaks.
fn part(recording: &Recording, first: usize, end: usize) -> Result<Recording> {
    let end = end.min(recording.data().ncols());
    let starts = recording.segments().into_iter().map(|segment| segment.start);
    let breaks = starts.filter(|start| (first + 1..end).contains(start)).map(|start| start - first);
    let data = recording.data().slice(s![.., first..end]).to_owned();
    Ok(Recording::new(data, recording.sample_rate())?
        .with_channels(recording.channels().to_vec())?
        .with_breaks(breaks.collect())?)
}
