#![doc = include_str!("../README.md")]

mod backend;
mod cholesky;
mod conjugate_gradient;
mod decompose;
mod error;
#[cfg(feature = "fft")]
#[doc(hidden)]
pub mod fourier;
mod least_squares;
mod observer;
mod operator;
mod product;
mod report;
mod small;
#[doc(hidden)]
pub mod statistics;
#[doc(hidden)]
pub mod vector;

pub use cholesky::Cholesky;
#[doc(hidden)]
pub use cholesky::positive_inverse;
pub use conjugate_gradient::ConjugateGradient;
#[doc(hidden)]
pub use decompose::symmetric_logarithm;
pub use decompose::{Eigen, Qr, Svd, generalized_eigen, qr, svd, symmetric_eigen};
pub use error::Error;
pub use least_squares::{least_squares, pseudo_inverse, rank};
pub use ndarray;
pub use observer::{Observer, Progress, ProgressUnit};
#[doc(hidden)]
pub use observer::{Task, Watch};
pub use operator::{Diagonal, LinearOperator};
pub use product::{gram, matmul, matmul_into, matvec};
pub use report::{Report, Status};
#[doc(hidden)]
pub use small::{padded::Padded, symmetric::Symmetric};
