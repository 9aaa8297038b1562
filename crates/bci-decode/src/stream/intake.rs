//! A model's preprocessing, one sample at a time.

use anyhow::{Result, bail};
use bci_signal::{Recording, RunningFilter};
use ndarray::{Array2, ArrayView1};

use super::options::StreamOptions;
use crate::Error;
use crate::model::Description;

#[derive(Debug, Clone)]
pub(super) struct Intake {
    /// How many rows a chunk has, and those that the model takes.
    pub width: usize,
    rows: Vec<usize>,
    /// For each of those, the factor to the model's unit.
    gains: Vec<f64>,
    /// The reference and the Laplacian as one matrix, if there is either.
    mixing: Option<Array2<f64>>,
    filters: Vec<RunningFilter>,
    frame: Vec<f64>,
}

impl Intake {
    /// Unless the rows are offered by name, they are the model's channels in its order.
    pub fn new(
        description: &Description,
        options: &StreamOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let offered = options.channels.as_deref();
        let source = &description.source;
        let steps = &source.preprocess;
        let rate = source.sample_rate;
        let kept = description.kept();
        let filters = steps.filters(rate)?;
        if steps.resample.is_some() {
            bail!(Error::ResamplingLooksAhead);
        } else if !(filters.is_empty() || steps.causal && source.continuous) {
            bail!(Error::FiltersLookAhead);
        }
        let channels = source.described_channels();
        let count = channels.len();
        let rows = match offered {
            Some(offered) => description.rows(offered, count, warnings)?,
            None => (0..count).collect(),
        };
        options
            .sample_rate
            .iter()
            .try_for_each(|&stated| Description::require_rate(stated, rate))?;
        let mut gains =
            offered.map_or(Vec::new(), |offered| description.gains(offered, &rows, warnings));
        gains.resize(count, 1.0);
        let mixing = (!steps.reference.is_empty() || steps.laplacian).then(|| {
            let unit = Recording::new(Array2::eye(count), rate)?.with_channels(channels)?;
            anyhow::Ok(steps.mix(unit, kept)?.data().to_owned())
        });
        Ok(Self {
            width: offered.map_or(count, <[_]>::len),
            rows,
            gains,
            mixing: mixing.transpose()?,
            filters: filters.iter().map(|filter| filter.running(kept)).collect(),
            frame: vec![0.0; kept],
        })
    }

    /// The next sample, picked, mixed and filtered.
    pub fn step(&mut self, sample: ArrayView1<f64>) -> Result<&[f64]> {
        let taken = self.rows.iter().zip(&self.gains).map(|(&row, gain)| gain * sample[row]);
        match &self.mixing {
            None => self.frame.iter_mut().zip(taken).for_each(|(entry, value)| *entry = value),
            Some(mixing) => {
                for (entry, weights) in self.frame.iter_mut().zip(mixing.outer_iter()) {
                    *entry = weights.iter().zip(taken.clone()).map(|(a, b)| a * b).sum();
                }
            }
        }
        self.filters.iter_mut().try_for_each(|filter| filter.step(&mut self.frame))?;
        Ok(&self.frame)
    }

    /// The first of the model's channels that is not finite in a sample.
    pub fn non_finite(&self, sample: ArrayView1<f64>) -> Option<usize> {
        self.rows.iter().position(|&row| !sample[row].is_finite())
    }

    pub fn reset(&mut self) {
        self.filters.iter_mut().for_each(RunningFilter::reset);
    }
}
