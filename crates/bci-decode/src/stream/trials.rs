//! From a stream's history to trials as the decoder takes them, from the past alone.

use anyhow::{Result, bail};
use bci_signal::Epochs;
use ndarray::{Array2, Axis, s};

use super::history::History;
use crate::description::Description;
use crate::door::{Form, Refilter, removed_dimensions};
use crate::{Error, baseline};

/// The first so many trials that do not overlap show whether the signal is filtered.
const PROBED_TRIALS: usize = 4;
/// Another program's filter sees at most so many seconds before a trial.
const CONTEXT_SECONDS: f64 = 5.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Cutter {
    refilter: Refilter,
    probed: Vec<Array2<f64>>,
    /// The sample after the latest of those.
    probed_until: i128,
    has_probed: bool,
    /// The dimensions that the training trials lack, if this signal has them.
    removed: Option<usize>,
}

impl Cutter {
    /// The samples before a trial that it may need.
    pub fn context(description: &Description) -> usize {
        let seconds = if description.source.continuous { 0.0 } else { CONTEXT_SECONDS };
        description.samples_before_trial() + (seconds * description.trials.sample_rate) as usize
    }

    /// Looks at a trial that may show a filter to be lacking.
    pub fn probe(
        &mut self,
        description: &Description,
        history: &History,
        first: i128,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let trials = &description.trials;
        if self.has_probed || first < self.probed_until {
            return Ok(());
        }
        let Ok(window) = history.window(first, trials.samples, 0) else { return Ok(()) };
        self.probed.push(window);
        self.probed_until = first + trials.samples as i128;
        let is_last = self.probed.len() == PROBED_TRIALS;
        // The model's own filters need no decision, so only a lacking band is left to tell.
        if description.source.continuous && !is_last {
            return Ok(());
        }
        let views: Vec<_> = self.probed.iter().map(|trial| trial.view()).collect();
        let probed =
            Epochs::new(ndarray::stack(Axis(0), &views)?, trials.sample_rate, trials.tmin)?;
        if let Some(count) = removed_dimensions(description, &probed)? {
            self.removed = Some(count);
            self.has_probed = true;
            warnings.push(Error::ComponentsRemoved { count }.to_string());
            return Ok(());
        }
        let mut found = Vec::new();
        self.refilter = Refilter::of(description, &probed, Form::Continuous, &mut found);
        if is_last || self.refilter.is_needed() || description.profile.is_none() {
            self.has_probed = true;
            self.probed.clear();
            warnings.append(&mut found);
        }
        Ok(())
    }

    /// The `(channel, sample)` trial from this sample. A zero-phase filter ends at its last one.
    pub fn cut(
        &self,
        description: &Description,
        history: &History,
        first: i128,
    ) -> Result<Array2<f64>> {
        if let Some(count) = self.removed {
            bail!(Error::ComponentsRemoved { count });
        }
        let trials = &description.trials;
        let lead = description.samples_before_trial();
        let length = lead + trials.samples;
        let reach = self.refilter.band_pass.as_ref().map_or(0, |filter| filter.reach());
        let context = reach.min(Self::context(description) - lead);
        let mut window = history.window(first - lead as i128, length, context)?;
        if let Some(filter) = &self.refilter.band_pass {
            filter.apply(window.view_mut());
            window = window.slice(s![.., window.ncols() - length..]).to_owned();
        }
        let tmin = trials.tmin - lead as f64 / trials.sample_rate;
        let stated = description.source.before_cutting.baseline;
        if let Some(samples) =
            stated.and_then(|stated| baseline::samples_of(stated, tmin, trials.sample_rate, length))
        {
            baseline::subtract(window.view_mut(), samples);
        }
        Ok(if lead > 0 { window.slice(s![.., lead..]).to_owned() } else { window })
    }
}
