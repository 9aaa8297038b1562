//! The only code that names a linear-algebra library.
//!
//! Both back ends offer the same non-generic functions. Callers have checked shapes and
//! finiteness and pass no empty matrix.

#[cfg(not(any(feature = "faer", feature = "lapack")))]
compile_error!("linalg-core needs a back end: enable the feature `faer` or `lapack`");

#[cfg(not(feature = "lapack"))]
mod faer;
#[cfg(not(feature = "lapack"))]
pub(crate) use faer::*;

#[cfg(feature = "lapack")]
mod lapack;
#[cfg(feature = "lapack")]
pub(crate) use lapack::*;
