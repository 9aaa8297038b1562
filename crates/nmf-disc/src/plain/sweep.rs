//! Coordinate descent on many small non-negative quadratic problems that share their curvature:
//! minimise `½ fᵀ B f − pᵀ f` over `f ≥ 0`, with one problem a column of `F` and `P`.
//!
//! Neighbouring problems fill the SIMD lanes, and a tile of them stays in cache for all its sweeps.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

const VECTORS: usize = 4;

/// When a tile is done.
#[derive(Clone, Copy)]
pub(super) struct Sweeps {
    pub most: usize,
    /// Stop once a sweep's squared change is below this share of the first sweep's,
    pub of_first: f64,
    /// or below this share of the tile's squared size.
    pub of_size: f64,
}

/// `factor` and `linear` are `(component, problem)`, and all three are in standard layout.
pub(super) fn sweep(
    factor: &mut Array2<f64>,
    linear: &Array2<f64>,
    curvature: &Array2<f64>,
    sweeps: Sweeps,
) {
    let problems = factor.ncols();
    if let (Some(factor), Some(linear), Some(curvature)) =
        (factor.as_slice_mut(), linear.as_slice(), curvature.as_slice())
        && !factor.is_empty()
    {
        Arch::new().dispatch(Sweep { factor, linear, curvature, problems, sweeps });
    }
}

struct Sweep<'a> {
    factor: &'a mut [f64],
    linear: &'a [f64],
    curvature: &'a [f64],
    problems: usize,
    sweeps: Sweeps,
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f64]) -> [S::f64s; VECTORS] {
    if let Some(whole) = S::as_simd_f64s(values).0.first_chunk() {
        return *whole;
    }
    let mut padded = [simd.splat_f64s(0.0); VECTORS];
    for (vector, part) in padded.iter_mut().zip(values.chunks(S::F64_LANES)) {
        *vector = simd.partial_load_f64s(part);
    }
    padded
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { factor, linear, curvature, problems, sweeps } = self;
        let rank = factor.len() / problems;
        let zero = simd.splat_f64s(0.0);
        let (mut tile, mut right) = (vec![[zero; VECTORS]; rank], vec![[zero; VECTORS]; rank]);
        for first in (0..problems).step_by(VECTORS * S::F64_LANES) {
            let width = (VECTORS * S::F64_LANES).min(problems - first);
            for component in 0..rank {
                tile[component] = load(simd, &factor[component * problems + first..][..width]);
                right[component] = load(simd, &linear[component * problems + first..][..width]);
            }
            let mut first_change = None;
            for _ in 0..sweeps.most {
                let (change, size) = sweep_tile(simd, &mut tile, &right, curvature);
                if change
                    <= (sweeps.of_first * *first_change.get_or_insert(change))
                        .max(sweeps.of_size * size)
                {
                    break;
                }
            }
            for (component, vectors) in tile.iter().enumerate() {
                let (whole, rest) =
                    S::as_mut_simd_f64s(&mut factor[component * problems + first..][..width]);
                whole.copy_from_slice(&vectors[..whole.len()]);
                if !rest.is_empty() {
                    simd.partial_store_f64s(rest, vectors[whole.len()]);
                }
            }
        }
    }
}

/// Returns the squared change and the squared size, both weighted by the curvature.
#[inline(always)]
fn sweep_tile<S: Simd>(
    simd: S,
    tile: &mut [[S::f64s; VECTORS]],
    right: &[[S::f64s; VECTORS]],
    curvature: &[f64],
) -> (f64, f64) {
    let zero = simd.splat_f64s(0.0);
    let mut change = zero;
    let mut size = zero;
    for (component, row) in curvature.chunks_exact(tile.len()).enumerate() {
        let mut slope = right[component];
        for (&weight, other) in row.iter().zip(&*tile) {
            let weight = simd.splat_f64s(weight);
            for lane in 0..VECTORS {
                slope[lane] = simd.negate_mul_add_e_f64s(weight, other[lane], slope[lane]);
            }
        }
        // A component without curvature keeps its values, from which its partner can revive.
        let diagonal = simd.splat_f64s(row[component]);
        let inverse =
            simd.splat_f64s(if row[component] > 0.0 { row[component].recip() } else { 0.0 });
        for (value, slope) in tile[component].iter_mut().zip(slope) {
            let updated = simd.max_f64s(simd.mul_add_e_f64s(slope, inverse, *value), zero);
            let step = simd.sub_f64s(updated, *value);
            change = simd.mul_add_e_f64s(simd.mul_f64s(step, diagonal), step, change);
            size = simd.mul_add_e_f64s(simd.mul_f64s(updated, diagonal), updated, size);
            *value = updated;
        }
    }
    (simd.reduce_sum_f64s(change), simd.reduce_sum_f64s(size))
}
