use linalg_core::{gram, matmul, symmetric_eigen};
use ndarray::{Array2, ArrayRef2, ArrayView1, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::error::{Error, require, require_count, require_entries};

/// A start's zeros are raised to this share of its mean, because a product cannot leave zero.
const LIFT: f64 = 0.01;

/// The first dictionary.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// Uniform random entries from this seed.
    Seeded(u64),
    /// The larger-signed part of each singular vector pair (Boutsidis and Gallopoulos, 2008).
    Nndsvd,
    /// A `(feature, component)` matrix.
    Given(Array2<f64>),
}

impl Start {
    /// Two positive factors: one with a row for each row of `x`, and the dictionary.
    /// Their product has the mean of `x`.
    pub(crate) fn factors(
        &self,
        x: &ArrayRef2<f64>,
        rank: usize,
    ) -> Result<(Array2<f64>, Array2<f64>), Error> {
        require(
            (1..=16 * x.ncols()).contains(&rank),
            "the rank",
            "from 1 to 16 times the columns",
            rank as f64,
        )?;
        let (mut sources, mut dictionary) = match self {
            Self::Seeded(seed) => {
                let mut rng = ChaCha8Rng::seed_from_u64(*seed);
                let dictionary = Array2::from_shape_simple_fn((x.ncols(), rank), || rng.random());
                (Array2::from_shape_simple_fn((x.nrows(), rank), || rng.random()), dictionary)
            }
            Self::Nndsvd => nndsvd(x, rank)?,
            Self::Given(dictionary) => {
                require_entries(dictionary)?;
                require_count("rows in the start", dictionary.nrows(), x.ncols())?;
                require_count("columns in the start", dictionary.ncols(), rank)?;
                (matmul(x, dictionary)?, dictionary.clone())
            }
        };
        for factor in [&mut sources, &mut dictionary] {
            let mean = factor.mean().filter(|mean| mean.is_normal()).unwrap_or(1.0);
            factor.mapv_inplace(|entry| (entry / mean).max(LIFT));
        }
        crate::factors::fix_scale(&mut dictionary, &mut sources);
        sources *= x.sum() / sources.sum();
        Ok((sources, dictionary))
    }
}

fn nndsvd(x: &ArrayRef2<f64>, rank: usize) -> Result<(Array2<f64>, Array2<f64>), Error> {
    let known = rank.min(x.ncols());
    let right = symmetric_eigen(&gram(x))?.vectors.slice_move(s![.., ..known]);
    // The left vectors times their singular values, one a row.
    let left = matmul(&right.t().as_standard_layout(), &x.t())?;
    let mut sources = Array2::zeros((rank, x.nrows()));
    let mut dictionary = Array2::zeros((x.ncols(), rank));
    for component in 0..known {
        let left = left.row(component);
        let right = right.column(component);
        let part =
            |vector: ArrayView1<f64>, sign: f64| vector.mapv(|entry| (sign * entry).max(0.0));
        let weight = |sign: f64| part(left, sign).pow2().sum() * part(right, sign).pow2().sum();
        let sign = if weight(1.0) >= weight(-1.0) { 1.0 } else { -1.0 };
        let balance = left.dot(&left).sqrt().sqrt();
        if balance > 0.0 {
            sources.row_mut(component).assign(&(part(left, sign) / balance));
            dictionary.column_mut(component).assign(&(part(right, sign) * balance));
        }
    }
    Ok((sources.reversed_axes(), dictionary))
}
