//! Evaluates simulated people, and counts how often the summary is wrong about them.

use bci_eval::{Evaluation, Pipeline, Results, Split, Study, Trainer};
use ndarray::{Array2, Axis};
use rayon::prelude::*;
use serde_json::Value;

use crate::simulate::{Recipe, Time, Trials};

/// The fewest that can give p = 0.05.
const PERMUTATIONS: usize = 19;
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

pub fn misses(interval: &Value, truth: f64) -> Option<bool> {
    Some(!(interval[0].as_f64()?..=interval[1].as_f64()?).contains(&truth))
}

pub fn slda() -> Pipeline {
    Pipeline::built_in("slda").unwrap()
}

/// `results.json` of them all.
pub fn stored(all: Vec<Results>) -> Value {
    let merged = all.into_par_iter().reduce(Results::default, |a, b| a.merge(b).unwrap());
    let folder = tempfile::tempdir().unwrap();
    merged.save(folder.path()).unwrap();
    serde_json::from_slice(&std::fs::read(folder.path().join("results.json")).unwrap()).unwrap()
}

impl Scenario {
    fn recipe(self) -> Recipe {
        let (sessions, runs) = match self.folds {
            _ if self.time == Time::WholeRuns => (3, 24),
            Folds::Blocks | Folds::Subjects => (1, 1),
            Folds::Runs => (1, 4),
            Folds::Sessions | Folds::OneTest | Folds::LearningCurve => (2, 2),
            Folds::WithinSessions => (2, 6),
        };
        let trials = if matches!(self.time, Time::Independent | Time::Drift) { 120 } else { 240 };
        Recipe {
            trials,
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
    fn study(self, seed: u64, name: usize) -> (Results, Vec<[f64; 2]>) {
        let count = if self.folds == Folds::Subjects { PEOPLE } else { 1 };
        let person = |index: usize| self.recipe().simulate(seed ^ (index as u64) << 60);
        let people: Vec<Trials> = (0..count).map(person).collect();
        let subjects = (0..count).map(|index| people[index].subject(&index.to_string()));
        let permutations = if self.effect == 0.0 { PERMUTATIONS } else { 0 };
        let evaluation = self.evaluation().permutations(permutations).seed(seed);
        let results = evaluation.run(&Study::from_subjects(name.to_string(), subjects));
        let fresh = self.recipe().fresh(seed);
        let truth = |person: usize| {
            let sets = self.training_sets(&people, person);
            let scores: Vec<_> = sets.iter().filter_map(|set| fresh_score(set, &fresh)).collect();
            [0, 1].map(|at| scores.iter().map(|pair| pair[at]).sum::<f64>() / scores.len() as f64)
        };
        (results.unwrap(), (0..count).map(truth).collect())
    }

    pub fn tally(self, subjects: usize, seed: u64) -> Tally {
        let studies = if self.folds == Folds::Subjects { subjects / PEOPLE } else { subjects };
        let study = |index: usize| self.study(seed << 20 | index as u64, index);
        let (results, truths): (Vec<_>, Vec<_>) = (0..studies).into_par_iter().map(study).unzip();
        let stored = stored(results);
        let is_null = self.effect == 0.0;
        let mut tally = Tally::default();
        for line in stored["summary"].as_array().unwrap() {
            let index = |key: &str| line[key].as_str().map(|name| name.parse::<usize>().unwrap());
            let Some((study, person)) = index("dataset").zip(index("subject")) else { continue };
            let [auc, accuracy] = truths[study][person];
            tally.auc_misses.count(misses(&line["auc_interval"], if is_null { 0.5 } else { auc }));
            tally.accuracy_misses.count(misses(&line["accuracy_interval"], accuracy));
            let exceeds = |limit: f64| line["accuracy"].as_f64().unwrap() > limit;
            tally.above_threshold.count(line["chance_threshold"].as_f64().map(exceeds));
            tally.auc_above_chance.count(Some(line["auc_interval"][0].as_f64() > Some(0.5)));
            tally.significant.count(line["p_value"].as_f64().map(|p| p <= 0.05));
        }
        for row in stored["rows"].as_array().unwrap().iter().filter(|_| is_null) {
            tally.fold_auc_misses.count(misses(&row["auc_interval"], 0.5));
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

/// The AUC and accuracy of a decoder on other trials. `None` if it lacks a class to learn.
fn fresh_score(training: &Trials, fresh: &Trials) -> Option<[f64; 2]> {
    let study = Study::from_subjects("training", [training.subject("all")]);
    let prediction = Trainer::new(slda()).fit(&study).ok()?.predict_epochs(&fresh.epochs).unwrap();
    let scores = prediction.scores().to_owned();
    let classes = fresh.labels.iter().max()? + 1;
    if scores.ncols() != classes {
        return None;
    }
    let is_hit = |&(trial, &label): &(usize, &usize)| {
        scores.row(trial).iter().all(|&score| score <= scores[[trial, label]])
    };
    let hits = fresh.labels.iter().enumerate().filter(is_hit).count();
    let areas: f64 = (0..classes).map(|class| area(&scores, &fresh.labels, class)).sum();
    Some([areas / classes as f64, hits as f64 / fresh.labels.len() as f64])
}

/// Mann and Whitney's U from the ranks of a class's probability, which do not tie here.
fn area(scores: &Array2<f64>, labels: &[usize], class: usize) -> f64 {
    let probabilities = scores.map_axis(Axis(1), |row| (&row - row[class]).exp().sum().recip());
    let mut order: Vec<_> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
    let ranks: Vec<_> = (0..order.len()).filter(|&rank| labels[order[rank]] == class).collect();
    let wins: usize = ranks.iter().enumerate().map(|(before, rank)| rank - before).sum();
    wins as f64 / (ranks.len() * (labels.len() - ranks.len())) as f64
}
