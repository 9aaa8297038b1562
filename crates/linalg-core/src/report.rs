use std::fmt;

/// Why an iterative solver stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Status {
    /// The certificate is within the tolerance.
    Converged,
    /// The iterations ran out first.
    IterationLimit,
    /// No further progress was possible, usually because of rounding.
    Stalled,
    /// The iterates grew without bound or stopped being finite.
    Diverged,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration_limit",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
        })
    }
}

/// What every iterative solver says about its answer.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Report {
    /// Why the solver stopped.
    pub status: Status,
    /// Iterations taken; each solver documents what one is.
    pub iterations: usize,
    /// A relative duality gap, residual or change; each solver documents which.
    pub certificate: f64,
}

impl Report {
    /// A report, for authors of solvers.
    pub fn new(status: Status, iterations: usize, certificate: f64) -> Self {
        Self { status, iterations, certificate }
    }

    /// Whether the certificate is within the tolerance.
    pub fn converged(&self) -> bool {
        self.status == Status::Converged
    }
}
