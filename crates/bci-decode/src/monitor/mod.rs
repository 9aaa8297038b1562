//! Compares trials with a model's training signal, and repairs those that differ.
//!
//! `measure` scores one trial, `tracker` decides which faults persist, and `repair` undoes them.

mod balance;
mod fault;
mod geometry;
mod measure;
mod repair;
mod tracker;

use std::sync::Arc;

use anyhow::Result;
use bci_signal::Epochs;
use geometry::Geometry;
use linalg_core::statistics::median;
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use repair::Repair;
use tracker::{Limits, Tracker};

use crate::description::Description;
use crate::groups::members;
use crate::job::Job;
use crate::profile::Profile;

pub(crate) use balance::Balance;
pub(crate) use fault::Faults;
pub(crate) use measure::Measurement;

/// A trial is measured only if it brings this many seconds of new signal, or is whole.
const LEAST_NEW_SECONDS: f64 = 0.5;
/// Flashes that come already cut are taken to overlap this many times.
const FLASH_OVERLAP: f64 = 4.0;
/// So many trials of each training session calibrate the gain.
const CALIBRATING_TRIALS: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Monitor {
    description: Arc<Description>,
    /// `None` for a model that has seen no signal.
    geometry: Option<Arc<Geometry>>,
    /// What the signal's source has stated or shown, such as a missing channel.
    known: Faults,
    tracker: Tracker,
    /// The start of the latest trial that was measured, in seconds.
    measured_at: Option<f64>,
    faults: Faults,
    /// Those that have been told.
    told: Faults,
    has_told_of_flatness: bool,
    heeds_reference: bool,
    repair: Option<Repair>,
}

impl Monitor {
    /// `mixing` takes the signal's channels to the decoded ones, if they are not the same.
    pub fn new(
        description: Arc<Description>,
        mixing: Option<Array2<f64>>,
        known: Faults,
    ) -> Result<Self> {
        let geometry = Geometry::of_model(&description, mixing)?;
        let limits = Limits::of(&description);
        Ok(Self {
            tracker: Tracker::new(limits, geometry.as_ref().map_or(0, Geometry::inputs)),
            geometry: geometry.map(Arc::new),
            heeds_reference: description.can_repair(),
            description,
            measured_at: None,
            faults: known.clone(),
            told: Faults::default(),
            known,
            has_told_of_flatness: false,
            repair: None,
        })
    }

    /// A decoder that learns the signal's size and reference itself needs only its channels checked.
    pub fn of_channels_alone_if(mut self, learns_alone: bool) -> Self {
        if learns_alone {
            self.tracker.limits = Limits::OF_CHANNELS_ALONE;
            self.heeds_reference = false;
        }
        self
    }

    /// Whether it can undo another reference, and should.
    pub fn heeds_reference(&self) -> bool {
        self.heeds_reference
    }

    /// From now on the reference is known to be another.
    pub fn note_other_reference(&mut self) {
        for faults in [&mut self.known, &mut self.faults, &mut self.told] {
            faults.has_other_reference = true;
        }
    }

    /// Whether it was made for a signal with the same known faults.
    pub fn is_like(&self, other: &Self) -> bool {
        let inputs = |monitor: &Self| monitor.geometry.as_deref().map(Geometry::inputs);
        self.known == other.known && inputs(self) == inputs(other)
    }

    /// `start` is the `(channel, sample)` trial's time in seconds, unless it came already cut.
    /// `None` if the trial is flat, or mostly repeats the last one.
    pub fn measure(
        &mut self,
        trial: ArrayView2<f64>,
        start: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Option<Measurement> {
        let whole = self.description.trials.seconds();
        let seconds = match (start, self.measured_at) {
            (Some(start), Some(earlier)) => (start - earlier).abs().min(whole),
            (None, _) if self.description.job == Job::Erp => whole / FLASH_OVERLAP,
            _ => whole,
        };
        if start.is_some() && seconds < LEAST_NEW_SECONDS.min(whole) {
            return None;
        }
        self.measured_at = start;
        let geometry = self.geometry.as_ref()?;
        let measurement = geometry.measure(trial, &self.known.channels, seconds);
        if measurement.is_none() && geometry.is_flat_dead && !self.has_told_of_flatness {
            self.has_told_of_flatness = true;
            warnings.push("the signal is flat on most channels, so its decisions mean nothing; check the amplifier".into());
        }
        measurement
    }

    /// Checks and repairs a trial from itself and those before it.
    pub fn admit(
        &mut self,
        trial: ArrayViewMut2<f64>,
        start: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        if let Some(measurement) = self.measure(trial.view(), start, warnings) {
            let found = self.tracker.update(measurement);
            self.adopt(found, warnings);
        }
        self.repair(trial)
    }

    /// The faults of each trial of a file. They are judged also from the trials after it, unless the
    /// model follows the session, which promises that no score depends on a later trial.
    pub fn faults_of_file(&mut self, measurements: Vec<Option<Measurement>>) -> Vec<Faults> {
        let measured: Vec<&Measurement> = measurements.iter().flatten().collect();
        let found = if self.description.source.preprocess.running {
            measured
                .into_iter()
                .map(|measurement| self.tracker.update(measurement.clone()))
                .collect()
        } else {
            self.tracker.in_hindsight(&measured)
        };
        let mut found = found.into_iter();
        let mut latest = Faults::default();
        let of_trial = |measurement: &Option<Measurement>| {
            if measurement.is_some() {
                latest = found.next().unwrap_or_default();
            }
            latest.clone()
        };
        measurements.iter().map(of_trial).collect()
    }

    /// Repairs each trial's faults, and tells of the new ones.
    pub fn repair_all(
        &mut self,
        epochs: &mut Epochs,
        faults: &[Faults],
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        for (trial, faults) in epochs.data_mut().outer_iter_mut().zip(faults) {
            self.adopt(faults.clone(), warnings);
            self.repair(trial)?;
        }
        Ok(())
    }

    /// Takes these faults for the next trials, and tells of the new ones.
    fn adopt(&mut self, found: Faults, warnings: &mut Vec<String>) {
        self.faults = found.with_known(&self.known);
        warnings.extend(self.faults.untold(&mut self.told, &self.description));
    }

    fn repair(&mut self, mut trial: ArrayViewMut2<f64>) -> Result<()> {
        if let Some(gain) = self.faults.gain {
            trial /= gain;
        }
        let Some(geometry) = &self.geometry else { return Ok(()) };
        let directions = geometry.repairable(&self.faults);
        if directions.is_empty() {
            return Ok(());
        }
        let repair = match self.repair.take() {
            Some(repair) if repair.directions == directions => repair,
            _ => Repair::new(geometry, directions, &self.description)?,
        };
        self.repair.insert(repair).apply(trial)
    }
}

/// The profile of a model's training trials, whose `sessions` show how far the gain usually varies.
pub(crate) fn profile_of(epochs: &Epochs, sessions: &[usize]) -> Result<Option<Profile>> {
    let mut profile = Profile::of(epochs);
    if !profile.sizes.iter().all(|size| size.is_finite())
        || profile.sizes.iter().all(|&size| size == 0.0)
    {
        return Ok(None);
    }
    let geometry = Geometry::new(&profile, epochs.channels(), None)?;
    let data = epochs.data();
    let gain_of = |trials: Vec<usize>| {
        let some = trials.iter().step_by(trials.len().div_ceil(CALIBRATING_TRIALS));
        let measured = some.filter_map(|&trial| {
            geometry.measure(data.index_axis(ndarray::Axis(0), trial), &[], 0.0)
        });
        median(measured.map(|measurement| measurement.gain))
    };
    let usual = gain_of((0..epochs.len()).collect());
    if usual > 0.0 {
        let of_sessions = members(sessions).into_iter().map(gain_of).filter(|&gain| gain > 0.0);
        profile.gain_spread =
            of_sessions.map(|gain| (gain / usual).max(usual / gain)).fold(1.0, f64::max);
        profile.usual_gain = usual;
    }
    Ok(Some(profile))
}
