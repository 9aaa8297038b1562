use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::Result;
use gauss_dict::{GaussSrc, Timing};
use l1ls::{CrossValidation, Design, Lasso, LinearOperator, Solver};
use ndarray::{Array1, Array2, Array3, Ix1, Ix2, s};
use rand::SeedableRng;
use rustdct::{DctPlanner, TransformType2And3};
use serde_json::{Value, json};
use sprs::CsMat;

use crate::{Job, best_time};

/// Dense, or compressed along the columns or the rows as the settings say.
enum Matrix {
    Dense(Array2<f64>),
    Sparse(CsMat<f64>),
}

impl Matrix {
    fn read(job: &Job) -> Result<Self> {
        let Some(format) = job.settings["sparse"].as_str() else {
            return Ok(Self::Dense(job.read("a")?));
        };
        let shape = job.indices("shape")?;
        let new = if format == "csr" { CsMat::new } else { CsMat::new_csc };
        let values = job.read::<Ix1>("values")?.to_vec();
        Ok(Self::Sparse(new(
            (shape[0], shape[1]),
            job.indices("starts")?,
            job.indices("indices")?,
            values,
        )))
    }

    fn design(&self) -> Design<'_> {
        match self {
            Self::Dense(a) => a.into(),
            Self::Sparse(a) => a.into(),
        }
    }
}

/// Writes the refit, and each fold's errors.
pub fn cross_validate(job: &Job) -> Result<Value> {
    let a = Matrix::read(job)?;
    let y = job.read::<Ix2>("y")?.column(0).to_owned();
    let lambdas = job.read::<Ix1>("lambdas")?;
    let search =
        CrossValidation::new().grid(lambdas.len(), lambdas[lambdas.len() - 1] / lambdas[0]);
    let (found, seconds) = best_time(|| Lasso::new().fit_cross_validated(a.design(), &y, &search))?;
    anyhow::ensure!(found.unconverged == 0, "some folds did not converge");
    job.write("x", found.fit.coefficients().view())?;
    job.write("errors", found.errors.view())?;
    Ok(json!({ "seconds": seconds, "lambda": found.fit.lambda() }))
}

/// Writes one column for each target and `λ`.
pub fn solve(job: &Job) -> Result<Value> {
    let a = Matrix::read(job)?;
    let targets: Array2<f64> = job.read("y")?;
    let lambdas = job.read::<Ix1>("lambdas")?.to_vec();
    let solver =
        if job.settings["interior_point"] == true { Solver::InteriorPoint } else { Solver::Auto };
    let lasso = Lasso::new().solver(solver);
    let (paths, seconds) = best_time(|| lasso.fit_batch_path(a.design(), &targets, &lambdas))?;
    let fits = paths.concat();
    let mut x = Array2::zeros((fits[0].coefficients().len(), fits.len()));
    for (mut column, fit) in x.columns_mut().into_iter().zip(&fits) {
        column.assign(&fit.coefficients());
    }
    job.write("x", x.view())?;
    Ok(
        json!({ "seconds": seconds, "iterations": fits.iter().map(|fit| fit.report().iterations).sum::<usize>() }),
    )
}

/// The dictionary that `gauss-src` learns from the first thousand trials, with all trials as targets.
pub fn make_dictionary_problem(job: &Job) -> Result<Value> {
    let (trials, labels): (Array3<f64>, Array1<f64>) = (job.read("trials")?, job.read("labels")?);
    let is_target: Vec<bool> = labels.iter().take(1000).map(|&label| label == 1.0).collect();
    let timing = Timing::new(job.number("sample_rate")?, 0.0);
    let fit = GaussSrc::new().coherence_limits(&[0.99]).fit(
        &trials.slice(s![..1000, .., ..]),
        &is_target,
        timing,
    )?;
    job.write("a", fit.dictionary())?;
    job.write("y", fit.templates(&trials)?.t())?;
    Ok(json!({}))
}

/// Some rows of the orthonormal cosine transform, none of them the constant row.
struct PartialCosine {
    transform: Arc<dyn TransformType2And3<f64>>,
    rows: Vec<usize>,
    /// The full transform and the library's scratch space.
    buffers: Mutex<(Vec<f64>, Vec<f64>)>,
}

impl PartialCosine {
    fn with_buffers(&self, run: impl FnOnce(&mut [f64], &mut [f64], f64)) {
        let mut buffers = self.buffers.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let (full, scratch) = &mut *buffers;
        run(full, scratch, (2.0 / self.transform.len() as f64).sqrt());
    }
}

impl LinearOperator for PartialCosine {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.transform.len())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.with_buffers(|full, scratch, scale| {
            full.copy_from_slice(x);
            self.transform.process_dct2_with_scratch(full, scratch);
            out.iter_mut().zip(&self.rows).for_each(|(out, &row)| *out = scale * full[row]);
        });
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.with_buffers(|_, scratch, scale| {
            out.fill(0.0);
            y.iter().zip(&self.rows).for_each(|(y, &row)| out[row] = scale * y);
            self.transform.process_dct3_with_scratch(out, scratch);
        });
    }
}

pub fn recover_a_million(_: &Job) -> Result<Value> {
    let (columns, rows, nonzeros) = (1_000_000, 125_000, 5000);
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
    let mut chosen: Vec<usize> =
        rand::seq::index::sample(&mut rng, columns - 1, rows).iter().map(|row| row + 1).collect();
    chosen.sort_unstable();
    let transform = DctPlanner::new().plan_dct2(columns);
    let buffers = Mutex::new((vec![0.0; columns], vec![0.0; transform.get_scratch_len()]));
    let operator = PartialCosine { transform, rows: chosen, buffers };

    let planted = benches::planted(columns, nonzeros, 1);
    let mut clean = vec![0.0; rows];
    operator.apply(&planted.to_vec(), &mut clean);
    let y = Array1::from(clean) + &benches::normal((rows, 1), 2).column(0) * 0.001;
    let (lasso, design) = (Lasso::new().solver(Solver::InteriorPoint), Design::operator(&operator));
    let start = Instant::now();
    let fit = lasso.fit(design, &y, 0.01 * lasso.lambda_max(design, &y)?)?;
    let seconds = start.elapsed().as_secs_f64();
    let x = fit.coefficients();
    Ok(json!({
        "seconds": seconds, "rows": rows, "planted": nonzeros, "gap": fit.report().certificate,
        "steps": fit.report().iterations, "nonzeros": fit.support().len(),
        "found": x.iter().zip(&planted).filter(|(x, planted)| *x * *planted > 0.5).count(),
        "error": ((x - &planted).pow2().sum() / nonzeros as f64).sqrt(),
    }))
}
