use std::path::PathBuf;
use std::sync::Arc;

use bci_decode::internal::Name;
use bci_study::internal::SplitRules;
use linalg_core::{Observer, Watch};

use super::shard::Shard;
use crate::{Pipeline, Split};

/// Cross-validates pipelines. Results do not depend on the number of threads.
///
/// | option | default |
/// |---|---|
/// | [`pipeline`](Self::pipeline) | the study's |
/// | [`split`](Self::split) | the study's, or else the first of session, run and block that there are several of |
/// | [`gap`](Self::gap) | 0; overlapping trials are kept apart in any case |
/// | [`permutations`](Self::permutations) | 0 |
/// | [`seed`](Self::seed) | 0 |
#[derive(Debug, Clone, Default)]
pub struct Evaluation {
    pub(super) pipelines: Vec<Pipeline>,
    /// Laid over the study's.
    pub(super) split: SplitRules,
    /// The points of a learning curve, if one is wanted. `None` is all earlier trials.
    pub(super) limits: Vec<Option<usize>>,
    pub(super) align: bool,
    pub(super) is_running: bool,
    pub(super) is_transfer: bool,
    pub(super) shuffle_labels: bool,
    pub(super) permutations: usize,
    pub(super) seed: u64,
    pub(super) shard: Shard,
    pub(super) folder: Option<PathBuf>,
    /// The shell's words that repeat it, if the caller has said.
    pub(super) command: Vec<String>,
    pub(super) watch: Watch,
}

impl Evaluation {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a pipeline.
    pub fn pipeline(mut self, pipeline: Pipeline) -> Self {
        self.pipelines.push(pipeline);
        self
    }

    /// Sets what a fold leaves out.
    pub fn split(mut self, split: Split) -> Self {
        self.split.by = Some(split);
        self
    }

    /// Cuts the trials into this many equal blocks.
    pub fn blocks(mut self, count: usize) -> Self {
        self.split.blocks = Some(count);
        self
    }

    /// Leaves this many trials on each side of the test trials out of training.
    pub fn gap(mut self, trials: usize) -> Self {
        self.split.gap = trials;
        self
    }

    /// Splits each session on its own, so that no fold trains on another session.
    pub fn within_session(mut self, within_session: bool) -> Self {
        self.split.within_session = within_session;
        self
    }

    /// Tests only on these subjects, sessions, runs or blocks, and trains on the rest.
    pub fn test(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.split.test = names.into_iter().map(|name| Name::new(name.into())).collect();
        self
    }

    /// Trains on the first so many trials for each count, or with `None` on all that come before
    /// the test trials.
    pub fn learning_curve(mut self, counts: impl IntoIterator<Item = Option<usize>>) -> Self {
        self.limits = counts.into_iter().collect();
        self
    }

    /// Standardises each session from its own unlabelled trials, test trials included.
    pub fn align_sessions(mut self, align: bool) -> Self {
        self.align = align;
        self
    }

    /// Aligns each test session from its unlabelled trials so far, starting from the training
    /// statistics, as a live decoder can. It takes the place of [`align_sessions`](Self::align_sessions).
    pub fn align_running(mut self, align: bool) -> Self {
        self.is_running = align;
        self
    }

    /// Leaves each person out of a prior of the others, and tests on their last two fifths after more
    /// and more of their own calibration, from none upwards. Each pipeline runs as it is, and as
    /// `NAME+prior`. A [`learning_curve`](Self::learning_curve) sets the amounts. A speller's
    /// characters are also spelled with no calibration.
    pub fn transfer(mut self, is_transfer: bool) -> Self {
        self.is_transfer = is_transfer;
        self
    }

    /// As results name it.
    pub(super) fn alignment(&self) -> Option<&'static str> {
        if self.is_running { Some("running") } else { self.align.then_some("session") }
    }

    /// Shuffles the labels: within each run, or between whole stretches or runs of one class. A
    /// pipeline that then beats chance has a leak. A subject with too few such runs fails.
    pub fn shuffle_labels(mut self, shuffle: bool) -> Self {
        self.shuffle_labels = shuffle;
        self
    }

    /// Evaluates each subject this many times more, on labels that are exchanged as the design
    /// allows, for [`Results::p_value`](crate::Results::p_value). The smallest p-value is 1 / (`count` + 1).
    pub fn permutations(mut self, count: usize) -> Self {
        self.permutations = count;
        self
    }

    /// Sets the seed of everything random.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Does only one of `count` parts of the work, for [`merge`](crate::Results::merge). Parts are numbered from
    /// 1, and 0 is another name for the last.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        // A number that is too large becomes 0, which `run` refuses.
        let narrow = |number| u16::try_from(number).unwrap_or(0);
        self.shard =
            Shard { index: narrow(if index == 0 { count } else { index }), count: narrow(count) };
        self
    }

    /// Reports progress and warnings to an observer, which can cancel the run. What had finished by
    /// then is kept in the folder of [`out`](Self::out), and the run resumes from there.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// Records the shell's words that repeat this evaluation, for its report.
    #[doc(hidden)]
    pub fn command(mut self, words: Vec<String>) -> Self {
        self.command = words;
        self
    }

    /// Writes results to a folder as they finish, and reuses those of an interrupted run there.
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = Some(folder.into());
        self
    }
}
