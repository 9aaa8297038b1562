use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use bci_decode::internal::read_matrix;
use l1ls::{Lasso, Solver};
use ndarray::{Array2, Axis, Ix2};

use super::console;

#[derive(clap::Args)]
pub struct Arguments {
    /// A, (rows, columns)
    #[arg(long, value_name = "A.npy")]
    matrix: PathBuf,
    /// y, or one target a column
    #[arg(long, value_name = "Y.npy")]
    target: PathBuf,
    /// λ; scikit-learn's alpha times the number of rows
    #[arg(long, value_name = "L", value_parser = super::values::nonnegative, allow_negative_numbers = true)]
    lambda: f64,
    /// x, or one solution a column
    #[arg(long, value_name = "X.npy")]
    out: PathBuf,
    #[arg(long, default_value = "auto")]
    solver: SolverName,
    /// Require x ≥ 0
    #[arg(long)]
    nonnegative: bool,
    /// Stop at this (primal − dual) / primal
    #[arg(long, value_name = "T", default_value = "1e-6", value_parser = super::values::positive, allow_negative_numbers = true)]
    tol: f64,
    /// Print the outcome as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SolverName {
    Auto,
    InteriorPoint,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let a = read_matrix(&arguments.matrix)?;
    let y = bci_io::read_array(&arguments.target)?;
    let single = y.ndim() == 1;
    let Ok(targets) =
        if single { y.view().insert_axis(Axis(1)) } else { y.view() }.into_dimensionality::<Ix2>()
    else {
        bail!(
            "{} must have one or two axes, not the shape {:?}",
            arguments.target.display(),
            y.shape()
        );
    };
    let solver = match arguments.solver {
        SolverName::Auto => Solver::Auto,
        SolverName::InteriorPoint => Solver::InteriorPoint,
    };
    let lasso =
        Lasso::new().solver(solver).nonnegative(arguments.nonnegative).tolerance(arguments.tol);

    let start = Instant::now();
    let fits = lasso.fit_batch(&a, &targets, arguments.lambda);
    let seconds = start.elapsed().as_secs_f64();
    let fits = fits.with_context(|| {
        format!("{} and {}", arguments.matrix.display(), arguments.target.display())
    })?;

    let worst =
        fits.iter().map(|fit| fit.report()).max_by(|a, b| a.certificate.total_cmp(&b.certificate));
    let worst = worst.with_context(|| format!("{} holds no target", arguments.target.display()))?;
    let mut x = Array2::zeros((a.ncols(), fits.len()));
    for (mut column, fit) in x.columns_mut().into_iter().zip(&fits) {
        column.assign(&fit.coefficients());
    }
    bci_io::write_npy(
        &arguments.out,
        if single { x.column(0).into_dyn() } else { x.view().into_dyn() },
    )?;

    let status = worst.status.to_string();
    let gap = worst.certificate;
    let nonzeros: usize = fits.iter().map(|fit| fit.support().len()).sum();
    if !worst.converged() {
        console::warn(format_args!(
            "the solver stopped ({status}) at a relative gap of {gap:.1e}, above --tol"
        ));
    }
    if arguments.json {
        let iterations = worst.iterations;
        return console::print(serde_json::json!({
            "status": status, "relative_gap": gap, "seconds": seconds, "iterations": iterations, "nonzeros": nonzeros,
        }));
    }
    console::print(format_args!(
        "{status}: {nonzeros} non-zeros, relative gap {gap:.1e}, {seconds:.4} s"
    ))
}
