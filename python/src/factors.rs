//! Sparse templates, NMF and subspace pursuit. Rows are observations. A fit goes to Python as bytes,
//! so that it pickles.

use ::sparse_svd::{Method, SparseSvd, SparseSvdFit};
use bci_eval::Observer;
use l1ls::Report;
use ndarray::{Array2, ArrayView2};
use nmf_disc::{Contrast, Knmf, KnmfFit, Nmf, NmfFit, Start};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use osp::Pursuit;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::call::{run, value_error};

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

fn to_bytes(fit: &impl Serialize) -> PyResult<Vec<u8>> {
    let mut bytes = Vec::new();
    ciborium::into_writer(fit, &mut bytes).map_err(value_error)?;
    Ok(bytes)
}

fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> PyResult<T> {
    ciborium::from_reader(bytes).map_err(value_error)
}

#[derive(IntoPyObject)]
pub struct Factors<'py> {
    fit: Vec<u8>,
    /// `(component, feature)`.
    components: Matrix<'py>,
    iterations: usize,
    converged: bool,
    /// The relative error, or the last objective.
    error: f64,
}

impl<'py> Factors<'py> {
    fn new(
        py: Python<'py>,
        fit: &impl Serialize,
        by_feature: ArrayView2<f64>,
        report: Option<Report>,
        error: f64,
    ) -> PyResult<Self> {
        Ok(Self {
            fit: to_bytes(fit)?,
            components: by_feature.t().to_owned().into_pyarray(py),
            iterations: report.map_or(0, |report| report.iterations),
            converged: report.is_none_or(|report| report.converged()),
            error,
        })
    }
}

#[derive(FromPyObject)]
pub enum Zeros {
    Count(usize),
    Share(f64),
}

#[pyfunction]
pub fn sparse_svd<'py>(
    py: Python<'py>,
    rows: PyReadonlyArray2<f64>,
    rank: Option<usize>,
    zeros: Zeros,
    method: &str,
    noise_variance: Option<f64>,
) -> PyResult<Factors<'py>> {
    let options = SparseSvd::new().method(match method {
        "refined" => Method::Refined,
        "algorithm1" => Method::Algorithm1,
        "algorithm2" => Method::Algorithm2,
        "tikhonov" => Method::Tikhonov,
        "direct" => Method::Direct,
        _ => return Err(value_error(format!("there is no method {method}, only: refined, algorithm1, algorithm2, tikhonov, direct"))),
    });
    let mut options = match zeros {
        Zeros::Count(count) => options.zeros(count),
        Zeros::Share(share) => options.zero_share(share),
    };
    if let Some(rank) = rank {
        options = options.rank(rank);
    }
    if let Some(variance) = noise_variance {
        options = options.noise_variance(variance);
    }
    let rows = rows.as_array();
    let fit = run(py, |observer| {
        let fit = options.observer(observer.clone()).fit(&rows.t()).map_err(value_error)?;
        if fit.stopped_short() {
            observer.warning(&format!(
                "there are only {} zeros, since more would cost the templates their rank",
                fit.zeros()
            ));
        }
        Ok(fit)
    })?;
    Factors::new(py, &fit, fit.basis(), fit.report(), fit.relative_error())
}

#[pyfunction]
pub fn sparse_svd_transform<'py>(
    py: Python<'py>,
    fit: &[u8],
    rows: PyReadonlyArray2<f64>,
) -> PyResult<Matrix<'py>> {
    let fit: SparseSvdFit = from_bytes(fit)?;
    let rows = rows.as_array();
    Ok(run(py, |_| fit.transform(&rows.t()).map_err(value_error))?.reversed_axes().into_pyarray(py))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct NmfSettings {
    rank: usize,
    kernel: bool,
    /// With the rows that are targets.
    contrast: Option<(f64, Vec<bool>)>,
    /// Whether the contrast is that of the class means.
    of_means: bool,
    sparsity: f64,
    seed: Option<u64>,
    tolerance: f64,
    max_iterations: usize,
}

#[derive(Serialize, Deserialize)]
enum AnyNmf {
    Plain(NmfFit),
    Kernel(KnmfFit),
}

impl NmfSettings {
    fn fit(
        &self,
        rows: ArrayView2<f64>,
        observer: std::sync::Arc<dyn Observer>,
    ) -> Result<AnyNmf, nmf_disc::Error> {
        // The two have the same methods, and no trait.
        macro_rules! options {
            ($kind:ident) => {{
                let options = $kind::new(self.rank)
                    .beta(self.sparsity)
                    .tolerance(self.tolerance)
                    .max_iterations(self.max_iterations)
                    .observer(observer);
                match self.seed {
                    Some(seed) => options.start(Start::Seeded(seed)),
                    None => options,
                }
            }};
        }
        match (&self.contrast, self.kernel) {
            (None, true) => options!(Knmf).fit(&rows).map(AnyNmf::Kernel),
            (None, false) => options!(Nmf).fit(&rows).map(AnyNmf::Plain),
            (Some((weight, is_target)), true) => options!(Knmf)
                .fit_contrast(&rows, is_target, Contrast::PerSample(*weight))
                .map(AnyNmf::Kernel),
            (Some((weight, is_target)), false) if self.of_means => {
                options!(Nmf).fit_mean_contrast(&rows, is_target, *weight).map(AnyNmf::Plain)
            }
            (Some((weight, is_target)), false) => options!(Nmf)
                .fit_contrast(&rows, is_target, Contrast::PerSample(*weight))
                .map(AnyNmf::Plain),
        }
    }
}

#[pyfunction]
pub fn nmf<'py>(
    py: Python<'py>,
    rows: PyReadonlyArray2<f64>,
    settings: NmfSettings,
) -> PyResult<Factors<'py>> {
    let rows = rows.as_array();
    let fit = run(py, |observer| settings.fit(rows, observer).map_err(value_error))?;
    let (dictionary, report, history) = match &fit {
        AnyNmf::Plain(fit) => (fit.dictionary(), fit.report(), fit.history()),
        AnyNmf::Kernel(fit) => (fit.dictionary(), fit.report(), fit.history()),
    };
    Factors::new(py, &fit, dictionary, Some(report), history.last().copied().unwrap_or(f64::NAN))
}

#[pyfunction]
pub fn nmf_transform<'py>(
    py: Python<'py>,
    fit: &[u8],
    rows: PyReadonlyArray2<f64>,
) -> PyResult<Matrix<'py>> {
    let fit: AnyNmf = from_bytes(fit)?;
    let rows = rows.as_array();
    let sources = run(py, |_| match &fit {
        AnyNmf::Plain(fit) => fit.transform(&rows).map_err(value_error),
        AnyNmf::Kernel(fit) => fit.transform(&rows).map_err(value_error),
    });
    Ok(sources?.into_pyarray(py))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PursuitSettings {
    tolerance: f64,
    max_dimension: usize,
    max_subspaces: usize,
    max_iterations: usize,
    adapt_dimensions: bool,
    seed: u64,
}

#[derive(IntoPyObject)]
pub struct Subspaces<'py> {
    bases: Vec<Matrix<'py>>,
    assignments: Vec<Option<usize>>,
    iterations: usize,
    converged: bool,
}

#[pyfunction]
pub fn pursuit<'py>(
    py: Python<'py>,
    rows: PyReadonlyArray2<f64>,
    settings: PursuitSettings,
) -> PyResult<Subspaces<'py>> {
    let options = Pursuit::new()
        .tolerance(settings.tolerance)
        .max_dimension(settings.max_dimension)
        .max_subspaces(settings.max_subspaces)
        .max_iterations(settings.max_iterations)
        .adapt_dimensions(settings.adapt_dimensions)
        .seed(settings.seed);
    let rows = rows.as_array();
    let fit = run(py, |observer| options.observer(observer).fit(&rows).map_err(value_error))?;
    let bases =
        fit.subspaces().iter().map(|subspace| -> Array2<f64> { subspace.basis().to_owned() });
    Ok(Subspaces {
        bases: bases.map(|basis| basis.into_pyarray(py)).collect(),
        assignments: fit.assignments().to_vec(),
        iterations: fit.report().iterations,
        converged: fit.report().converged(),
    })
}
