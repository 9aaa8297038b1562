//! Views of changes in power, as in motor imagery. Means are of decibels, so single trials weigh little.

use std::ops::Range;

use bci_signal::Channel;
use bci_study::internal::{Grid, rounded, shown_unit};
use ndarray::{Array2, ArrayView1, Axis, s};

use super::contrast::{Contrast, ranked};
use super::stored::{Curves, Map, Pictures, channel_name};

const CHANNELS_SHOWN: usize = 2;
const RHYTHMS: [(&str, [f64; 2]); 2] = [("Mu", [8.0, 13.0]), ("Beta", [14.0, 30.0])];

/// The points of a grid within these limits, give or take rounding.
pub fn within(grid: Grid, count: usize, [low, high]: [f64; 2]) -> Range<usize> {
    let below = |limit: f64| (0..count).take_while(|&point| grid.at(point) < limit).count();
    below(low - 0.1 * grid.step)..below(high + 0.1 * grid.step)
}

pub fn pictures(
    courses: &Contrast,
    spectra: Option<&Contrast>,
    channels: &[Channel],
    classes: &[String],
) -> Pictures {
    let mut pictures = Pictures::default();
    let mut shown = courses.ranked_channels();
    if let Some(spectra) = spectra {
        let bins = |limits: [f64; 2]| within(spectra.grid, spectra.difference.ncols(), limits);
        // A single bin's r² is often chance, so each rhythm's mean ranks the channels.
        let strengths = Array2::from_shape_fn((channels.len(), RHYTHMS.len()), |(row, rhythm)| {
            let (_, band) = RHYTHMS[rhythm];
            spectra.signed_r2.slice(s![row, bins(band)]).mean().unwrap_or(0.0)
        });
        shown = ranked(&strengths);
        pictures.images.push(spectra.image(classes, "Hz"));
        for (name, limits) in RHYTHMS {
            let differences = spectra.difference.slice(s![.., bins(limits)]).mean_axis(Axis(1));
            pictures.maps.extend(differences.map(|differences| Map {
                title: format!("{name} difference, {:.0}-{} Hz", limits[0], limits[1]),
                unit: "dB".into(),
                values: differences.iter().map(|difference| rounded(10.0 * difference)).collect(),
            }));
        }
    } else {
        pictures.images.push(courses.image(classes, "seconds"));
    }
    for &row in shown.iter().take(CHANNELS_SHOWN) {
        pictures
            .curves
            .extend(spectra.map(|spectra| spectrum(spectra, row, &channels[row], classes)));
        pictures.curves.push(power_change(courses, row, &channels[row], classes));
    }
    pictures
}

fn spectrum(spectra: &Contrast, row: usize, channel: &Channel, classes: &[String]) -> Curves {
    let (unit, gain) = shown_unit(channel);
    let decibels = |means: ArrayView1<f64>| (10.0 * &means + 20.0 * gain.log10()).to_vec();
    Curves {
        title: format!("Class spectra at {}", channel_name(channel)),
        channel: row,
        axis: "Hz".into(),
        grid: spectra.grid,
        unit: format!("dB of {unit}²/Hz"),
        classes: spectra.curves(row, classes, 10.0, decibels),
    }
}

/// Against all classes' mean before the event, or over the whole trial if nothing precedes that.
fn power_change(courses: &Contrast, row: usize, channel: &Channel, classes: &[String]) -> Curves {
    let count = courses.difference.ncols();
    let before = within(courses.grid, count, [f64::MIN, -courses.grid.step / 2.0]);
    let (points, unit) = if before.is_empty() {
        (0..count, "dB from the trials' mean")
    } else {
        (before, "dB from before the event")
    };
    let trials: f64 = courses.classes.iter().map(|class| class.count).sum();
    let sums = courses
        .classes
        .iter()
        .map(|class| class.count * class.mean.slice(s![row, points.clone()]).sum());
    let baseline = sums.sum::<f64>() / (trials * points.len() as f64);
    Curves {
        title: format!("Power change at {}", channel_name(channel)),
        channel: row,
        axis: "seconds".into(),
        grid: courses.grid,
        unit: unit.into(),
        classes: courses.curves(row, classes, 10.0, |means| (10.0 * (&means - baseline)).to_vec()),
    }
}
