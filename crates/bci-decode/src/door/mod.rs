//! The one way in which a new signal meets a model, from a file or live.
//!
//! A [`Door`] finds the model's channels, converts their unit and rate, and hands what it learnt to
//! a [`Monitor`]. A [`Refilter`] makes up for a filter that the signal lacks.

mod fir;
mod hints;
mod placement;
mod refilter;
mod removed;

use std::sync::Arc;

use anyhow::{Result, bail};
use bci_signal::{Channel, Epochs, Recording};
pub(crate) use hints::Hints;
#[doc(hidden)]
pub use hints::parse_unit;
use linalg_core::statistics::median;
use ndarray::{Array2, Array3, ArrayView2, Axis};
pub(crate) use refilter::{Form, Refilter};
pub(crate) use removed::removed_dimensions;

use crate::description::Description;
use crate::monitor::{Faults, Monitor};
use crate::name::on_one_line;
use crate::preprocess::picked;
use crate::reference::{Reference, is_electrode};
use crate::source::is_same_rate;
use crate::{Error, channels};

/// At most this share of a model's channels is predicted from the rest for being missing or marked.
const MOST_ABSENT: f64 = 0.25;
/// No electrode's signal spans this many volts in a trial, and every one spans more microvolts.
const MOST_VOLTS: f64 = 0.1;

#[derive(Debug, Clone)]
pub(crate) struct Door {
    description: Arc<Description>,
    form: Form,
    /// The signal's channels, under the caller's names and unit.
    offered: Vec<Channel>,
    /// For each of the model's channels, its row in the signal and the factor to the model's unit.
    /// `None` for one that is to be predicted.
    pub inputs: Vec<Option<(usize, f64)>>,
    /// The signal's rate, if it must be resampled.
    pub other_rate: Option<f64>,
}

impl Door {
    pub fn new(
        description: &Arc<Description>,
        hints: &Hints,
        offered: &[Channel],
        sample_rate: f64,
        form: Form,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let source = &description.source;
        let (offered, factors) = hints.apply(offered, warnings)?;
        // Trials are taken to be referenced already, so they need no channel of the reference.
        let (count, rate) = match form {
            Form::Continuous => (source.channels.len(), source.sample_rate),
            Form::Cut => (description.kept(), description.trials.sample_rate),
        };
        let rows = placement::rows(description, &offered, count, warnings)?;
        let rows = usable(description, &offered, rows, warnings)?;
        let to_unit = from_volts(description, &offered, &rows, warnings);
        let input = |row: usize| {
            (row, factors[row] * if is_in_volts(&offered[row]) { to_unit } else { 1.0 })
        };
        let inputs = rows.into_iter().map(|row| row.map(input)).collect();
        let other_rate = other_rate(description, sample_rate, rate, warnings)?;
        Ok(Self { description: description.clone(), form, offered, inputs, other_rate })
    }

    /// The model's channels in its order, unit and rate. An absent one is zero.
    pub fn recording(&self, recording: Recording) -> Result<Recording> {
        let source = &self.description.source;
        let rows: Vec<usize> =
            self.inputs.iter().map(|input| input.map_or(0, |(row, _)| row)).collect();
        let channels = source.described_channels()[..rows.len()].to_vec();
        let mut recording = picked(recording, &rows)?.with_channels(channels)?;
        let factors: Vec<f64> =
            self.inputs.iter().map(|input| input.map_or(1.0, |(_, factor)| factor)).collect();
        if factors.iter().any(|&factor| factor != 1.0) {
            recording.scale_channels(&factors);
        }
        for row in self.absent() {
            recording.clear_channel(row);
        }
        let rate = match self.form {
            Form::Continuous => source.sample_rate,
            Form::Cut => self.description.trials.sample_rate,
        };
        if self.other_rate.is_some() {
            recording = recording.resample(rate)?;
        }
        Ok(recording.with_sample_rate(rate))
    }

    /// The same for trials, each on its own.
    pub fn epochs(&self, epochs: &Epochs) -> Result<Epochs> {
        let mut data = Array3::zeros((0, self.inputs.len(), 1));
        for (number, trial) in epochs.data().outer_iter().enumerate() {
            let trial = self.recording(Recording::new(trial.to_owned(), epochs.sample_rate())?)?;
            if number == 0 {
                data = Array3::zeros((epochs.len(), self.inputs.len(), trial.data().ncols()));
            }
            data.index_axis_mut(Axis(0), number).assign(&trial.data());
        }
        let rate = self.description.trials.sample_rate;
        Ok(Epochs::with_channels(data, rate, epochs.tmin(), self.description.decoded_channels())?)
    }

    fn absent(&self) -> impl Iterator<Item = usize> {
        (0..self.inputs.len()).filter(|&row| self.inputs[row].is_none())
    }

    /// The model's reference and Laplacian as one matrix, if it has either and they are still to be applied.
    pub fn mixing(&self) -> Result<Option<Array2<f64>>> {
        let source = &self.description.source;
        if self.form == Form::Cut || !source.preprocess.mixes() {
            return Ok(None);
        }
        let identity = Recording::new(Array2::eye(self.inputs.len()), source.sample_rate)?;
        let identity = identity.with_channels(source.described_channels())?;
        Ok(Some(source.preprocess.mix(identity, self.description.kept())?.data().to_owned()))
    }

    /// For this signal's trials. `found` are faults that its whole file shows.
    pub fn monitor(&self, found: Faults) -> Result<Monitor> {
        let known = found.with_known(&Faults::of_absent(self.absent()));
        Monitor::new(self.description.clone(), self.mixing()?, known)
    }

    /// Tells the monitor if `(channel, sample)` samples, as they came, show another reference than the model's.
    pub fn check_reference(
        &self,
        signal: ArrayView2<f64>,
        monitor: &mut Monitor,
        warnings: &mut Vec<String>,
    ) {
        if !monitor.heeds_reference() || self.description.source.preprocess.mixes() {
            return;
        }
        let shown = Reference::shown_by(&self.offered, signal);
        let Some((trained, shown)) = self.trained_reference().zip(shown) else { return };
        // Some of an average-referenced cap's channels do not sum to zero, though all do.
        let electrodes = self.offered.iter().filter(|channel| is_electrode(channel)).count();
        let layout = self.description.source.layout.as_ref();
        let trained_electrodes = layout.map_or(self.inputs.len(), |layout| layout.brain_channels);
        let is_comparable = match (&trained, &shown) {
            (Reference::Separate, _) => electrodes <= trained_electrodes,
            (_, Reference::Separate) => {
                electrodes >= trained_electrodes && self.absent().next().is_none()
            }
            _ => true,
        };
        if is_comparable && !trained.is_like(&shown) {
            monitor.note_other_reference();
            warnings.push(format!(
                "the signal's reference is {shown}, and in training it was {trained}; that is undone as far as the channels allow"
            ));
        }
    }

    fn trained_reference(&self) -> Option<Reference> {
        match &self.description.source.layout {
            Some(layout) => layout.reference.clone(),
            None => Some(Reference::of_covariance(&self.description.covariance()?)),
        }
    }
}

/// Without the channels that are marked as bad, if those and the missing ones can be predicted.
fn usable(
    description: &Description,
    offered: &[Channel],
    mut rows: Vec<Option<usize>>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<usize>>> {
    let source = &description.source;
    let names = |rows: &[usize]| {
        rows.iter().map(|&row| on_one_line(&source.channels[row])).collect::<Vec<_>>()
    };
    let most =
        if description.can_repair() { (MOST_ABSENT * rows.len() as f64) as usize } else { 0 };
    let missing: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].is_none()).collect();
    if missing.len() > most {
        let offered = channels::name_list(offered);
        bail!(Error::MissingChannels { needed: rows.len(), missing: names(&missing), offered });
    } else if !missing.is_empty() {
        warnings.push(format!(
            "channel {} is missing, and is predicted from the others; if it has another name here, give --rename",
            names(&missing).join(", ")
        ));
    }

    let was_marked =
        |row: usize| source.layout.as_ref().is_some_and(|layout| layout.places[row].marked);
    let is_marked = |&row: &usize| rows[row].is_some_and(|at| offered[at].bad) && !was_marked(row);
    let marked: Vec<usize> = (0..rows.len()).filter(is_marked).collect();
    if marked.is_empty() {
        return Ok(rows);
    }
    let outcome = if missing.len() + marked.len() <= most {
        for &row in &marked {
            rows[row] = None;
        }
        "is predicted from the others"
    } else {
        "is used all the same, since the model cannot predict it from the others; fit again without it (--channels)"
    };
    warnings.push(format!("channel {} is marked as bad, and {outcome}", names(&marked).join(", ")));
    Ok(rows)
}

fn is_in_volts(channel: &Channel) -> bool {
    channel.unit.as_deref() == Some("V")
}

/// The factor from volts to the model's unit. Its files may have held microvolts without saying so.
fn from_volts(
    description: &Description,
    offered: &[Channel],
    rows: &[Option<usize>],
    warnings: &mut Vec<String>,
) -> f64 {
    let source = &description.source;
    let had_unit = match &source.layout {
        Some(layout) => layout.places.iter().any(|place| place.unit.is_some()),
        // Of earlier versions' files, tables and MAT alone had none, unless a heading such as `Cz (V)` gave it.
        None => {
            let extension = &*description.extension;
            let has_heading =
                |name: &String| ["v)", "v]"].iter().any(|end| name.to_lowercase().ends_with(end));
            !(bci_io::internal::TABLES.contains(&extension) || extension == "mat")
                || source.channels.iter().any(has_heading)
        }
    };
    let in_volts = rows
        .iter()
        .zip(&description.trials.ranges)
        .filter(|(row, _)| row.is_some_and(|row| is_in_volts(&offered[row])));
    if had_unit
        || median(in_volts.map(|(_, &range)| range).filter(|&range| range > 0.0)) < MOST_VOLTS
    {
        return 1.0;
    }
    warnings.push("the model was fitted to values without a unit, of the size of microvolts, so it is given microvolts".into());
    1e6
}

/// The signal's rate, unless it is the model's but for a clock's error.
fn other_rate(
    description: &Description,
    found: f64,
    expected: f64,
    warnings: &mut Vec<String>,
) -> Result<Option<f64>> {
    if is_same_rate(found, expected) {
        return Ok(None);
    }
    let source = &description.source;
    let band = source.preprocess.band.or(source.before_cutting.band);
    let highest =
        band.map_or(f64::INFINITY, |[_, high]| high).min(description.trials.sample_rate / 2.0);
    // Rows of spectra are no signal, and a slow signal lacks the top of the band.
    if description.trials.spectra || !(2.0 * highest..1000.0 * expected).contains(&found) {
        bail!(Error::SampleRate { found, expected });
    } else if source.preprocess.resample.is_none() {
        warnings.push(format!(
            "the sample rate is {found} Hz, and the model was trained at {expected} Hz, so the signal is resampled"
        ));
    }
    Ok(Some(found))
}
