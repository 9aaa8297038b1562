use linalg_core::statistics::median_in_place;
use ndarray::{Array2, Array3, ArrayRef3, Axis};

/// Robust standard deviations at which a sample is clipped.
const LIMIT: f64 = 4.0;
/// The median absolute deviation of a standard normal variable.
const NORMAL_MAD: f64 = 0.6745;
/// Medians need no more samples than this.
const ENOUGH: usize = 8192;

/// Puts every channel on one robust scale and bounds what an artefact can do.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clipping {
    /// Each channel's median and deviation. A flat channel's deviation is zero.
    pub channels: Vec<(f64, f64)>,
}

impl Clipping {
    pub fn learn(trials: &ArrayRef3<f64>) -> Self {
        let (count, _, samples) = trials.dim();
        let some =
            trials.slice(ndarray::s![..;(count * samples).div_ceil(ENOUGH).min(count), .., ..]);
        let describe = |channel: ndarray::ArrayView2<f64>| {
            let mut values: Vec<f64> = channel.iter().copied().collect();
            let centre = median_in_place(&mut values);
            for value in values.iter_mut() {
                *value = (*value - centre).abs();
            }
            // A channel that is constant most of the time has no median deviation.
            let robust = median_in_place(&mut values);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            (centre, if robust > 0.0 { robust / NORMAL_MAD } else { mean })
        };
        Self { channels: some.axis_iter(Axis(1)).map(describe).collect() }
    }

    pub fn apply(&self, trials: &ArrayRef3<f64>) -> Array3<f64> {
        self.bounded(trials, |deviations| deviations.clamp(-LIMIT, LIMIT))
    }

    /// Bends at `knee` deviations instead. A corner would spread power into directions that are quiet.
    pub fn compress(&self, trials: &ArrayRef3<f64>, knee: f64) -> Array3<f64> {
        self.bounded(trials, |deviations| {
            // k · asinh(x / k), by asinh u = ln(u + √(1 + u²)), which is faster and exact enough.
            // The cap keeps u² finite.
            let size = (deviations / knee).abs().min(1e100);
            (knee * (size + (1.0 + size * size).sqrt()).ln()).copysign(deviations)
        })
    }

    fn bounded(&self, trials: &ArrayRef3<f64>, bound: impl Fn(f64) -> f64) -> Array3<f64> {
        let mut bounded = trials.as_standard_layout().into_owned();
        for (mut channel, &(centre, deviation)) in
            bounded.axis_iter_mut(Axis(1)).zip(&self.channels)
        {
            let scale = if deviation > 0.0 { deviation.recip() } else { 0.0 };
            channel.mapv_inplace(|value| bound((value - centre) * scale));
        }
        bounded
    }

    /// Turns `(channel, ·)` differences back into the data's unit.
    pub fn restore(&self, mut differences: Array2<f64>) -> Array2<f64> {
        for (mut row, (_, deviation)) in differences.rows_mut().into_iter().zip(&self.channels) {
            row *= *deviation;
        }
        differences
    }
}
