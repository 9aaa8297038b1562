//! Sparse spatial templates of a multichannel signal: `Y ≈ F G` with a chosen number of zeros in `F`.
//!
//! This is the method of Llera, Gómez and Kappen, "Sparse matrix factorization for Brain Computer
//! Interfaces", with a refinement that loses much less accuracy. `Y` is `(channel, sample)`, the
//! columns of `F` are the templates, and the rows of `G` are their time courses.
//!
//! ```
//! use ndarray::array;
//! use sparse_svd::SparseSvd;
//!
//! let templates = array![[1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [0.0, 3.0]];
//! let y = templates.dot(&array![[1.0, 2.0, 0.0, -1.0, 1.0], [2.0, 1.0, 1.0, 0.0, -1.0]]);
//! let fit = SparseSvd::new().rank(2).zeros(4).fit(&y)?;
//! assert_eq!(fit.zeros(), 4);
//! assert!((fit.reconstruct(&y)? - &y).abs().sum() < 1e-6);
//! # Ok::<(), sparse_svd::Error>(())
//! ```

mod error;
mod fit;
mod lasso_step;
mod options;
mod published;
mod refined;
mod scatter;
mod spectrum;

pub use error::Error;
pub use fit::SparseSvdFit;
pub use lasso_step::sparse_basis;
pub use options::{Method, SparseSvd};
pub use scatter::Scatter;
