//! Makes up for a filter that the training trials had, and that a signal lacks.
//!
//! Whether it lacks one is read off its spectrum, so a signal that is filtered already stays as it is.

use anyhow::Result;
use bci_signal::Epochs;
use ndarray::Array1;

use super::fir::Fir;
use crate::description::Description;
use crate::profile::Spectrum;

/// The pass band is where the training power is within this factor of its peak.
const PASS_BAND: f64 = 100.0;
/// A frequency whose power has changed by this factor was filtered on one side only.
const FILTERED: f64 = 30.0;
/// Power at such frequencies matters from these shares of the pass band's: if it is new, and if it is gone.
const LEAST_EXCESS: f64 = 0.005;
const LEAST_LACK: f64 = 0.2;
/// A filter's cutoff passes a quarter of the power.
const AT_CUTOFF: f64 = 4.0;
/// Trials whose squared mean is this many times their variance have had no high-pass, and those
/// under the second figure have had one of about 1 Hz.
const UNFILTERED_OFFSET: f64 = 4.0;
const FILTERED_OFFSET: f64 = 0.25;

/// How a signal comes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Continuous,
    Cut,
}

/// What a signal still needs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Refilter {
    /// Another program's band-pass.
    pub band_pass: Option<Fir>,
    /// Whether trials need the filters that the model applies to recordings.
    pub needs_own_filters: bool,
}

impl Refilter {
    /// From some `trials` of the signal, which have the model's channels and timing.
    pub fn of(
        description: &Description,
        trials: &Epochs,
        form: Form,
        warnings: &mut Vec<String>,
    ) -> Self {
        let source = &description.source;
        let Some(profile) = &description.profile else {
            if form == Form::Continuous && !source.continuous && !description.trials.spectra {
                warnings.push(
                    "the model was trained on trials that came already cut, and lacks whatever filter they \
                     had; filter the signal as they were, or fit the model again"
                        .into(),
                );
            }
            return Self::default();
        };
        let Some((trained, found)) =
            profile.spectrum.as_ref().zip(Spectrum::of(trials, &profile.sizes))
        else {
            return Self::default();
        };
        let Some(comparison) =
            Comparison::of(trained, &found, source.before_cutting.baseline.is_some())
        else {
            return Self::default();
        };
        if let Some([low, high]) = comparison.lacking_band() {
            warnings.push(format!(
                "the signal has under 1/{FILTERED} of the training trials' power from {low:.0} to {high:.0} Hz, so it was \
                 filtered otherwise; give the unfiltered signal, or fit the model again"
            ));
        }
        if !comparison.has_excess(|_| 1.0) && !comparison.has_offset {
            return Self::default();
        }
        match (source.continuous, form, source.preprocess.band) {
            (true, Form::Cut, Some([low, high])) => {
                warnings.push(format!("the trials are not filtered as in training, so each is filtered to {low}-{high} Hz"));
                Self { needs_own_filters: true, ..Self::default() }
            }
            (true, ..) => Self::default(),
            (false, ..) => {
                Self { band_pass: band_pass(description, &comparison, warnings), ..Self::default() }
            }
        }
    }

    pub fn is_needed(&self) -> bool {
        self.band_pass.is_some() || self.needs_own_filters
    }

    /// Filters each trial on its own.
    pub fn apply_to_trials(&self, description: &Description, epochs: &mut Epochs) -> Result<()> {
        if self.needs_own_filters {
            description.source.preprocess.filter_trials(epochs)?;
        }
        if let Some(filter) = &self.band_pass {
            for trial in epochs.data_mut().outer_iter_mut() {
                filter.apply(trial);
            }
        }
        Ok(())
    }
}

/// The band that the training trials stated, if that explains the difference; or else the one that they show.
fn band_pass(
    description: &Description,
    comparison: &Comparison,
    warnings: &mut Vec<String>,
) -> Option<Fir> {
    let rate = description.trials.sample_rate;
    let stated = description.source.before_cutting.band;
    let explains = |band: &[f64; 2]| {
        let filter = Fir::band_pass(*band, rate);
        !comparison.has_excess(|frequency| filter.gain_at(frequency).powi(2))
    };
    let ([low, high], how) = match stated.filter(explains) {
        Some(band) => (band, "as the training trials were"),
        None if !comparison.has_excess(|_| 1.0)
            && description.source.before_cutting.baseline.is_some() =>
        {
            return None;
        }
        None => (
            comparison.shown_band(stated.map(|[low, _]| low)),
            "as guessed from the training trials' spectrum",
        ),
    };
    if low == 0.0 && high.is_infinite() {
        let frequency = comparison.largest_excess();
        warnings.push(format!(
            "the signal has power near {frequency:.0} Hz that the training trials lacked; filter it as they were, or fit the model again"
        ));
        return None;
    }
    warnings.push(format!("the signal is unfiltered, so it is filtered at {rate} samples a second to {low:.1}-{high:.1} Hz, {how}"));
    Some(Fir::band_pass([low, high], rate))
}

/// Two spectra, on a scale on which their pass bands agree and sum to 1.
struct Comparison {
    step: f64,
    trained: Array1<f64>,
    found: Array1<f64>,
    trained_offset: f64,
    /// Whether the signal's trials have large means, and the training trials had none.
    has_offset: bool,
}

impl Comparison {
    fn of(trained: &Spectrum, found: &Spectrum, has_baseline: bool) -> Option<Self> {
        let (trained_power, found_power) = (trained.typical_power(), found.typical_power());
        if trained_power.len() != found_power.len() {
            return None;
        }
        let peak = trained_power.fold(0.0, |peak: f64, &power| peak.max(power));
        let pass_band =
            (0..trained_power.len()).filter(|&bin| PASS_BAND * trained_power[bin] > peak);
        let mut ratios: Vec<f64> =
            pass_band.clone().map(|bin| found_power[bin] / trained_power[bin]).collect();
        // The upper quartile, since most of the band may be gone.
        let rank = 3 * ratios.len() / 4;
        let gain = linalg_core::statistics::order_statistic(&mut ratios, rank);
        let total: f64 = pass_band.map(|bin| trained_power[bin]).sum();
        (gain > 0.0).then(|| Self {
            step: trained.step,
            trained: trained_power / total,
            found: found_power / (gain * total),
            trained_offset: trained.offset,
            has_offset: found.offset > UNFILTERED_OFFSET && (has_baseline || trained.offset < 1.0),
        })
    }

    fn bins(&self) -> impl DoubleEndedIterator<Item = (f64, f64, f64)> + Clone {
        (0..self.trained.len())
            .map(|bin| (bin as f64 * self.step, self.trained[bin], self.found[bin]))
    }

    /// Whether the signal, after a filter with this power gain, has power where training had none.
    fn has_excess(&self, gain_at: impl Fn(f64) -> f64) -> bool {
        let filtered =
            self.bins().map(|(frequency, trained, found)| (trained, found * gain_at(frequency)));
        let excess = filtered.filter(|&(trained, found)| found > FILTERED * trained);
        excess.map(|(_, found)| found).sum::<f64>() > LEAST_EXCESS
    }

    fn largest_excess(&self) -> f64 {
        let excess = self.bins().filter(|&(_, trained, found)| found > FILTERED * trained);
        excess.max_by(|a, b| a.2.total_cmp(&b.2)).map_or(0.0, |(frequency, ..)| frequency)
    }

    /// The lowest and the highest frequency that the signal lacks, if those held much of the training power.
    fn lacking_band(&self) -> Option<[f64; 2]> {
        let lacking: Vec<_> =
            self.bins().filter(|&(_, trained, found)| trained > FILTERED * found).collect();
        let share: f64 = lacking.iter().map(|&(_, trained, _)| trained).sum();
        (share > LEAST_LACK).then_some([lacking.first()?.0, lacking.last()?.0])
    }

    /// The pass band, from the outermost frequencies at which the two spectra still agree.
    fn shown_band(&self, stated_low: Option<f64>) -> [f64; 2] {
        let mut agreeing = self.bins().filter(|&(_, trained, found)| found < AT_CUTOFF * trained);
        let lowest = agreeing.clone().next().map_or(0.0, |(frequency, ..)| frequency);
        let highest = agreeing.next_back().map_or(f64::INFINITY, |(frequency, ..)| frequency);
        let top = (self.trained.len() - 1) as f64 * self.step;
        // A cutoff lies an eighth outside its edge, and at least 1 Hz.
        let high = if highest + self.step < top {
            (highest / 1.125).min(highest - 1.0).max(self.step)
        } else {
            f64::INFINITY
        };
        let low = match stated_low.filter(|&low| low > 0.0) {
            _ if lowest > 2.5 * self.step => (lowest / 0.875).max(lowest + 1.0),
            // A trial is too short to show a lower edge, but its mean shows whether there was one.
            Some(stated) => stated,
            None if self.trained_offset < FILTERED_OFFSET => 1.0,
            None if self.has_offset => 0.1,
            None => 0.0,
        };
        [low.min(0.9 * high), high]
    }
}
