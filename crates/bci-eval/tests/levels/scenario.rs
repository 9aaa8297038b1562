//! Evaluates simulated people, and counts how often the summary is wrong about them.

use bci_eval::{Evaluation, Results, Split, Study};
use ndarray::Axis;
use rayon::prelude::*;

use crate::simulate::{Recipe, Time, Trials};
use crate::truth::{slda, true_score};

/// The fewest that can give p = 0.05.
pub const PERMUTATIONS: usize = 19;
/// The people in a split by subject.
const PEOPLE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Folds {
    Blocks,
    Runs,
    Sessions,
    WithinSessions,
    OneTest,
    LearningCurve,
    Subjects,
}

#[derive(Clone, Copy)]
pub struct Scenario {
    pub folds: Folds,
    pub classes: &'static [usize],
    pub time: Time,
    pub effect: f64,
    /// Twice as many are taken where one class comes several times in a row.
    pub trials: usize,
    pub channels: usize,
}

/// Each interval's error, as a share of its reach on the side of the truth. Above 1 it misses.
#[derive(Default)]
pub struct Errors(Vec<f64>);

impl Errors {
    fn count(&mut self, value: Option<f64>, interval: Option<[f64; 2]>, truth: f64) {
        if let Some((value, [low, high])) = value.zip(interval) {
            self.0.push((truth - value) / (if truth < value { low } else { high } - value));
        }
    }

    /// How many times wider the intervals are than those that would miss 5% of the time.
    pub fn width(&self) -> Option<f64> {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.get(sorted.len() * 95 / 100).map(|error| error.recip())
    }
}

/// How often something happened, among the cases where it could.
#[derive(Clone, Copy, Default)]
pub struct Rate {
    pub events: usize,
    pub cases: usize,
}

#[derive(Default)]
pub struct Tally {
    pub auc_misses: Rate,
    pub accuracy_misses: Rate,
    /// Of single folds. It is counted only without an effect.
    pub fold_auc_misses: Rate,
    pub above_threshold: Rate,
    pub auc_above_chance: Rate,
    pub significant: Rate,
    pub auc_errors: Errors,
    pub accuracy_errors: Errors,
}

impl Rate {
    pub fn count(&mut self, happened: Option<bool>) {
        self.events += usize::from(happened == Some(true));
        self.cases += usize::from(happened.is_some());
    }

    pub fn share(self) -> f64 {
        self.events as f64 / self.cases.max(1) as f64
    }
}

pub fn misses(interval: Option<[f64; 2]>, truth: f64) -> Option<bool> {
    interval.map(|[low, high]| !(low..=high).contains(&truth))
}

impl Scenario {
    /// Of noise, with 120 trials of 24 values.
    pub fn new(folds: Folds, classes: &'static [usize], time: Time) -> Self {
        Self { folds, classes, time, effect: 0.0, trials: 120, channels: 4 }
    }

    fn recipe(self) -> Recipe {
        let (sessions, runs) = match self.folds {
            _ if self.time == Time::WholeRuns => (3, 24),
            Folds::Blocks | Folds::Subjects => (1, 1),
            Folds::Runs => (1, 4),
            Folds::Sessions | Folds::OneTest | Folds::LearningCurve => (2, 2),
            Folds::WithinSessions => (2, 6),
        };
        let is_mixed = matches!(self.time, Time::Independent | Time::Drift);
        Recipe {
            trials: if is_mixed { self.trials } else { 2 * self.trials },
            channels: self.channels,
            sessions,
            runs,
            classes: self.classes,
            time: self.time,
            effect: self.effect,
        }
    }

    fn evaluation(self) -> Evaluation {
        let evaluation = Evaluation::new().pipeline(slda());
        match self.folds {
            Folds::Blocks | Folds::Runs | Folds::Sessions => evaluation,
            Folds::WithinSessions => evaluation.within_session(true),
            Folds::OneTest => evaluation.test(["1"]),
            Folds::LearningCurve => evaluation.learning_curve([Some(40)]),
            Folds::Subjects => evaluation.split(Split::Subject),
        }
    }

    /// What trains the decoders that a user would keep after evaluating a person.
    fn training_sets(self, people: &[Trials], person: usize) -> Vec<Trials> {
        let trials = &people[person];
        let session = |session: usize| trials.select(|at| trials.sessions[at] == session);
        match self.folds {
            Folds::Blocks | Folds::Runs | Folds::Sessions => vec![trials.clone()],
            Folds::WithinSessions => vec![session(0), session(1)],
            Folds::OneTest => vec![session(0)],
            Folds::LearningCurve => vec![trials.select(|at| at < 40)],
            Folds::Subjects => {
                let mut others = people.to_vec();
                others.remove(person);
                vec![joined(&others)]
            }
        }
    }

    /// One study's results, with each person's true AUC and accuracy.
    fn study(self, seed: u64, name: usize, permutations: usize) -> (Results, Vec<[f64; 2]>) {
        let count = if self.folds == Folds::Subjects { PEOPLE } else { 1 };
        let person = |index: usize| self.recipe().simulate(seed ^ (index as u64) << 60);
        let people: Vec<Trials> = (0..count).map(person).collect();
        let subjects = (0..count).map(|index| people[index].subject(&index.to_string()));
        let evaluation = self.evaluation().permutations(permutations).seed(seed);
        let results = evaluation.run(&Study::from_subjects(name.to_string(), subjects));
        let truth = |person: usize| {
            let sets = self.training_sets(&people, person);
            let scores: Vec<_> =
                sets.iter().filter_map(|set| true_score(self.recipe(), set, seed)).collect();
            [0, 1].map(|at| scores.iter().map(|pair| pair[at]).sum::<f64>() / scores.len() as f64)
        };
        (results.unwrap(), (0..count).map(truth).collect())
    }

    pub fn tally(self, subjects: usize, seed: u64, permutations: usize) -> Tally {
        let studies = if self.folds == Folds::Subjects { subjects / PEOPLE } else { subjects };
        let study = |index: usize| self.study(seed << 20 | index as u64, index, permutations);
        let studies: Vec<_> = (0..studies).into_par_iter().map(study).collect();
        let is_null = self.effect == 0.0;
        let mut tally = Tally::default();
        for (results, truths) in &studies {
            for line in results.summaries().iter().flat_map(|summary| &summary.lines) {
                let Some(person) = &line.subject else { continue };
                let [auc, accuracy] = truths[person.parse::<usize>().unwrap()];
                let auc = if is_null { 0.5 } else { auc };
                tally.auc_misses.count(misses(line.auc_interval, auc));
                tally.auc_errors.count(line.auc, line.auc_interval, auc);
                tally.accuracy_misses.count(misses(line.accuracy_interval, accuracy));
                tally.accuracy_errors.count(Some(line.accuracy), line.accuracy_interval, accuracy);
                let exceeds = |limit: Option<f64>, score: f64| limit.map(|limit| score > limit);
                let plain = exceeds(line.chance_threshold, line.accuracy);
                let balanced = exceeds(line.balanced_chance_threshold, line.balanced_accuracy);
                tally.above_threshold.count(plain.max(balanced));
                let test = line.precision.null.map(|null| null.test());
                tally.auc_above_chance.count(Some(test.is_some_and(|test| test.p_value <= 0.05)));
                tally.significant.count(line.p_value.map(|p| p <= 0.05));
            }
            for row in results.rows().iter().filter(|_| is_null) {
                tally.fold_auc_misses.count(misses(row.auc_interval, 0.5));
            }
        }
        tally
    }
}

fn joined(people: &[Trials]) -> Trials {
    let views: Vec<_> = people.iter().map(|person| person.epochs.data()).collect();
    let data = ndarray::concatenate(Axis(0), &views).unwrap();
    let labels: Vec<_> = people.iter().flat_map(|person| person.labels.clone()).collect();
    let epochs = bci_signal::Epochs::new(data, people[0].epochs.sample_rate(), 0.0).unwrap();
    Trials { epochs, sessions: vec![0; labels.len()], runs: vec![0; labels.len()], labels }
}
