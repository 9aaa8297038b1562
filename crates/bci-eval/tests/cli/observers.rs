//! What the libraries tell an observer, and that it can stop them. All data are simulated.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use bci_eval::{
    Error, Evaluation, Observer, Pipeline, Progress, ProgressUnit, Study, Subject, Trainer,
};
use bci_signal::Epochs;
use ndarray::Axis;

use crate::designs::noise;
use crate::*;

/// Cancels once a task of some unit has come so far.
struct Log {
    unit: ProgressUnit,
    enough: u64,
    furthest: AtomicUsize,
    lines: Mutex<Vec<String>>,
}

impl Log {
    fn until(unit: ProgressUnit, enough: u64) -> Arc<Self> {
        Arc::new(Self { unit, enough, furthest: 0.into(), lines: Mutex::default() })
    }

    fn furthest(&self) -> usize {
        self.furthest.load(Ordering::Relaxed)
    }

    fn has(&self, text: &str) -> bool {
        self.lines.lock().unwrap().iter().any(|line| line.contains(text))
    }
}

impl Observer for Log {
    fn progress(&self, progress: &Progress) {
        let Progress { task, done, total, .. } = *progress;
        if progress.unit == self.unit {
            self.furthest.fetch_max(done as usize, Ordering::Relaxed);
        }
        if progress.is_finished {
            self.lines.lock().unwrap().push(format!("{task}: {done} of {total}"));
        }
    }

    fn note(&self, text: &str) {
        self.lines.lock().unwrap().push(format!("note: {text}"));
    }

    fn warning(&self, text: &str) {
        self.lines.lock().unwrap().push(format!("warning: {text}"));
    }

    fn is_cancelled(&self) -> bool {
        self.furthest() as u64 >= self.enough
    }
}

fn study(label: fn(usize) -> usize) -> Study {
    let mut data = noise((60, 3, 64), 0);
    data.index_axis_mut(Axis(0), 7).mapv_inplace(|value| 100.0 * value);
    let labels: Vec<_> = (0..60).map(label).collect();
    let subject = Subject::new("a", Epochs::new(data, 64.0, 0.0).unwrap(), &labels).unwrap();
    Study::from_subjects("simulated", [subject])
}

fn built_in(name: &str) -> Pipeline {
    Pipeline::built_in(name).unwrap()
}

#[test]
fn an_observer_hears_progress_notes_and_warnings() {
    let log = Log::until(ProgressUnit::Fits, u64::MAX);
    let study = study(|trial| trial / 30);
    let evaluation = Evaluation::new().pipeline(built_in("slda")).observer(log.clone());
    let results = evaluation.run(&study).unwrap();
    assert!(log.has("note: subject a: 60 trials") && log.has("a: 5 of 5"));
    assert!(!results.warnings().is_empty());
    assert!(results.warnings().iter().all(|text| log.has(&format!("warning: {text}"))));
    assert!(log.has("confounded with time"));

    Trainer::new(built_in("erp")).observer(log.clone()).fit(&study).unwrap();
    assert!(log.has("warning: dropped 1 of 60 trials") && log.has("matched filters: 4 of 4"));
}

#[test]
fn a_cancelled_evaluation_resumes_with_the_same_results() {
    let desk = Desk::new();
    let study = study(|trial| trial % 2);
    let evaluation = Evaluation::new().pipeline(built_in("slda")).permutations(29);
    evaluation.clone().out(desk.path("whole")).run(&study).unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let evaluation = evaluation.out(desk.path("out"));
    // Among the fits, and among the permutations.
    for (enough, lines) in [(2, 2), (10, 6)] {
        let observed = evaluation.clone().observer(Log::until(ProgressUnit::Fits, enough));
        assert!(matches!(one_thread.install(|| observed.run(&study)), Err(Error::Cancelled)));
        assert_eq!(desk.read("out/progress.jsonl").lines().count(), lines);
    }
    evaluation.run(&study).unwrap();
    assert_eq!(desk.read("out/results.csv"), desk.read("whole/results.csv"));
}

#[test]
fn a_long_fit_stops_within_its_solver() {
    let study = study(|trial| trial % 2);
    let tuned = Pipeline::tuned("tuned", ["slda", "knmf"].map(built_in));
    for pipeline in ["nmf", "knmf", "osp-lda", "gauss-src"].map(built_in).into_iter().chain([tuned])
    {
        let log = Log::until(ProgressUnit::Steps, 2);
        let fitted = Trainer::new(pipeline.clone()).observer(log.clone()).fit(&study);
        assert!(matches!(fitted, Err(Error::Cancelled)), "{pipeline:?}");
        // The pursuit codes up to 16 vectors at once.
        assert!(log.furthest() <= 17, "{pipeline:?}: {}", log.furthest());
    }
}
