use linalg_core::{Report, Status};

/// Convergence is judged over this many iterations, because one can stall by chance.
const SPAN: usize = 10;

/// The objective after each iteration, and when to stop.
pub(crate) struct History {
    pub values: Vec<f64>,
    tolerance: f64,
    max_iterations: usize,
    /// Half the data's energy: the misfit of factors that are all zero.
    zero_misfit: f64,
}

impl History {
    pub fn new(tolerance: f64, max_iterations: usize, energy: f64) -> Self {
        Self { values: Vec::new(), tolerance, max_iterations, zero_misfit: 0.5 * energy }
    }

    /// Records an iteration. `misfit` is the first term of `objective`.
    pub fn record(&mut self, objective: f64, misfit: f64) -> Option<Report> {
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
            return None;
        };
        Some(Report::new(status, iterations, change))
    }
}
