//! The speller, a flash at a time.

use std::fmt;
use std::sync::Arc;

use anyhow::{Result, bail};
use bci_signal::Epochs;
use linalg_core::{Observer, Watch};
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis};

use super::boundaries::Boundaries;
use super::decider::Decider;
use super::grid::{Grid, Lit};
use super::options::SpellerOptions;
use crate::align::Follower;
use crate::error::public;
use crate::job::Job;
use crate::monitor::Monitor;
use crate::scores::best;
use crate::{Error, Model};

/// Turns the flashes of a P300 speller into symbols. It needs no label, and unless it is frozen it
/// learns from the flashes as they come. A symbol is decided from its own selection and earlier ones alone.
#[derive(Clone)]
pub struct Speller {
    pub(crate) model: Model,
    pub(crate) grid: Grid,
    pub(super) options: SpellerOptions,
    pub(super) decider: Decider,
    /// From the first signal on.
    monitor: Option<Monitor>,
    follower: Option<Follower>,
    current: Current,
    pub(super) warnings: Vec<String>,
    pub(super) watch: Watch,
}

/// One decision of a [`Speller`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The likeliest symbol. Empty if no flash could be used.
    pub symbol: String,
    /// The chance that it is right, if all symbols are equally common.
    pub probability: f64,
    /// One for each of [`Grid::symbols`].
    pub probabilities: Vec<f64>,
    /// How many flashes were used.
    pub flashes: usize,
}

/// The selection under way.
#[derive(Clone, Default)]
struct Current {
    /// How often each group has flashed, whether or not its trial could be used.
    counts: Vec<usize>,
    flashes: Vec<Flash>,
    is_decided: bool,
}

#[derive(Clone)]
struct Flash {
    symbols: Vec<usize>,
    trial: Array2<f64>,
    aligned: Option<Array2<f64>>,
}

impl fmt::Debug for Speller {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Speller")
            .field("grid", &self.grid)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

impl Speller {
    /// Takes any model of event-related potentials with two classes. Its target is the class of that
    /// name, or else the rarer. A prior, from pooled people, learns fastest.
    ///
    /// # Errors
    /// If the model is of another kind, or an option is out of range.
    pub fn new(model: Model, grid: Grid, options: &SpellerOptions) -> Result<Self, Error> {
        options.check()?;
        Self::start(model, grid, options).map_err(public)
    }

    fn start(model: Model, grid: Grid, options: &SpellerOptions) -> Result<Self> {
        let description = &model.description;
        if description.job == Job::Imagery || description.classes.len() != 2 {
            bail!(Error::NoSpellerModel {
                pipeline: description.pipeline.clone(),
                classes: description.classes.len()
            });
        }
        let target = description.target();
        let decoder = model.has_decoder().then(|| model.fitted.clone());
        let decider = match decoder {
            Some(decoder) if options.is_frozen => Decider::frozen(decoder, target),
            None if options.is_frozen => bail!(Error::WrongCall(
                "a flat prior spells only by learning, so it cannot be frozen".into()
            )),
            decoder => {
                Decider::learning(model.people.as_deref(), decoder, target, &stacked(&model, &[])?)?
            }
        };
        Ok(Self {
            monitor: None,
            follower: description.follower(None)?,
            model,
            grid,
            options: options.clone(),
            decider,
            current: Current::default(),
            warnings: Vec::new(),
            watch: Watch::default(),
        })
    }

    /// Lets an observer cancel the spelling of a recording or of epochs.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// Its symbols and groups.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Those since the last call, such as of dead channels and dropped flashes.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    pub(crate) fn boundaries(&self, sample_rate: f64) -> Boundaries {
        Boundaries::new(&self.options, sample_rate)
    }

    /// Whether it uses no decoder, and so learns the signal's size and reference itself.
    pub(crate) fn learns_alone(&self) -> bool {
        !self.decider.has_decoder()
    }

    /// Checks the next flashes with this monitor, unless the present one is for the same signal.
    pub(crate) fn monitor_with(&mut self, monitor: &Monitor) {
        if !self.monitor.as_ref().is_some_and(|present| present.is_like(monitor)) {
            self.monitor = Some(monitor.clone());
        }
    }

    /// Takes a flash with its `(channel, sample)` trial, unless that was lost, and with its time in
    /// seconds if that is known. It may decide the selection early.
    pub(crate) fn flash(
        &mut self,
        lit: Lit,
        trial: Option<ArrayView2<f64>>,
        seconds: Option<f64>,
    ) -> Result<Option<Selection>> {
        let Current { counts, flashes, is_decided } = &mut self.current;
        counts.resize(self.grid.group_count(), 0);
        let repetitions = |counts: &[usize]| counts.iter().copied().min().unwrap_or(0);
        let before = repetitions(counts);
        // Flashes that are none of the groups take their places in turn.
        let group = lit.group.unwrap_or(counts.iter().sum::<usize>() % counts.len());
        counts[group] += 1;
        let most = self.options.repetitions.unwrap_or(usize::MAX);
        if *is_decided || counts[group] > most {
            return Ok(None);
        }
        if let Some(trial) = trial {
            let mut trial = trial.to_owned();
            if let Some(monitor) = &mut self.monitor {
                monitor.admit(trial.view_mut(), seconds, &mut self.warnings)?;
            }
            let aligned =
                self.follower.as_mut().map(|follower| follower.apply(trial.view())).transpose()?;
            flashes.push(Flash { symbols: lit.symbols, trial, aligned });
        }
        let after = repetitions(counts);
        match self.options.stop_at {
            _ if after == most => self.decide(0.0),
            Some(least) if after > before => self.decide(least),
            _ => Ok(None),
        }
    }

    /// Ends the selection, and decides it unless that is done or it had no flash.
    pub(crate) fn end_selection(&mut self) -> Result<Option<Selection>> {
        let is_open = !self.current.counts.is_empty() && !self.current.is_decided;
        let selection = if is_open { self.decide(0.0) } else { Ok(None) };
        self.current = Current::default();
        selection
    }

    /// Decides and learns, if a symbol is at least this likely.
    fn decide(&mut self, least_probability: f64) -> Result<Option<Selection>> {
        let flashes = &self.current.flashes;
        let symbols = self.grid.symbols();
        let mut decider = self.decider.clone();
        let mut probabilities = Array1::zeros(symbols.len());
        if !flashes.is_empty() {
            let mut lit = Array2::zeros((flashes.len(), symbols.len()));
            for (mut row, flash) in lit.outer_iter_mut().zip(flashes) {
                for &symbol in flash.symbols.iter() {
                    row[symbol] = 1.0;
                }
            }
            let trials: Vec<_> = flashes.iter().map(|flash| &flash.trial).collect();
            let aligned: Vec<_> = flashes
                .iter()
                .map(|flash| flash.aligned.as_ref().unwrap_or(&flash.trial))
                .collect();
            probabilities = decider.decide(
                &stacked(&self.model, &trials)?,
                &stacked(&self.model, &aligned)?,
                &lit,
            )?;
        }
        if probabilities.iter().any(|chance| !chance.is_finite()) {
            bail!("the probabilities are not finite; are the data's values extreme?");
        }
        let likeliest = best(probabilities.view());
        if probabilities[likeliest] < least_probability {
            return Ok(None);
        }
        self.decider = decider;
        self.current.is_decided = true;
        Ok(Some(Selection {
            symbol: if flashes.is_empty() { String::new() } else { symbols[likeliest].clone() },
            probability: probabilities[likeliest].min(1.0),
            probabilities: probabilities.to_vec(),
            flashes: flashes.len(),
        }))
    }
}

fn stacked(model: &Model, trials: &[&Array2<f64>]) -> Result<Epochs> {
    let description = &model.description;
    let shape = &description.trials;
    let mut data = Array3::zeros((trials.len(), description.kept(), shape.samples));
    for (mut place, trial) in data.axis_iter_mut(Axis(0)).zip(trials) {
        place.assign(trial);
    }
    let channels = description.decoded_channels();
    Ok(Epochs::with_channels(data, shape.sample_rate, shape.tmin, channels)?)
}
