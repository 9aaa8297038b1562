//! What a decoder listens to, as an activation pattern (Haufe et al. 2014, eq. 6).
//!
//! A decoder's weights also cancel noise, so they may be large where there is no response. The pattern
//! a = cov(x, s) / sd(s) is how much each feature x of the training trials moves with the score s.

use bci_decode::bci_classify::BandCovariances;
use bci_decode::internal::{Figure, best};
use bci_signal::{Channel, Epochs};
use bci_study::internal::{Outline, Outlines, Quantity, main_kind, rounded, shown_unit};
use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::contrast::ranked;
use super::stored::channel_name;

const CHANNELS_SHOWN: usize = 4;

/// The hertz of two of the stage's bands.
const RHYTHMS: [(&str, (f64, f64)); 2] = [("mu power", (8.0, 14.0)), ("beta power", (14.0, 32.0))];

pub struct Pattern {
    title: String,
    /// Each trial's standardised score, over the number of trials.
    weights: Array1<f64>,
}

impl Pattern {
    /// `scores` are the trials' log-odds of the class that is named.
    pub fn of(scores: &[f64], class: &str) -> Self {
        let scores = Array1::from(scores.to_vec());
        let weights =
            (&scores - scores.mean().unwrap_or(0.0)) / (scores.std(0.0) * scores.len() as f64);
        Self { title: format!("Pattern of {class}"), weights }
    }

    pub fn in_potentials(&self, epochs: &Epochs) -> Vec<Figure> {
        let courses = Outlines::of_epochs(epochs, Quantity::Potential).courses;
        over_time(&self.title, &courses, &self.weights, epochs.channels())
    }

    /// For trials that are spectra already.
    pub fn in_spectra(&self, epochs: &Epochs) -> Vec<Figure> {
        vec![self.in_decibels(self.title.clone(), epochs.data().sum_axis(Axis(2)))]
    }

    /// In each rhythm if the decoder tells them apart, and else in the whole signal.
    pub fn in_power(&self, covariances: &BandCovariances, by_rhythm: bool) -> Vec<Figure> {
        let in_band = |name: &str, band| {
            Some(self.in_decibels(format!("{}: {name}", self.title), covariances.powers(band)?))
        };
        let rhythms = RHYTHMS.into_iter().filter(|_| by_rhythm);
        let mut maps: Vec<_> =
            rhythms.filter_map(|(name, band)| in_band(name, Some(band))).collect();
        if maps.is_empty() {
            maps.extend(in_band("power", None));
        }
        maps
    }

    fn in_decibels(&self, title: String, powers: Array2<f64>) -> Figure {
        let decibels = powers.mapv_into(|power| 10.0 * power.max(1e-300).log10());
        map(title, "dB", self.weights.dot(&decibels).view())
    }
}

fn weighted_sum(outline: &Outline, weights: &Array1<f64>) -> Array2<f64> {
    let mut sum = Array2::zeros(outline.trials.iter().flatten().next().map_or((0, 0), Array2::dim));
    for (trial, weight) in outline.trials.iter().flatten().zip(weights) {
        sum.zip_mut_with(trial, |sum, &value| *sum += weight * f64::from(value));
    }
    sum
}

fn map(title: String, unit: &str, values: ArrayView1<f64>) -> Figure {
    Figure::Map { title, values: values.iter().copied().map(rounded).collect(), unit: unit.into() }
}

fn over_time(
    title: &str,
    courses: &Outline,
    weights: &Array1<f64>,
    channels: &[Channel],
) -> Vec<Figure> {
    let gains: Array1<f64> = channels.iter().map(shown_unit).map(|(_, gain)| gain).collect();
    let pattern = weighted_sum(courses, weights) * gains.insert_axis(Axis(1));
    let rows = main_kind(channels);
    let of_kind = pattern.select(Axis(0), &rows);
    let (unit, _) = shown_unit(&channels[rows[0]]);
    let series = |place: usize| {
        (
            channel_name(&channels[rows[place]]),
            of_kind.row(place).iter().copied().map(rounded).collect(),
        )
    };
    let peak = best(of_kind.pow2().sum_axis(Axis(0)).view());
    let lines = Figure::Lines {
        title: title.into(),
        axis: "seconds".into(),
        span: [courses.grid.first, courses.grid.at(pattern.ncols() - 1)],
        series: ranked(&of_kind).into_iter().take(CHANNELS_SHOWN).map(series).collect(),
        unit: unit.into(),
    };
    vec![
        lines,
        map(format!("{title} at {:.3} s", courses.grid.at(peak)), unit, pattern.column(peak)),
    ]
}
