//! Many targets and values of `λ` on one matrix. A single fit is a batch of one.

use linalg_core::{Status, matmul_into};
use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::auto::GramMatrix;
use crate::design::Prepared;
use crate::error::require_nonnegative;
use crate::matrix::Dense;
use crate::session::{Session, Target};
use crate::{Error, Lasso, LassoFit, Solver};

/// Targets that share one product. It is fixed, so that results do not depend on the thread count.
const CHUNK: usize = 48;
/// The Gram matrix of this many columns takes 300 MB.
const LARGEST_GRAM: usize = 6144;

type Paths = Vec<Vec<LassoFit>>;

pub(crate) fn solve(
    options: &Lasso,
    design: &Prepared,
    targets: ArrayView2<f64>,
    lambdas: &[f64],
) -> Result<Paths, Error> {
    lambdas.iter().try_for_each(|&lambda| require_nonnegative("lambda", lambda))?;
    let count = targets.ncols();
    let dense = design.matrix.as_dense().filter(|_| options.solver == Solver::Auto);
    match dense.filter(|dense| gram_pays(dense.view().dim(), count, lambdas.len())) {
        Some(dense) => {
            let gram = GramMatrix::new(linalg_core::gram(&dense.view()), options.ridge);
            dense.require_finite(gram.norms())?;
            let shared = SharedGram { options, design, dense, gram, lambdas };
            in_order(count.div_ceil(CHUNK), |chunk| {
                let (first, end) = (chunk * CHUNK, count.min((chunk + 1) * CHUNK));
                shared.solve(targets.slice(s![.., first..end]), first)
            })
        }
        None => in_order(count, |index| {
            let target = Target::new(targets.column(index), index, options.intercept)?;
            Ok(vec![Session::on_matrix(options, design, &target)?.fit_path(lambdas)])
        }),
    }
}

/// Runs jobs in parallel and reports the error of the first that failed.
fn in_order(
    jobs: usize,
    run: impl Fn(usize) -> Result<Paths, Error> + Sync,
) -> Result<Paths, Error> {
    if jobs == 1 {
        return run(0);
    }
    let results: Vec<_> = (0..jobs).into_par_iter().with_max_len(1).map(&run).collect();
    Ok(results.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Compares the two routes in passes over the matrix.
fn gram_pays((rows, columns): (usize, usize), targets: usize, lambdas: usize) -> bool {
    let gram = columns as f64 / 32.0;
    let each_further_lambda = if rows >= columns { 1.0 } else { 0.2 };
    let working_sets = targets as f64 * (5.0 + each_further_lambda * lambdas as f64);
    columns <= LARGEST_GRAM && gram <= working_sets
}

struct SharedGram<'a> {
    options: &'a Lasso,
    design: &'a Prepared<'a>,
    dense: &'a Dense<'a>,
    gram: GramMatrix,
    lambdas: &'a [f64],
}

impl SharedGram<'_> {
    fn solve(&self, chunk: ArrayView2<f64>, first: usize) -> Result<Paths, Error> {
        let Self { options, design, dense, gram, lambdas } = self;
        let targets = (chunk.columns().into_iter().zip(first..))
            .map(|(y, index)| Target::new(y, index, options.intercept))
            .collect::<Result<Vec<_>, _>>()?;
        let mut correlations = Array2::zeros((targets.len(), gram.norms().len()));
        let centred = options
            .intercept
            .then(|| Array2::from_shape_fn(chunk.dim(), |(row, index)| targets[index].values[row]));
        let chunk = centred.as_ref().map_or(chunk.view(), |centred| centred.view());
        matmul_into(
            1.0,
            &dense.view().t(),
            &chunk,
            0.0,
            &mut correlations.view_mut().reversed_axes(),
        )?;

        let solve_one = |(target, correlations): (&Target, ndarray::ArrayView1<f64>)| {
            let engine = gram.engine(correlations.as_slice().unwrap_or_default(), target.energy);
            let mut session =
                Session::new(options, engine, target.energy).with_means(design, target.mean);
            let mut path = session.fit_path(lambdas);
            // The Gram form loses half the digits of a small residual; the matrix has them all.
            for fit in path.iter_mut().filter(|fit| fit.report().status == Status::Stalled) {
                let mut exact = Session::on_matrix(options, design, target)?;
                exact.point.x = fit.coefficients().to_vec();
                *fit = exact.fit(fit.lambda());
            }
            Ok(path)
        };
        targets.iter().zip(correlations.axis_iter(Axis(0))).map(solve_one).collect()
    }
}
