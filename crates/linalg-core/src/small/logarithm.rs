//! The logarithm of a well-conditioned positive definite matrix, without its eigenvectors.
//!
//! `ln x = ∫₀¹ (1 − 1 / (1 − t + t x)) / t dt`. Gauss's quadrature turns that into a few inverses,
//! and the inverse of a tridiagonal matrix costs one product an entry. Unlike the QL iteration,
//! nothing here waits on a chain of square roots.

use std::sync::LazyLock;

use ndarray::{Array2, ArrayRef2, ArrayView2, ShapeBuilder};
use pulp::{Arch, Simd, WithSimd};

use super::PADDING;
use super::reduction::Workspace;
use crate::matmul;

/// With `m` nodes and condition `κ`, the error is about `((κ^¼ − 1) / (κ^¼ + 1))^2m`.
const ERROR: f64 = 1e-13;
const MOST_NODES: usize = 96;
/// Ratios below this would only breed subnormal numbers, which are slow.
const TINY: f64 = 1e-30;

/// The nodes and weights on 0 to 1, for each multiple of [`PADDING`] nodes.
static RULES: LazyLock<Vec<Vec<(f64, f64)>>> = LazyLock::new(|| {
    (1..=MOST_NODES / PADDING).map(|groups| gauss_legendre(groups * PADDING)).collect()
});

fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    // Legendre's polynomial and its slope.
    let legendre = |x: f64| {
        let next = |(before, now): (f64, f64), k: usize| {
            (now, ((2 * k - 1) as f64 * x * now - (k - 1) as f64 * before) / k as f64)
        };
        let (before, now) = (2..=count).fold((1.0, x), next);
        (now, n * (x * now - before) / (x * x - 1.0))
    };
    let newton = |x: f64, _| {
        let (value, slope) = legendre(x);
        x - value / slope
    };
    let node = |index: usize| {
        let x =
            (0..4).fold((std::f64::consts::PI * (index as f64 + 0.75) / (n + 0.5)).cos(), newton);
        (0.5 * (1.0 + x), ((1.0 - x * x) * legendre(x).1.powi(2)).recip())
    };
    (0..count).map(node).collect()
}

/// `None` if an eigenvalue may be below `least`, or they lie too far apart.
pub(crate) fn of(a: &ArrayRef2<f64>, least: f64) -> Option<Array2<f64>> {
    // No entry of a positive definite matrix exceeds the diagonal's largest.
    a.diag().iter().all(|entry| (1e-50..1e50).contains(entry)).then_some(())?;
    let mut memory = Vec::new();
    let mut work = Workspace::new(a, &mut memory);
    Arch::new().dispatch(Logarithm(&mut work, least))?;
    let shape = (work.size, work.size).strides((work.stride, 1));
    let upper = ArrayView2::from_shape(shape, work.matrix).ok()?;
    let basis = ArrayView2::from_shape(shape, work.basis).ok()?;
    let mut logarithm = matmul(&matmul(&basis, &upper).ok()?, &basis.t()).ok()?;
    // That is half of it, and its transpose is the other half.
    let entries = logarithm.as_slice_memory_order_mut()?;
    for row in 0..work.size {
        for column in 0..=row {
            let own = row * work.size + column;
            let mirrored = column * work.size + row;
            let sum = entries[own] + entries[mirrored];
            (entries[own], entries[mirrored]) = (sum, sum);
        }
    }
    Some(logarithm)
}

/// Leaves in `matrix` the upper triangle of the tridiagonal form's logarithm, its diagonal halved.
struct Logarithm<'a, 'b>(&'a mut Workspace<'b>, f64);

impl WithSimd for Logarithm<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let Self(work, least) = self;
        let (diagonal, beside) = work.tridiagonalise(simd);
        let (low, high) = spectrum(&diagonal, &beside).filter(|bounds| bounds.0 >= least)?;
        let root = (high / low).sqrt().sqrt();
        let nodes = 0.5 * ERROR.ln() / ((root - 1.0) / (root + 1.0)).ln();
        let rule = RULES.get(nodes as usize / PADDING)?;
        work.multiply_reflectors(simd);

        let size = work.size;
        let stride = work.stride;
        let centre = (low * high).sqrt();
        work.matrix.fill(0.0);
        let mut rows = vec![0.0; PADDING * stride];
        for group in rule.as_chunks::<PADDING>().0 {
            let (ratios, corners) = factor(group, &diagonal, &beside, centre);
            rows.fill(0.0);
            // Right of the diagonal, a row of an inverse is a multiple of the row below.
            for index in (0..size).rev() {
                let first = index / PADDING * PADDING;
                let sum = &mut work.matrix[index * stride..][first..stride];
                for (row, &ratio) in rows.chunks_exact_mut(stride).zip(&ratios[index]) {
                    let ratio = simd.splat_f64s(ratio);
                    for (total, entry) in S::as_mut_simd_f64s(sum)
                        .0
                        .iter_mut()
                        .zip(S::as_mut_simd_f64s(&mut row[first..]).0)
                    {
                        *entry = simd.mul_f64s(ratio, *entry);
                        *total = simd.add_f64s(*total, *entry);
                    }
                }
                for ((row, corner), (node, weight)) in
                    rows.chunks_exact_mut(stride).zip(corners[index]).zip(group)
                {
                    row[index] = -weight / node * corner;
                    sum[index - first] += 0.5 * (weight / node + row[index]);
                }
            }
        }
        (0..size).for_each(|index| work.matrix[index * stride + index] += 0.5 * centre.ln());
        Some(())
    }
}

/// One value for each node of a group.
type Lanes = [f64; PADDING];

/// For `(1 − t) I + t T / centre` at each node `t`: the ratio of each row of its inverse to the
/// next, and the inverse's diagonal.
#[inline(always)]
fn factor(
    group: &[(f64, f64); PADDING],
    diagonal: &[f64],
    beside: &[f64],
    centre: f64,
) -> (Vec<Lanes>, Vec<Lanes>) {
    let (mut ratios, mut corners) =
        (vec![[0.0; PADDING]; diagonal.len()], vec![[0.0; PADDING]; diagonal.len()]);
    let (nodes, mut carried) = (group.map(|(node, _)| node), [0.0; PADDING]);
    for index in 0..diagonal.len() {
        let own = diagonal[index] / centre - 1.0;
        let next = beside[index] / centre;
        let next = if next.abs() < TINY { 0.0 } else { next };
        for lane in 0..PADDING {
            corners[index][lane] = (1.0 + nodes[lane] * own + carried[lane]).recip();
            ratios[index][lane] = -nodes[lane] * next * corners[index][lane];
            carried[lane] = nodes[lane] * next * ratios[index][lane];
        }
    }
    for index in (1..diagonal.len()).rev() {
        let below = corners[index];
        for lane in 0..PADDING {
            corners[index - 1][lane] += ratios[index - 1][lane].powi(2) * below[lane];
        }
    }
    (ratios, corners)
}

/// Bounds on the eigenvalues: Gershgorin's above, and below the largest of some shifts that leaves
/// every pivot positive.
#[inline(always)]
fn spectrum(diagonal: &[f64], beside: &[f64]) -> Option<(f64, f64)> {
    let reach = |at: usize| {
        diagonal[at]
            + beside[at].abs()
            + at.checked_sub(1).map_or(0.0, |before| beside[before].abs())
    };
    let high = (0..diagonal.len()).map(reach).fold(0.0, f64::max);
    let shifts: [f64; 2 * PADDING] = std::array::from_fn(|lane| high / f64::from(2 << lane));
    let (mut carried, mut is_below) = ([0.0; 2 * PADDING], [true; 2 * PADDING]);
    for (own, next) in diagonal.iter().zip(beside) {
        for lane in 0..2 * PADDING {
            let pivot = own - shifts[lane] - carried[lane];
            carried[lane] = next * next / pivot;
            is_below[lane] &= pivot > 0.0;
        }
    }
    Some((shifts[is_below.iter().position(|&below| below)?], high))
}
