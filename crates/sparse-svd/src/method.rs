/// How the zeros are placed. `U` holds the leading left singular vectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Rotates the templates towards sparsity and refits them. Never worse than `Algorithm2`.
    #[default]
    Refined,
    /// The paper's algorithm 1: the lasso solution, with its smallest entries zeroed.
    Algorithm1,
    /// The paper's algorithm 2: `U`, zeroed where the lasso solution is smallest.
    Algorithm2,
    /// `U`, zeroed where the ridge solution is smallest.
    Tikhonov,
    /// `U`, with its smallest entries zeroed: the paper's baseline.
    Direct,
}
