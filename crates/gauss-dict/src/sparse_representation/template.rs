//! From a trial to the paper's template: channels reordered, median-filtered, cropped.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayRef3, Axis, s};

use crate::error::{Error, require_count};

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Templating {
    pub channel_order: Vec<usize>,
    samples: usize,
    crop: Range<usize>,
}

impl Templating {
    /// Orders channels by the energy of the mean target, which the paper's P300 amplitude refers to.
    pub fn learn(trials: &ArrayRef3<f64>, targets: &[usize], crop: Range<usize>) -> Self {
        let sum = trials.slice(s![.., .., crop.clone()]).select(Axis(0), targets).sum_axis(Axis(0));
        let energies = sum.pow2().sum_axis(Axis(1));
        let mut channel_order: Vec<usize> = (0..energies.len()).collect();
        channel_order.sort_by(|&a, &b| energies[b].total_cmp(&energies[a]));
        Self { channel_order, samples: trials.dim().2, crop }
    }

    /// The median is over 3 x 3 pixels, with the edges repeated.
    pub fn apply(&self, trials: &ArrayRef3<f64>) -> Result<Array3<f64>, Error> {
        let (count, channels, samples) = trials.dim();
        require_count("channels", channels, self.channel_order.len())?;
        require_count("samples in a trial", samples, self.samples)?;
        let around = |at: usize, length: usize| {
            [at.saturating_sub(1), at, at + 1].map(|i| i.min(length - 1))
        };
        Ok(Array3::from_shape_fn((count, channels, self.crop.len()), |(trial, row, column)| {
            let rows = around(row, channels).map(|row| self.channel_order[row].min(channels - 1));
            let columns = around(self.crop.start + column, samples);
            median_of_nine(
                columns.map(|sample| rows.map(|channel| trials[[trial, channel, sample]])),
            )
        }))
    }
}

/// With each triple sorted, the median is that of the largest low, the middle middle and the smallest high.
fn median_of_nine(triples: [[f64; 3]; 3]) -> f64 {
    let sort =
        |[a, b, c]: [f64; 3]| [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)];
    let sorted = triples.map(sort);
    let across = |rank: usize| sort(sorted.map(|triple| triple[rank]));
    sort([across(0)[2], across(1)[1], across(2)[0]])[1]
}

pub(super) fn unit_vectors(images: Array3<f64>) -> Array2<f64> {
    let (trials, channels, samples) = images.dim();
    let mut rows = images.into_shape_clone((trials, channels * samples)).unwrap_or_default();
    normalise_rows(&mut rows);
    rows
}

pub(super) fn normalise_rows(rows: &mut Array2<f64>) {
    for mut row in rows.rows_mut() {
        let norm = row.dot(&row).sqrt();
        if norm > 0.0 {
            row /= norm;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_median_network_is_right_on_all_zero_one_inputs() {
        for bits in 0..512u32 {
            let pixels =
                [0, 3, 6].map(|row| [0, 1, 2].map(|column| f64::from(bits >> (row + column) & 1)));
            assert_eq!(super::median_of_nine(pixels) == 1.0, bits.count_ones() >= 5);
        }
    }
}
