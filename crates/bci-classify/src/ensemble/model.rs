use std::sync::OnceLock;

use ndarray::{Array2, ArrayRef3, ArrayViewMut1, Axis};
use rayon::prelude::*;

use super::covariances::BandCovariances;
use super::members::BandFit;
use super::scoring::Scoring;
use crate::Format;
use crate::error::{Error, require_count, require_finite};
use crate::validation::centred;

/// A fitted [`BandEnsemble`](super::BandEnsemble).
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BandEnsembleFit {
    #[allow(dead_code, reason = "only serde reads it")]
    pub(super) format: Format,
    pub(super) sample_rate: f64,
    pub(super) samples: usize,
    pub(super) classes: usize,
    pub(super) floor: f64,
    pub(super) bands: Vec<BandFit>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) scoring: OnceLock<Scoring>,
}

impl BandEnsembleFit {
    /// `(trial, class)`. Their softmax gives each class's probability, if all are equally common.
    ///
    /// # Errors
    /// If a value is not finite, or the trials' shape is not that of training.
    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_finite(trials)?;
        let (count, channels, samples) = trials.dim();
        let scoring = self.scoring(channels, samples)?;
        self.collected(count, |trial, scores| {
            scoring.add(trials.index_axis(Axis(0), trial), scores)
        })
    }

    /// The same from the trials' covariances. `None` if those lack one of its bands.
    #[doc(hidden)]
    pub fn covariance_scores(&self, of: &BandCovariances) -> Option<Result<Array2<f64>, Error>> {
        let places: Vec<usize> =
            self.bands.iter().map(|fit| of.place(fit.band)).collect::<Option<_>>()?;
        Some(self.scoring(of.channels, of.samples).and_then(|scoring| {
            self.collected(of.trials().len(), |trial, scores| {
                let covariances = places.iter().map(|&band| of.shrunk(trial, band));
                scoring.add_covariances(covariances, of.channels, scores)
            })
        }))
    }

    /// For trials of this shape.
    fn scoring(&self, channels: usize, samples: usize) -> Result<&Scoring, Error> {
        require_count("samples in a trial", samples, self.samples)?;
        for fit in &self.bands {
            require_count("channels", channels, fit.whitener.ncols())?;
        }
        if let Some(scoring) = self.scoring.get() {
            return Ok(scoring);
        }
        let scoring =
            Scoring::new(&self.bands, self.floor, self.classes, self.sample_rate, samples)?;
        Ok(self.scoring.get_or_init(|| scoring))
    }

    /// `add` adds one trial's scores to its row.
    fn collected(
        &self,
        count: usize,
        add: impl Fn(usize, ArrayViewMut1<f64>) -> Result<(), Error> + Sync,
    ) -> Result<Array2<f64>, Error> {
        let mut scores = Array2::zeros((count, self.classes));
        let rows = scores.outer_iter_mut().collect::<Vec<_>>().into_par_iter().enumerate();
        rows.try_for_each(|(trial, row)| add(trial, row))?;
        require_finite(&scores)?;
        Ok(centred(&scores))
    }

    /// Each band's edges in hertz, or `None` for the signal as it came, with its share of the weight.
    pub fn bands(&self) -> Vec<(Option<(f64, f64)>, f64)> {
        self.bands.iter().map(|fit| (fit.band, fit.share)).collect()
    }
}
