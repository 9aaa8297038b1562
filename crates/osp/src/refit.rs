//! Re-clustering vectors over subspaces, and fitting a subspace to its cluster.

use linalg_core::{gram, matmul, qr, symmetric_eigen};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::{Error, Subspace};

/// Vectors that share one product. It is fixed, so that results do not depend on the thread count.
const CHUNK: usize = 512;
const POWER_STEPS: usize = 30;
/// The captured energy's relative gain at which the power method stops.
const POWER_TOLERANCE: f64 = 1e-6;
/// A cluster's parts are sought among so many of its vectors, linked by a cosine above this.
const LINKED_VECTORS: usize = 300;
const LINK: f64 = 0.4;
/// A cluster with fewer vectors than this for each dimension may be a fragment.
const FEW_PER_DIMENSION: usize = 3;
/// Energies below this share of a cluster's are rounding error.
const NOTHING: f64 = 1e-14;

/// Each unit vector's nearest subspace, and the share of its energy that lies there.
pub(crate) fn assign(
    vectors: ArrayView2<f64>,
    subspaces: &[Subspace],
) -> Result<Vec<(usize, f64)>, Error> {
    let bases =
        ndarray::concatenate(Axis(0), &subspaces.iter().map(Subspace::basis).collect::<Vec<_>>())
            .map_err(|_| Error::NoVectors)?;
    let nearest = |coordinates: ndarray::ArrayView1<f64>| {
        let mut rest = coordinates.iter();
        let energies = subspaces
            .iter()
            .map(|subspace| rest.by_ref().take(subspace.dimension()).map(|v| v * v).sum::<f64>());
        energies
            .enumerate()
            .fold((0, 0.0), |best, next| if next.1 > best.1 + 1e-12 { next } else { best })
    };
    let chunks: Vec<_> = vectors.axis_chunks_iter(Axis(0), CHUNK).collect();
    let of_chunk = |chunk: &ArrayView2<f64>| {
        Ok(matmul(chunk, &bases.t())?.rows().into_iter().map(nearest).collect())
    };
    Ok(chunks.par_iter().map(of_chunk).collect::<Result<Vec<Vec<_>>, Error>>()?.concat())
}

/// The leading right singular vectors of `cluster`, one a row, with their energies. The block
/// power method starts from `start`, which in a refit is nearly the answer already.
fn leading(cluster: &Array2<f64>, start: Array2<f64>) -> Result<(Array2<f64>, Array1<f64>), Error> {
    let mut basis = qr(&start.t())?.q;
    let mut coordinates = matmul(cluster, &basis)?;
    for _ in 0..POWER_STEPS {
        let before = coordinates.pow2().sum();
        basis = qr(&matmul(&cluster.t(), &coordinates)?)?.q;
        coordinates = matmul(cluster, &basis)?;
        if coordinates.pow2().sum() <= before * (1.0 + POWER_TOLERANCE) {
            break;
        }
    }
    let eigen = symmetric_eigen(&gram(&coordinates))?;
    Ok((matmul(&eigen.vectors.t(), &basis.t())?, eigen.values))
}

/// The best subspace of the same dimension, or of the cluster's rank if that is lower.
pub(crate) fn keep_dimension(cluster: &Array2<f64>, old: &Subspace) -> Result<Subspace, Error> {
    let (basis, energies) = leading(cluster, old.basis.clone())?;
    let rank = energies.iter().filter(|&&energy| energy > NOTHING * energies[0]).count();
    Ok(Subspace::from_orthonormal(basis.slice_move(s![..rank, ..])))
}

/// The best subspace whose dimension is at the widest gap in the cluster's spectrum, among those
/// that leave a mean residual within `tolerance`.
fn find_dimension(
    cluster: &Array2<f64>,
    old: &Subspace,
    tolerance: f64,
    most: usize,
) -> Result<Subspace, Error> {
    let count = cluster.nrows();
    let extra = (most + 1).saturating_sub(old.dimension()).clamp(1, count);
    let others = cluster.slice(s![..;count / extra, ..]).slice_move(s![..extra, ..]);
    let (basis, energies) = leading(cluster, ndarray::concatenate![Axis(0), old.basis, others])?;
    let floor = NOTHING * count as f64;
    let energy = |index: usize| energies.get(index).map_or(floor, |energy| energy.max(floor));
    let fits = |&dimension: &usize| {
        1.0 - energies.slice(s![..dimension]).sum() / count as f64 <= tolerance * tolerance
    };
    // Any few vectors lie exactly in a subspace, so a gap needs two more than its dimension.
    let largest = most.min(energies.len()).min(count.saturating_sub(2)).min(cluster.ncols() - 1);
    let gap = |dimension: usize| energy(dimension - 1) / energy(dimension);
    // A narrow sector of a plane passes for a line, but has a second gap that no single outlier makes.
    let is_sector = || {
        let across = cluster.dot(&basis.row(1)).pow2();
        gap(2) >= gap(1).sqrt() && across.iter().all(|&square| square < 0.5 * energy(1))
    };
    match (1..=largest).filter(fits).max_by(|&a, &b| gap(a).total_cmp(&gap(b))) {
        Some(1) if largest > 1 && is_sector() => {
            Ok(Subspace::from_orthonormal(basis.slice_move(s![..2, ..])))
        }
        Some(dimension) => Ok(Subspace::from_orthonormal(basis.slice_move(s![..dimension, ..]))),
        None => keep_dimension(cluster, old),
    }
}

/// As [`find_dimension`], but a cluster that is a union of independent subspaces gives one for each.
///
/// In coordinates that whiten the cluster, vectors of independent subspaces are orthogonal.
pub(crate) fn find_parts(
    cluster: &Array2<f64>,
    old: &Subspace,
    tolerance: f64,
    most: usize,
) -> Result<Vec<Subspace>, Error> {
    let whole = find_dimension(cluster, old, tolerance, most)?;
    let sample = cluster.slice(s![..;cluster.nrows().div_ceil(LINKED_VECTORS), ..]);
    let whitened = qr(&whole.coordinates(&sample)?)?.q;
    let products = gram(&whitened.t());
    let linked = |a: usize, b: usize| {
        products[[a, b]].powi(2) > LINK * LINK * products[[a, a]] * products[[b, b]]
    };

    let (mut unvisited, mut parts): (Vec<usize>, Vec<Vec<usize>>) =
        ((0..sample.nrows()).collect(), Vec::new());
    while let Some(first) = unvisited.pop() {
        let mut part = vec![first];
        let mut done = 0;
        while let Some(&member) = part.get(done) {
            part.extend(unvisited.extract_if(.., |other| linked(member, *other)));
            done += 1;
        }
        parts.push(part);
    }
    // A vector or two on their own are outliers, and each would hold on to a dimension.
    parts.retain(|part| part.len() > 2);
    if parts.first().is_none_or(|part| part.len() == sample.nrows()) {
        return Ok(vec![whole]);
    }
    parts
        .iter()
        .map(|part| find_dimension(&sample.select(Axis(0), part), &whole, tolerance, most))
        .collect()
}

/// Drops each subspace that lies within another.
pub(crate) fn without_contained(subspaces: Vec<Subspace>, tolerance: f64) -> Vec<Subspace> {
    let mut kept: Vec<Subspace> = Vec::new();
    for own in subspaces {
        // The sum of the principal angles' squared sines.
        let within = |inner: &Subspace, outer: &Subspace| {
            let inside =
                outer.coordinates(&inner.basis).map_or(0.0, |coordinates| coordinates.pow2().sum());
            inner.dimension() as f64 - inside <= tolerance.powi(2)
        };
        if !kept.iter().any(|other| within(&own, other)) {
            kept.retain(|other| !within(other, &own));
            kept.push(own);
        }
    }
    kept
}

/// Drops each subspace whose vectors are, on average, within `tolerance` of more populous ones.
/// A fragment fits its few vectors too well to lose them, so it goes if they lie mostly elsewhere.
pub(crate) fn without_redundant(
    vectors: ArrayView2<f64>,
    subspaces: Vec<Subspace>,
    tolerance: f64,
) -> Result<Vec<Subspace>, Error> {
    let mut members = vec![Vec::new(); subspaces.len()];
    for (index, (nearest, _)) in assign(vectors, &subspaces)?.into_iter().enumerate() {
        members[nearest].push(index);
    }
    let mut order: Vec<usize> = (0..subspaces.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(members[index].len()));
    let mut kept = Vec::new();
    let mut needed = vec![false; subspaces.len()];
    for index in order {
        needed[index] = kept.is_empty() || {
            let elsewhere = assign(vectors.select(Axis(0), &members[index]).view(), &kept)?;
            let left: f64 = elsewhere.iter().map(|(_, share)| 1.0 - share).sum();
            let is_fragment = elsewhere.len() < FEW_PER_DIMENSION * subspaces[index].dimension();
            let allowed_each = if is_fragment { 0.5 } else { tolerance * tolerance };
            left > allowed_each * elsewhere.len() as f64
        };
        if needed[index] {
            kept.push(subspaces[index].clone());
        }
    }
    // The order stays, so that a vector's index changes only when it moves.
    Ok(subspaces
        .into_iter()
        .zip(needed)
        .filter_map(|(subspace, needed)| needed.then_some(subspace))
        .collect())
}
