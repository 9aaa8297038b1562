//! A trial as bits that say where each channel rises. They survive a change of scale or baseline,
//! and mostly a filter or a little noise; and no artefact can outweigh the rest of the trial.

use bci_signal::Epochs;
use linalg_core::{gram, matmul, symmetric_eigen};
use ndarray::{Array2, ArrayView2};

/// A signature has about this many bytes at most.
const BYTES: usize = 128;
/// A rise is measured over this share of the trial, so that a smooth signal outweighs added noise.
const RISE: usize = 48;
/// Trials are compared where they overlap by a quarter, and by at least this many bits.
const LEAST_BITS: usize = 64;

/// How one subject's trials become signatures: a column of bits, one a channel, for each time.
#[derive(Clone)]
pub struct Layout {
    channels: Vec<usize>,
    /// Mixes the channels into uncorrelated ones.
    whitener: Option<Array2<f64>>,
    /// Samples between the two ends of a rise.
    rise: usize,
    /// Samples between columns.
    pub stride: usize,
    columns: usize,
    least_overlap: usize,
}

/// The shift at which two trials agree most surely.
#[derive(Clone, Copy)]
pub struct Match {
    /// The share of equal bits, less that of unequal ones.
    pub agreement: f64,
    /// Fisher's z of the agreement, times the root of the number of bits.
    pub z_score: f64,
}

impl Layout {
    /// `None` if the trials are too small for a match to mean anything.
    pub fn of(epochs: &Epochs) -> Option<Self> {
        let (_, channel_count, samples) = epochs.data().dim();
        let rise = (samples / RISE).max(1);
        let stride = samples.div_ceil(BYTES).max(1);
        let columns = samples.checked_sub(rise)? / stride;
        let dead = epochs.dead_channels();
        let live: Vec<usize> = (0..channel_count).filter(|row| !dead.contains(row)).collect();
        let count = live.len().min(8 * BYTES.checked_div(columns)?.max(1));
        if count * columns < LEAST_BITS {
            return None;
        }
        let channels = (0..count).map(|index| live[index * live.len() / count]).collect();
        let least_overlap = (columns / 4).max(LEAST_BITS.div_ceil(count));
        Some(Self { channels, whitener: None, rise, stride, columns, least_overlap })
    }

    /// Neighbouring electrodes rise together, so that in a narrow band many trials agree by chance.
    /// Whitening mends that, but only for trials whose channels were not each given another scale.
    pub fn whitened(&self, epochs: &Epochs) -> Option<Self> {
        /// So many trials give the covariance.
        const ENOUGH: usize = 64;
        let count = self.channels.len();
        let mut covariance = Array2::zeros((count, count));
        for trial in epochs.data().outer_iter().step_by(epochs.len().div_ceil(ENOUGH)) {
            // Each trial counts alike, however large an artefact it holds.
            let scatter = gram(&self.rises(trial, 0).t());
            covariance.scaled_add(scatter.diag().sum().max(f64::MIN_POSITIVE).recip(), &scatter);
        }
        let eigen = symmetric_eigen(&covariance).ok().filter(|_| count > 1)?;
        // The floor keeps rounding noise down where channels depend on each other.
        let floor = 1e-4 * covariance.diag().mean()?;
        let scales = eigen.values.mapv(|value| value.max(floor).sqrt().recip());
        // C^(−1/2) = V Λ^(−1/2) Vᵀ, the whitener that changes each channel least.
        let whitener = matmul(&(&eigen.vectors * &scales), &eigen.vectors.t()).ok()?;
        Some(Self { whitener: Some(whitener), ..self.clone() })
    }

    /// `(channel, column)`.
    fn rises(&self, trial: ArrayView2<f64>, phase: usize) -> Array2<f64> {
        Array2::from_shape_fn((self.channels.len(), self.columns), |(index, column)| {
            let channel = self.channels[index];
            let sample = phase + column * self.stride;
            trial[[channel, sample + self.rise]] - trial[[channel, sample]]
        })
    }

    fn column_bytes(&self) -> usize {
        self.channels.len().div_ceil(8)
    }

    /// From the sample `phase`, which is below the stride. `None` for a trial that is mostly flat or
    /// a ramp, since those agree with each other without being copies.
    pub fn signature(&self, trial: ArrayView2<f64>, phase: usize) -> Option<Vec<u8>> {
        let width = self.column_bytes();
        let mut bytes = vec![0u8; self.columns * width];
        let mut rises = self.rises(trial, phase);
        if let Some(whitener) = &self.whitener {
            rises = matmul(whitener, &rises).ok()?;
        }
        for ((bit, column), &rise) in rises.indexed_iter() {
            bytes[column * width + bit / 8] |= u8::from(rise > 0.0) << (bit % 8);
        }
        let ones: u32 = bytes.iter().map(|byte| byte.count_ones()).sum();
        let share = f64::from(ones) / (self.columns * self.channels.len()) as f64;
        (0.3..=0.7).contains(&share).then_some(bytes)
    }

    /// Over every shift in time, or with `shifts` false only as they lie.
    pub fn best_match(&self, first: &[u8], second: &[u8], shifts: bool) -> Match {
        // Where the processor can count bits, this lets it.
        linalg_core::vector::vectorised(
            #[inline(always)]
            || self.search_shifts(first, second, shifts),
        )
    }

    #[inline(always)]
    fn search_shifts(&self, first: &[u8], second: &[u8], shifts: bool) -> Match {
        let most = if shifts { self.columns - self.least_overlap } else { 0 };
        // The agreement and the number of bits, where their z-score a √n is highest.
        let mut best_agreement = 0.0;
        let mut best_bits = 1.0;
        for shift in 0..=most {
            let skipped = shift * self.column_bytes();
            let kept = first.len() - skipped;
            let later = differing_bits(&first[skipped..], &second[..kept]);
            let earlier = differing_bits(&first[..kept], &second[skipped..]);
            let bits = ((self.columns - shift) * self.channels.len()) as f64;
            let agreement = 1.0 - 2.0 * f64::from(later.min(earlier)) / bits;
            if agreement > 0.0
                && agreement * agreement * bits > best_agreement * best_agreement * best_bits
            {
                best_agreement = agreement;
                best_bits = bits;
            }
        }
        let (agreement, bits) = (best_agreement, best_bits);
        // One more bit that differs keeps a perfect match finite.
        Match { agreement, z_score: (agreement * bits / (bits + 1.0)).atanh() * bits.sqrt() }
    }
}

#[inline(always)]
fn differing_bits(first: &[u8], second: &[u8]) -> u32 {
    let (first_words, first_rest) = first.as_chunks::<8>();
    let (second_words, second_rest) = second.as_chunks::<8>();
    let mut count = 0;
    for (a, b) in first_words.iter().zip(second_words) {
        count += (u64::from_ne_bytes(*a) ^ u64::from_ne_bytes(*b)).count_ones();
    }
    let rest =
        first_rest.iter().zip(second_rest).fold(0, |word, (a, b)| word << 8 | u64::from(a ^ b));
    count + rest.count_ones()
}
