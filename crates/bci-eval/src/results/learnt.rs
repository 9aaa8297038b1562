//! What a decoder learnt, as results store it.

use bci_decode::internal::{Figure, FittedPipeline, log_odds};
use bci_signal::{Channel, ChannelKind, Epochs};
use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Learnt {
    /// Each channel's name and position, for the maps.
    channels: Vec<(String, Option<[f32; 3]>)>,
    pub figures: Vec<Figure>,
}

impl Learnt {
    /// A decoder without pictures of its own is shown by what its scores follow in the test trials.
    pub fn of(
        fitted: &FittedPipeline,
        test: &Epochs,
        scores: &Array2<f64>,
        decodes_power: bool,
    ) -> Self {
        let mut figures = fitted.figures(test);
        if figures.is_empty() {
            figures = correlations(test, scores, decodes_power);
        }
        let channel = |channel: &Channel| {
            (channel.name.clone(), channel.position.map(|at| at.map(|x| x as f32)))
        };
        Self { channels: test.channels().iter().map(channel).collect(), figures }
    }

    pub fn channels(&self) -> Vec<Channel> {
        let channel = |(name, position): &(String, Option<[f32; 3]>)| {
            let mut channel = Channel::new(name, ChannelKind::Unknown);
            channel.position = position.map(|at| at.map(f64::from));
            channel
        };
        self.channels.iter().map(channel).collect()
    }
}

fn correlations(test: &Epochs, scores: &Array2<f64>, decodes_power: bool) -> Vec<Figure> {
    const POINTS: usize = 40;
    let odds = Array1::from_iter(scores.outer_iter().map(|row| log_odds(row, scores.ncols() - 1)));
    let odds = &odds - odds.mean().unwrap_or(0.0);
    let correlation =
        |values: ArrayView1<f64>| values.dot(&odds) / values.std(0.0).max(f64::MIN_POSITIVE);
    if decodes_power {
        let powers = test.data().map_axis(Axis(2), |row| row.dot(&row).max(f64::MIN_POSITIVE).ln());
        let map = powers.map_axis(Axis(0), correlation).insert_axis(Axis(0));
        return Figure::maps(map.view(), |_| "power that the score follows".into());
    }
    let Ok(slow) = test.average_bins(test.data().dim().2.div_ceil(POINTS)) else {
        return Vec::new();
    };
    Figure::image(
        "Signal that the score follows",
        test,
        slow.data().map_axis(Axis(0), correlation).view(),
    )
}
