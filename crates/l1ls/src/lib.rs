//! l1-regularised least squares: minimise `½‖A x − y‖² + λ‖x‖₁`.
//!
//! Every answer has exact zeros and carries its relative duality gap, which bounds how far its
//! objective is from the optimum. [`Lasso`] lists the options and the ways to fit.
//!
//! ```
//! use l1ls::Lasso;
//! use ndarray::array;
//!
//! let a = array![[1.0, 0.0, 0.6], [0.0, 1.0, 0.8]];
//! let y = array![3.0, 4.0];
//! let fit = Lasso::new().fit(&a, &y, 1.0)?;
//! assert!(fit.report().converged());
//! assert_eq!(fit.support(), [2]);
//! assert!((fit.coefficients()[2] - 4.0).abs() < 1e-9);
//! # Ok::<(), l1ls::Error>(())
//! ```
//!
//! scikit-learn's `alpha` is this `λ` divided by the number of rows. The `λ` of Kim et al.'s
//! `l1_ls` is twice this one.

mod auto;
mod batch;
mod constrained;
mod cross_validation;
mod design;
mod error;
mod fit;
mod interior;
mod kernels;
mod lasso;
mod matrix;
mod objective;
mod scan;
mod session;

pub use cross_validation::{CrossValidated, CrossValidation};
pub use design::Design;
pub use error::Error;
pub use fit::LassoFit;
pub use lasso::{Lasso, Solver};
pub use linalg_core::{LinearOperator, Report, Status};
