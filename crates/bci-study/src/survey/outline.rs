//! Each trial in few numbers: its course in time, from before its event, and for imagery its spectrum.

use std::ops::Range;

use bci_signal::{Epochs, Recording, Welch};
use ndarray::{Array2, ArrayView2, Axis, aview1, s};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Seconds before the event that a course shows, and the width of its bins, for potentials and for power.
const LEAD: [f64; 2] = [0.3, 1.0];
const BIN_SECONDS: [f64; 2] = [0.016, 0.25];
const MOST_BINS: usize = 80;
/// Spectra have bins of 2 Hz, up to this.
const SEGMENT_SECONDS: f64 = 0.5;
const HIGHEST: f64 = 70.0;

/// Evenly spaced seconds or hertz.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub first: f64,
    pub step: f64,
}

impl Grid {
    pub fn at(&self, index: usize) -> f64 {
        self.first + index as f64 * self.step
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Potential,
    Power,
}

/// One measure of each trial.
#[derive(Debug, Clone)]
pub struct Outline {
    pub grid: Grid,
    /// `(channel, point)`. `None` for a trial that lies too near an end or a gap.
    pub trials: Vec<Option<Array2<f32>>>,
}

#[derive(Debug, Clone)]
pub struct Outlines {
    pub quantity: Quantity,
    /// Each bin's mean, or the base-10 logarithm of its mean square.
    pub courses: Outline,
    /// The logarithm of the density, if the quantity is power.
    pub spectra: Option<Outline>,
}

/// Single precision holds the logarithm of any power, and not the square of femtotesla.
fn logarithm(power: f64) -> f32 {
    power.max(1e-300).log10() as f32
}

/// Bins from a sample on, counted from the event.
struct Bins {
    quantity: Quantity,
    first: i64,
    size: usize,
    count: usize,
}

impl Bins {
    fn new(quantity: Quantity, samples: Range<i64>, sample_rate: f64) -> Self {
        let length = (samples.end - samples.start) as usize;
        let size =
            ((BIN_SECONDS[quantity as usize] * sample_rate).round() as usize).min(length / 4);
        let size = size.max(length.div_ceil(MOST_BINS)).max(1);
        Self { quantity, first: samples.start, size, count: length / size }
    }

    fn grid(&self, sample_rate: f64) -> Grid {
        let middle = self.first as f64 + (self.size - 1) as f64 / 2.0;
        Grid { first: middle / sample_rate, step: self.size as f64 / sample_rate }
    }

    fn of(&self, signal: ArrayView2<f64>) -> Array2<f32> {
        let mut values = Vec::with_capacity(signal.nrows() * self.count);
        for row in signal.outer_iter() {
            let row = row.as_standard_layout();
            let bins = row.as_slice().unwrap_or_default().chunks_exact(self.size).take(self.count);
            match self.quantity {
                Quantity::Potential => values
                    .extend(bins.map(|bin| (bin.iter().sum::<f64>() / self.size as f64) as f32)),
                Quantity::Power => {
                    let mean = row.mean().unwrap_or(0.0);
                    let power = |bin: &[f64]| {
                        aview1(bin).fold(0.0, |sum, value| sum + (value - mean).powi(2))
                    };
                    values.extend(bins.map(|bin| logarithm(power(bin) / self.size as f64)));
                }
            }
        }
        Array2::from_shape_vec((signal.nrows(), self.count), values).unwrap_or_default()
    }
}

/// These samples of a recording, if they are unbroken.
fn unbroken<'a>(
    recording: &'a Recording,
    segments: &[Range<usize>],
    samples: Range<i64>,
) -> Option<ArrayView2<'a, f64>> {
    let first = usize::try_from(samples.start).ok()?;
    let end = usize::try_from(samples.end).ok()?;
    let segment = segments.get(segments.partition_point(|segment| segment.end <= first))?;
    (first < end && end <= segment.end).then(|| recording.data().slice_move(s![.., first..end]))
}

impl Outline {
    /// `window` is a trial's samples, counted from each of the `events`.
    pub fn courses(
        recording: &Recording,
        events: &[i64],
        window: Range<i64>,
        quantity: Quantity,
    ) -> Self {
        let rate = recording.sample_rate();
        let lead = (LEAD[quantity as usize] * rate).round() as i64;
        // A window that starts long after its event is shown from a little before itself.
        let first = window.start.min((-lead).max(window.start - 4 * lead));
        let segments = recording.segments();
        let over = |first: i64| {
            let bins = Bins::new(quantity, first..window.end, rate);
            let course = |event: &i64| {
                Some(bins.of(unbroken(recording, &segments, event + first..event + window.end)?))
            };
            Self { grid: bins.grid(rate), trials: events.iter().map(course).collect() }
        };
        // A file may be trials laid end to end, with nothing before their events.
        let with_lead = over(first);
        let whole = with_lead.trials.iter().flatten().count();
        if 2 * whole >= events.len() { with_lead } else { over(window.start) }
    }

    /// `windows` are the trials' samples.
    pub fn spectra(
        recording: &Recording,
        windows: impl Iterator<Item = Range<i64>>,
    ) -> Option<Self> {
        let segments = recording.segments();
        Self::spectra_of(
            windows.map(|window| unbroken(recording, &segments, window)),
            recording.sample_rate(),
        )
    }

    fn spectra_of<'a>(
        trials: impl Iterator<Item = Option<ArrayView2<'a, f64>>>,
        sample_rate: f64,
    ) -> Option<Self> {
        let step = sample_rate / (SEGMENT_SECONDS * sample_rate).round();
        let welch =
            Welch::new().segment(SEGMENT_SECONDS).band(step, HIGHEST.min(0.45 * sample_rate));
        let spectrum = |trial: &Option<ArrayView2<f64>>| {
            Some(
                welch
                    .apply(trial.as_ref()?, sample_rate)
                    .ok()?
                    .power
                    .slice(s![0, .., ..])
                    .mapv(logarithm),
            )
        };
        let trials: Vec<_> = trials.collect::<Vec<_>>().par_iter().map(spectrum).collect();
        trials
            .iter()
            .any(Option::is_some)
            .then_some(Self { grid: Grid { first: step, step }, trials })
    }

    /// These trials, on these rows.
    pub fn picked(&self, trials: &[usize], rows: &[usize]) -> Self {
        let mut picked = Self { grid: self.grid, trials: Vec::new() };
        picked.append(Some(self), trials, rows);
        picked
    }

    /// Takes in some of another file's trials, on these of its rows.
    fn append(&mut self, other: Option<&Self>, trials: &[usize], rows: &[usize]) {
        let other = other.filter(|other| other.grid == self.grid);
        let picked =
            |&trial: &usize| Some(other?.trials.get(trial)?.as_ref()?.select(Axis(0), rows));
        self.trials.extend(trials.iter().map(picked));
    }
}

impl Outlines {
    pub fn of_epochs(epochs: &Epochs, quantity: Quantity) -> Self {
        let rate = epochs.sample_rate();
        let first = (epochs.tmin() * rate).round() as i64;
        let data = epochs.data();
        let bins = Bins::new(quantity, first..first + data.dim().2 as i64, rate);
        let trials = data.outer_iter().map(|trial| Some(bins.of(trial))).collect();
        let spectra = || Outline::spectra_of(data.outer_iter().map(Some), rate);
        Self {
            quantity,
            courses: Outline { grid: bins.grid(rate), trials },
            spectra: (quantity == Quantity::Power).then(spectra).flatten(),
        }
    }

    /// With the same grids, and no trial.
    pub fn emptied(&self) -> Self {
        let emptied = |outline: &Outline| outline.picked(&[], &[]);
        Self {
            quantity: self.quantity,
            courses: emptied(&self.courses),
            spectra: self.spectra.as_ref().map(emptied),
        }
    }

    pub fn append(&mut self, other: Option<&Self>, trials: &[usize], rows: &[usize]) {
        self.courses.append(other.map(|other| &other.courses), trials, rows);
        if let Some(spectra) = &mut self.spectra {
            spectra.append(other.and_then(|other| other.spectra.as_ref()), trials, rows);
        }
    }
}
