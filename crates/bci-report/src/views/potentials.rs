//! Views of event-related and slow potentials.

use bci_decode::internal::best;
use bci_signal::Channel;
use bci_study::internal::{main_kind, rounded, shown_unit};
use ndarray::Axis;

use super::contrast::Contrast;
use super::stored::{Curves, Map, Pictures, channel_name};

const CHANNELS_SHOWN: usize = 2;
/// The second map is of a peak at least so many seconds from the first.
const APART: f64 = 0.1;

pub fn pictures(contrast: &Contrast, channels: &[Channel], classes: &[String]) -> Pictures {
    let curves = |row: usize| {
        let (unit, gain) = shown_unit(&channels[row]);
        Curves {
            title: format!("Class means at {}", channel_name(&channels[row])),
            channel: row,
            axis: "seconds".into(),
            grid: contrast.grid,
            unit: unit.into(),
            classes: contrast.curves(row, classes, gain, |means| (gain * &means).to_vec()),
        }
    };
    let map = |point: usize| {
        let differences = contrast.difference.column(point).into_iter().zip(channels);
        Map {
            title: format!("Difference at {:.3} s", contrast.grid.at(point)),
            unit: shown_unit(&channels[main_kind(channels)[0]]).0.into(),
            values: differences
                .map(|(value, channel)| rounded(value * shown_unit(channel).1))
                .collect(),
        }
    };
    let mut strengths = contrast.signed_r2.abs().sum_axis(Axis(0));
    let first = best(strengths.view());
    let is_near = |point: usize| point.abs_diff(first) as f64 * contrast.grid.step < APART;
    for (_, strength) in strengths.indexed_iter_mut().filter(|(point, _)| is_near(*point)) {
        *strength = 0.0;
    }
    let mut peaks = vec![first, best(strengths.view())];
    peaks.sort_unstable();
    peaks.dedup();
    Pictures {
        curves: contrast.ranked_channels().into_iter().take(CHANNELS_SHOWN).map(curves).collect(),
        images: vec![contrast.image(classes, "seconds")],
        maps: peaks.into_iter().map(map).collect(),
    }
}
