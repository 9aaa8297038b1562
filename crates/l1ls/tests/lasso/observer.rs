//! What a path tells its observer, and that the observer can stop it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use linalg_core::{Observer, Progress, ProgressUnit};

use crate::*;

/// Cancels after so many steps.
struct Log {
    enough: u64,
    furthest: AtomicU64,
    finished: Mutex<Vec<String>>,
}

impl Log {
    fn until(enough: u64) -> Arc<Self> {
        Arc::new(Self { enough, furthest: 0.into(), finished: Mutex::default() })
    }

    fn has(&self, text: &str) -> bool {
        self.finished.lock().unwrap().iter().any(|line| line.contains(text))
    }
}

impl Observer for Log {
    fn progress(&self, progress: &Progress) {
        let Progress { task, done, total, .. } = *progress;
        if progress.unit == ProgressUnit::Steps {
            self.furthest.fetch_max(done, Ordering::Relaxed);
        }
        if progress.is_finished {
            self.finished.lock().unwrap().push(format!("{task}: {done} of {total}"));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.furthest.load(Ordering::Relaxed) >= self.enough
    }
}

#[test]
fn a_lasso_path_can_be_followed_and_cancelled() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let data = Array2::<f64>::from_shape_simple_fn((30, 61), || rng.sample(StandardNormal));
    let (a, y) = data.view().split_at(Axis(1), 60);
    let lambdas = [4.0, 3.0, 2.0, 1.0];
    for solver in [Solver::Auto, Solver::InteriorPoint] {
        let solve = |log: Arc<Log>| {
            Lasso::new().solver(solver).observer(log).fit_path(a, &y.column(0), &lambdas)
        };
        let log = Log::until(u64::MAX);
        assert!(solve(log.clone()).is_ok() && log.has("lasso: 4 of 4"));
        let log = Log::until(2);
        assert!(solve(log.clone()) == Err(l1ls::Error::Cancelled) && log.has("lasso: 2 of 4"));
    }
}
