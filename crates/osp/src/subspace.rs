use linalg_core::{matmul, svd};
use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, Axis, concatenate, s};

use crate::Format;
use crate::error::{Error, require, require_count};

/// A linear subspace, which may be the zero subspace.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Subspace {
    format: Format,
    pub(crate) basis: Array2<f64>,
}

impl Subspace {
    pub(crate) fn from_orthonormal(basis: Array2<f64>) -> Self {
        Self { format: Format::V1, basis }
    }

    /// The span of some vectors, one a row.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn spanned_by(vectors: &ArrayRef2<f64>) -> Result<Self, Error> {
        let factors = svd(vectors)?;
        Ok(Self::from_orthonormal(factors.vt.slice(s![..factors.rank(), ..]).to_owned()))
    }

    /// An orthonormal basis, one vector a row.
    pub fn basis(&self) -> ArrayView2<'_, f64> {
        self.basis.view()
    }

    /// The number of basis vectors.
    pub fn dimension(&self) -> usize {
        self.basis.nrows()
    }

    /// Each row's coordinates in the basis.
    ///
    /// # Errors
    /// If the vectors have another length.
    pub fn coordinates(&self, vectors: &ArrayRef2<f64>) -> Result<Array2<f64>, Error> {
        require_count("entries in a vector", vectors.ncols(), self.basis.ncols())?;
        Ok(matmul(vectors, &self.basis.t())?)
    }

    /// Each row's orthogonal projection.
    ///
    /// # Errors
    /// If the vectors have another length.
    pub fn project(&self, vectors: &ArrayRef2<f64>) -> Result<Array2<f64>, Error> {
        Ok(matmul(&self.coordinates(vectors)?, &self.basis)?)
    }

    /// The principal angles in radians, ascending. There are as many as the smaller dimension.
    ///
    /// # Errors
    /// If the two lie in spaces of different dimension.
    pub fn principal_angles(&self, other: &Self) -> Result<Array1<f64>, Error> {
        let (small, large) =
            if self.dimension() <= other.dimension() { (self, other) } else { (other, self) };
        let cosines = svd(&large.coordinates(&small.basis)?)?.s;
        // A small angle's cosine rounds to one, but its sine keeps every digit.
        let sines = svd(&large.remainder(&small.basis)?)?.s;
        Ok(cosines
            .iter()
            .zip(sines.iter().rev())
            .map(|(&cosine, &sine)| sine.atan2(cosine))
            .collect())
    }

    /// What two subspaces share: the bisectors of their principal vectors up to `angle` radians apart.
    ///
    /// # Errors
    /// If the two lie in spaces of different dimension, or the angle is not from 0 to below π/2.
    pub fn intersect(&self, other: &Self, angle: f64) -> Result<Self, Error> {
        Ok(Self::from_orthonormal(self.split(other, angle)?.0))
    }

    /// The paper's condensed subspace: the [intersection](Self::intersect), counted once, with
    /// what else each subspace has. Fold it over a list to condense more than two.
    ///
    /// # Errors
    /// If the two lie in spaces of different dimension, or the angle is not from 0 to below π/2.
    pub fn condense(&self, other: &Self, angle: f64) -> Result<Self, Error> {
        let (shared, [own, theirs]) = self.split(other, angle)?;
        Self::spanned_by(&concatenate![Axis(0), shared, own, theirs])
    }

    fn remainder(&self, vectors: &Array2<f64>) -> Result<Array2<f64>, Error> {
        Ok(vectors - self.project(vectors)?)
    }

    /// The shared directions, and a basis for the rest of each subspace.
    fn split(&self, other: &Self, angle: f64) -> Result<(Array2<f64>, [Array2<f64>; 2]), Error> {
        require(
            (0.0..std::f64::consts::FRAC_PI_2).contains(&angle),
            "the angle",
            "from 0 to below π/2",
            angle,
        )?;
        // For orthonormal bases A and B, the singular values of A Bᵀ are the principal angles'
        // cosines, and its singular vectors give the principal vectors.
        let factors = svd(&other.coordinates(&self.basis)?)?;
        let count = factors.s.iter().filter(|&&cosine| cosine >= angle.cos() - 1e-14).count();
        let own = matmul(&factors.u.slice(s![.., ..count]).t(), &self.basis)?;
        let theirs = matmul(&factors.vt.slice(s![..count, ..]), &other.basis)?;
        // Unit vectors u and v at the angle θ have ‖u + v‖² = 2 + 2 cos θ.
        let lengths = factors.s.slice(s![..count]).mapv(|cosine| (2.0 + 2.0 * cosine).sqrt());
        let shared = (&own + &theirs) / lengths.insert_axis(Axis(1));
        let rest = |whole: &Self, part: Array2<f64>| {
            let directions = svd(&Self::from_orthonormal(part).remainder(&whole.basis)?)?.vt;
            Ok::<_, Error>(directions.slice_move(s![..whole.dimension() - count, ..]))
        };
        Ok((shared, [rest(self, own)?, rest(other, theirs)?]))
    }
}
