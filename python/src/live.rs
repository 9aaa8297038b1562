//! The speller, and streams.

use std::path::PathBuf;

use bci_eval::{Grid, Observer, Output, SpellerOptions, StreamOptions};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::call::{exception, run};
use crate::decoder::{Model, Trials};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SpellerSettings {
    grid: Vec<String>,
    groups: Option<Vec<String>>,
    columns_first: bool,
    frozen: bool,
    repetitions: Option<usize>,
    stop: Option<f64>,
    flashes: Option<usize>,
    pause: Option<f64>,
}

impl SpellerSettings {
    fn options(&self) -> SpellerOptions {
        let mut options = SpellerOptions::new().frozen(self.frozen);
        if let Some(count) = self.repetitions {
            options = options.repetitions(count);
        }
        if let Some(probability) = self.stop {
            options = options.stop_at(probability);
        }
        if let Some(count) = self.flashes {
            options = options.flashes(count);
        }
        if let Some(seconds) = self.pause {
            options = options.pause(seconds);
        }
        options
    }
}

#[derive(IntoPyObject)]
pub struct Selection {
    symbol: String,
    probability: f64,
    flashes: usize,
}

impl From<bci_eval::Selection> for Selection {
    fn from(selection: bci_eval::Selection) -> Self {
        Self {
            symbol: selection.symbol,
            probability: selection.probability,
            flashes: selection.flashes,
        }
    }
}

#[pyclass]
pub struct Speller(bci_eval::Speller);

#[pymethods]
impl Speller {
    /// A prior gives up the channels that are not `offered`.
    #[new]
    fn new(
        py: Python,
        model: &Model,
        settings: SpellerSettings,
        offered: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let mut grid = Grid::new(&settings.grid).map_err(exception)?;
        if let Some(groups) = &settings.groups {
            grid = grid.groups(groups).map_err(exception)?;
        } else if settings.columns_first {
            grid = grid.columns_first();
        }
        let options = settings.options();
        let channel = |name: &String| bci_eval::bci_io::internal::by_name(name, "");
        let offered = offered
            .filter(|_| !settings.frozen)
            .map(|names| names.iter().map(channel).collect::<Vec<_>>());
        let speller = run(py, |observer| {
            let narrowed = offered.and_then(|offered| model.0.narrowed(&offered));
            if let Some(narrowed) = &narrowed {
                observer.warning(&format!(
                    "the prior has more channels, and only these are used: {}",
                    narrowed.channel_names().join(", ")
                ));
            }
            bci_eval::Speller::new(narrowed.unwrap_or(model.0.clone()), grid, &options)
                .map_err(exception)
        });
        speller.map(Self)
    }

    fn spell(
        &mut self,
        py: Python,
        trials: &Trials,
        codes: Vec<usize>,
        selections: Vec<usize>,
    ) -> PyResult<Vec<Selection>> {
        run(py, |observer| {
            // An interrupted or failed call must leave nothing learnt.
            let mut speller = self.0.clone().observer(observer.clone());
            let spelled =
                speller.spell_epochs(&trials.0, &codes, &selections).map_err(exception)?;
            for text in speller.take_warnings().iter() {
                observer.warning(text);
            }
            self.0 = speller;
            Ok(spelled.into_iter().map(Selection::from).collect())
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        run(py, |_| self.0.save(path).map_err(exception))
    }

    fn resume(&mut self, py: Python, path: PathBuf) -> PyResult<()> {
        self.0 = run(py, |_| self.0.clone().resume(path).map_err(exception))?;
        Ok(())
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct StreamSettings {
    channel_names: Option<Vec<String>>,
    sample_rate: Option<f64>,
    every: Option<f64>,
    at_markers: bool,
    smooth: f64,
}

impl StreamSettings {
    fn options(self) -> StreamOptions {
        let mut options = StreamOptions::new().smoothing(self.smooth);
        if let Some(names) = self.channel_names {
            options = options.channels(names);
        }
        if let Some(sample_rate) = self.sample_rate {
            options = options.sample_rate(sample_rate);
        }
        if let Some(seconds) = self.every {
            options = options.every(seconds);
        }
        if self.at_markers { options.at_markers() } else { options }
    }
}

/// Each becomes a dictionary, whose keys tell them apart.
#[derive(IntoPyObject)]
pub enum Line {
    Decision {
        sample: u64,
        end: u64,
        marker: Option<String>,
        scores: Vec<f64>,
    },
    #[pyo3(transparent)]
    Selection(Selection),
    Skipped {
        sample: u64,
        reason: String,
    },
}

fn lines(outputs: Vec<Output>, observer: &dyn Observer) -> Vec<Line> {
    let line = |output| match output {
        Output::Decision(bci_eval::Decision { sample, end, marker, scores, .. }) => {
            Some(Line::Decision { sample, end, marker, scores })
        }
        Output::Selection(selection) => Some(Line::Selection(selection.into())),
        Output::Skipped { sample, reason, .. } => Some(Line::Skipped { sample, reason }),
        Output::Warning(text) => {
            observer.warning(&text);
            None
        }
        _ => None,
    };
    outputs.into_iter().filter_map(line).collect()
}

#[pyclass]
pub struct Stream(bci_eval::Stream);

#[pymethods]
impl Stream {
    #[new]
    fn new(model: &Model, settings: StreamSettings) -> PyResult<Self> {
        bci_eval::Stream::new(model.0.clone(), &settings.options()).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn spelling(speller: &Speller, settings: StreamSettings) -> PyResult<Self> {
        bci_eval::Stream::spelling(speller.0.clone(), &settings.options())
            .map(Self)
            .map_err(exception)
    }

    fn position(&self) -> u64 {
        self.0.position()
    }

    fn push(&mut self, py: Python, chunk: PyReadonlyArray2<f64>) -> PyResult<Vec<Line>> {
        let chunk = chunk.as_array();
        run(py, |observer| Ok(lines(self.0.push(&chunk).map_err(exception)?, &*observer)))
    }

    fn mark(&mut self, py: Python, sample: u64, label: String) -> PyResult<Vec<Line>> {
        run(py, |observer| Ok(lines(self.0.mark(sample, label), &*observer)))
    }

    fn skip(&mut self, py: Python, samples: u64) -> PyResult<Vec<Line>> {
        run(py, |observer| Ok(lines(self.0.skip(samples), &*observer)))
    }

    fn flush(&mut self, py: Python) -> PyResult<Vec<Line>> {
        run(py, |observer| Ok(lines(self.0.flush(), &*observer)))
    }

    fn speller(&self) -> Option<Speller> {
        self.0.speller().cloned().map(Speller)
    }
}
