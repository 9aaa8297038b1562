use linalg_core::{ProgressUnit, Report, Status, Task, Watch};

use crate::Error;

/// Convergence is judged over this many iterations, because one can stall by chance.
const SPAN: usize = 10;

/// The objective after each iteration, and when to stop.
pub(crate) struct History<'a> {
    pub values: Vec<f64>,
    tolerance: f64,
    max_iterations: usize,
    /// Half the data's energy: the misfit of factors that are all zero.
    zero_misfit: f64,
    task: Task<'a>,
}

impl<'a> History<'a> {
    pub fn new(tolerance: f64, max_iterations: usize, energy: f64, watch: &'a Watch) -> Self {
        let task = watch.task("NMF", ProgressUnit::Steps, max_iterations.max(1) as u64);
        Self { values: Vec::new(), tolerance, max_iterations, zero_misfit: 0.5 * energy, task }
    }

    /// Records an iteration. `misfit` is the first term of `objective`.
    pub fn record(&mut self, objective: f64, misfit: f64) -> Result<Option<Report>, Error> {
        self.task.advance(1);
        self.task.watch().check(Error::Cancelled)?;
        self.values.push(objective);
        let iterations = self.values.len();
        let recent = &self.values[iterations.saturating_sub(SPAN + 1)..];
        let spread = recent.iter().map(|value| (value - objective).abs()).fold(0.0, f64::max);
        // The objective can cross zero, so the misfit sets the scale.
        let scale = misfit.max(1e-10 * self.zero_misfit) * (recent.len() - 1) as f64;
        let change = if iterations > 1 { spread / scale } else { 1.0 };
        let status = if !objective.is_finite() || misfit > 1.01 * self.zero_misfit {
            Status::Diverged
        } else if iterations > SPAN && change <= self.tolerance {
            Status::Converged
        } else if iterations >= self.max_iterations {
            Status::IterationLimit
        } else {
            return Ok(None);
        };
        Ok(Some(Report::new(status, iterations, change)))
    }
}
