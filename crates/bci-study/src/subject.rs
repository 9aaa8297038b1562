//! One person's labelled trials, ready to be split.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bci_decode::Error;
use bci_decode::internal::{Name, Source, Staged, number, on_one_line};
use bci_signal::Epochs;
use ndarray::Array2;

use crate::checksum::Checksum;
use crate::manifest::SpellerRules;
use crate::survey::Survey;

/// One person's labelled trials, in the order of recording.
#[derive(Debug, Clone)]
pub struct Subject {
    #[doc(hidden)]
    pub name: String,
    /// Shared, so that the same trials under other labels cost no copy.
    /// It holds no trial if no pipeline needs more than `shared`.
    #[doc(hidden)]
    pub epochs: Arc<Epochs>,
    #[doc(hidden)]
    pub shared: Arc<Shared>,
    /// Each trial's index into `classes`.
    #[doc(hidden)]
    pub labels: Vec<usize>,
    #[doc(hidden)]
    pub classes: Vec<String>,
    /// The labels in files that belong to each class.
    #[doc(hidden)]
    pub class_labels: Vec<Vec<Name>>,
    #[doc(hidden)]
    pub origins: Vec<Origin>,
    #[doc(hidden)]
    pub source: Source,
    #[doc(hidden)]
    pub inputs: Vec<Checksum>,
    /// Lines on the channels, labels and trials of its files that it lacks.
    #[doc(hidden)]
    pub omissions: Vec<String>,
    /// The speller that all its files describe, if they do.
    #[doc(hidden)]
    pub speller: Option<SpellerRules>,
    /// For the report alone.
    #[doc(hidden)]
    pub survey: Survey,
}

/// What is computed from each trial once, for all folds, pipelines and permutations.
#[derive(Debug, Default)]
pub struct Shared {
    pub staged: Option<Staged>,
    /// The time that the stage took.
    pub seconds: f64,
    /// If the signal is not kept: enough of it to find overlaps and copies.
    pub excerpt: Option<Arc<Epochs>>,
    /// Peak to peak, unless `staged` has them.
    pub ranges: OnceLock<Array2<f64>>,
}

/// Where a trial came from.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// Set where several people are pooled.
    pub person: String,
    pub session: String,
    /// Unique across sessions.
    pub run: String,
    pub file: usize,
    /// The samples of the file that it covers, unless it came already cut.
    pub span: Option<Range<i64>>,
    pub flash: Option<Flash>,
    /// Whether all of its file has its class, so that a fold takes the file whole.
    pub is_whole_file: bool,
}

/// A trial of a row and column speller.
#[derive(Debug, Clone, Copy)]
pub struct Flash {
    /// Which of its file's characters was being spelled.
    pub character: usize,
    /// That character's row and column.
    pub place: (usize, usize),
    /// What flashed: the rows from 0, then the columns.
    pub line: usize,
}

impl Subject {
    /// Takes one label a trial. Each distinct label is a class, in ascending order.
    ///
    /// # Errors
    /// If the labels are not one a trial.
    pub fn new(name: impl Into<String>, epochs: Epochs, labels: &[usize]) -> Result<Self, Error> {
        require_one_each("labels", labels, &epochs)?;
        let mut distinct = labels.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let origin = Origin { session: "1".into(), run: "1".into(), ..Origin::default() };
        Ok(Self {
            name: Name::new(name.into()).0,
            labels: labels
                .iter()
                .map(|label| distinct.partition_point(|other| other < label))
                .collect(),
            classes: distinct.iter().map(usize::to_string).collect(),
            class_labels: distinct.iter().map(|label| vec![Name(label.to_string())]).collect(),
            origins: vec![origin; labels.len()],
            source: Source::of_trials(&epochs),
            inputs: Vec::new(),
            omissions: Vec::new(),
            speller: None,
            survey: Survey::default(),
            epochs: Arc::new(epochs),
            shared: Arc::default(),
        })
    }

    /// Names the classes, in their order.
    #[doc(hidden)]
    pub fn with_class_names(mut self, names: &[String]) -> Result<Self, Error> {
        if names.len() != self.classes.len() {
            return Err(Error::Data(format!(
                "subject {} has {} of the {} classes",
                self.name,
                self.classes.len(),
                names.len()
            )));
        }
        self.classes = names.iter().map(|name| Name::new(name).0).collect();
        self.class_labels = names.iter().map(|name| vec![Name::new(name)]).collect();
        Ok(self)
    }

    /// Numbers each trial's session, and its run within that. The default is one of each.
    ///
    /// # Errors
    /// If the sessions or the runs are not one a trial.
    pub fn with_groups(mut self, sessions: &[usize], runs: &[usize]) -> Result<Self, Error> {
        require_one_each("sessions", sessions, &self.epochs)?;
        require_one_each("runs", runs, &self.epochs)?;
        for ((origin, session), run) in self.origins.iter_mut().zip(sessions).zip(runs) {
            (origin.session, origin.run) = (session.to_string(), format!("{session}/{run}"));
        }
        Ok(self)
    }

    /// Peak to peak, `(trial, channel)`.
    #[doc(hidden)]
    pub fn ranges(&self) -> &Array2<f64> {
        match &self.shared.staged {
            Some(staged) => &staged.ranges,
            None => self.shared.ranges.get_or_init(|| self.epochs.peak_to_peak()),
        }
    }

    /// Every trial's signal, on all channels or on some.
    #[doc(hidden)]
    pub fn compared(&self) -> &Epochs {
        self.shared.excerpt.as_ref().unwrap_or(&self.epochs)
    }

    /// These trials' signal if that is kept, and what the stage yields of them if there is one.
    #[doc(hidden)]
    pub fn select(&self, trials: &[usize]) -> Result<(Epochs, Option<Staged>), bci_signal::Error> {
        let epochs =
            self.epochs.select(if self.shared.excerpt.is_some() { &[] } else { trials })?;
        Ok((epochs, self.shared.staged.as_ref().map(|staged| staged.select(trials))))
    }

    /// A number for each trial's person, session or run.
    #[doc(hidden)]
    pub fn numbered(&self, name: impl Fn(&Origin) -> &str) -> Vec<usize> {
        number(self.origins.iter().map(name)).1
    }

    /// Those of some trials that are a speller's flashes, character by character.
    #[doc(hidden)]
    pub fn characters<'a>(&self, trials: &'a [usize]) -> Vec<&'a [usize]> {
        let character = |trial: usize| {
            let origin = &self.origins[trial];
            origin.flash.map(|flash| (origin.file, flash.character))
        };
        let all = trials.chunk_by(|&a, &b| character(a) == character(b));
        all.filter(|trials| character(trials[0]).is_some()).collect()
    }

    /// The size of each class among some trials.
    #[doc(hidden)]
    pub fn class_sizes(&self, trials: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut sizes = vec![0; self.classes.len()];
        for trial in trials {
            sizes[self.labels[trial]] += 1;
        }
        sizes
    }

    #[doc(hidden)]
    pub fn describe(&self) -> String {
        let trials = self.labels.len();
        let (_, channels, samples) = self.epochs.data().dim();
        let sizes = self.class_sizes(0..trials);
        let classes: Vec<String> = self
            .classes
            .iter()
            .zip(sizes)
            .map(|(name, size)| format!("{}: {size}", on_one_line(name)))
            .collect();
        let rate = self.epochs.sample_rate();
        format!(
            "{trials} trials ({}), {channels} channels x {samples} samples at {rate} Hz",
            classes.join(", ")
        )
    }
}

fn require_one_each(what: &str, values: &[usize], epochs: &Epochs) -> Result<(), Error> {
    if values.len() != epochs.len() {
        return Err(Error::Data(format!(
            "there are {} {what} for {} trials",
            values.len(),
            epochs.len()
        )));
    }
    Ok(())
}
