//! The compiled part of `sparse_bci`. It converts arrays, errors and warnings, and holds no science.

mod call;
mod decoder;
mod evaluation;
mod factors;
mod lasso;
mod live;
mod program;
mod study;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::decoder::{Model, Trials};
    #[pymodule_export]
    use crate::evaluation::evaluate;
    #[pymodule_export]
    use crate::factors::{nmf, nmf_transform, pursuit, sparse_svd, sparse_svd_transform};
    #[pymodule_export]
    use crate::lasso::{lasso_lambda_max, lasso_paths};
    #[pymodule_export]
    use crate::live::{Speller, Stream};
    #[pymodule_export]
    use crate::program::program;
    #[pymodule_export]
    use crate::study::{Study, first_look};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
