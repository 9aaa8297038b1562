/// Which algorithm runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// Working sets or the whole Gram matrix, by the problem's shape, solved by accelerated
    /// coordinate descent and an active-set method. An operator gets `InteriorPoint`.
    #[default]
    Auto,
    /// The log-barrier method of Kim et al. (2007): direct Newton steps for small matrices,
    /// conjugate gradients otherwise.
    InteriorPoint,
    /// The log-barrier method with Newton steps by Cholesky. Needs a dense or sparse matrix.
    InteriorPointDirect,
    /// The log-barrier method with Newton steps by preconditioned conjugate gradients.
    InteriorPointCg,
}
