//! Dense linear algebra on [`ndarray`] arrays, over faer (default) or LAPACK (feature `lapack`).
//!
//! Inputs may have any memory layout, and products do not copy them. With faer every function
//! runs on the calling thread, so results do not depend on the size of a thread pool.
//!
//! ```
//! use ndarray::array;
//!
//! let a = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]];
//! let y = array![1.0, 3.0, 5.0];
//! let normal = linalg_core::Cholesky::new(&linalg_core::gram(&a))?;
//! let line = normal.solve(&linalg_core::matvec(&a.t(), &y)?)?;
//! assert!((line[0] - 1.0).abs() < 1e-12 && (line[1] - 2.0).abs() < 1e-12);
//! # Ok::<(), linalg_core::Error>(())
//! ```

mod backend;
mod cholesky;
mod conjugate_gradient;
mod decompose;
mod error;
mod least_squares;
mod operator;
mod product;
mod report;
pub mod vector;

pub use cholesky::Cholesky;
pub use conjugate_gradient::ConjugateGradient;
pub use decompose::{Eigen, Qr, Svd, generalized_eigen, qr, svd, symmetric_eigen};
pub use error::Error;
pub use least_squares::{least_squares, pseudo_inverse, rank};
pub use operator::{Diagonal, LinearOperator};
pub use product::{gram, matmul, matmul_into, matvec};
pub use report::{Report, Status};
