#![doc = include_str!("../README.md")]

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
pub use ndarray;
