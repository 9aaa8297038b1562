//! Solves `(Aᵀ A + D) step = descent` for a positive diagonal `D`.

use std::borrow::Cow;

use linalg_core::vector::dot;
use linalg_core::{Cholesky, ConjugateGradient, Diagonal, LinearOperator, gram, matvec};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::design::Prepared;
use crate::matrix::Matrix;
use crate::{Error, Solver};

/// Up to this size of the system, Cholesky is the default.
const DIRECT_SIZE: usize = 1024;

pub(super) struct NewtonSystem<'a> {
    matrix: &'a dyn Matrix,
    method: Method<'a>,
}

enum Method<'a> {
    /// Cholesky on the columns, given `Aᵀ A`.
    Columns(Cow<'a, Array2<f64>>),
    /// Cholesky on the rows, by the Woodbury identity.
    Rows(ArrayView2<'a, f64>),
    Iterative,
}

impl<'a> NewtonSystem<'a> {
    pub fn new(design: &'a Prepared, solver: Solver) -> Result<Self, Error> {
        let matrix = design.matrix();
        let (rows, columns) = matrix.shape();
        let forced = solver == Solver::InteriorPointDirect;
        let direct = |size| forced || (solver != Solver::InteriorPointCg && size <= DIRECT_SIZE);
        let method = match design.dense() {
            Some(dense) if rows < columns && direct(rows) => Method::Rows(dense.view()),
            Some(dense) if direct(columns) => Method::Columns(Cow::Borrowed(dense.gram())),
            None if direct(columns) => match matrix.gram_of(&(0..columns).collect::<Vec<_>>()) {
                Some(gram) => Method::Columns(Cow::Owned(gram)),
                None if forced => {
                    return Err(Error::Unsupported {
                        form: "an operator",
                        option: "direct Newton steps",
                    });
                }
                None => Method::Iterative,
            },
            _ => Method::Iterative,
        };
        Ok(Self { matrix, method })
    }

    /// `step` holds the previous step on entry. `gap` sets the accuracy of conjugate gradients,
    /// which also stand in where rounding defeats Cholesky.
    pub fn solve(
        &self,
        norms: &[f64],
        diagonal: &[f64],
        descent: &[f64],
        gap: f64,
        step: &mut [f64],
    ) {
        let entries = ArrayView1::from(diagonal);
        let right = ArrayView1::from(descent);
        let exact = match &self.method {
            Method::Columns(gram) => by_columns(gram, entries, right).ok(),
            Method::Rows(a) => by_rows(*a, entries, right).ok(),
            Method::Iterative => None,
        };
        if let Some(exact) = exact.map(|exact| exact.to_vec()).filter(|e| dot(e, descent) > 0.0) {
            return step.copy_from_slice(&exact);
        }
        let inverse: Vec<f64> = norms.iter().zip(diagonal).map(|(n, d)| (n + d).recip()).collect();
        let hessian = Normal { matrix: self.matrix, diagonal, mask: None };
        let solver = ConjugateGradient::new().tolerance((0.3 * gap.sqrt()).clamp(1e-4, 0.03));
        step.fill(0.0);
        // A failure leaves the step at zero, and the caller then stalls.
        let _ = solver.solve(&hessian, Some(&Diagonal::new(&inverse)), descent, step);
    }
}

type Solved = Result<Array1<f64>, linalg_core::Error>;

fn by_columns(gram: &Array2<f64>, diagonal: ArrayView1<f64>, right: ArrayView1<f64>) -> Solved {
    let mut hessian = gram.clone();
    hessian.diag_mut().scaled_add(1.0, &diagonal);
    Cholesky::new(&hessian.t())?.solve(&right)
}

/// With `B = A D^-½`, the inverse is `D^-½ (I − Bᵀ (I + B Bᵀ)⁻¹ B) D^-½`.
fn by_rows(a: ArrayView2<f64>, diagonal: ArrayView1<f64>, right: ArrayView1<f64>) -> Solved {
    let scales = diagonal.mapv(|entry| entry.sqrt().recip());
    let b = &a * &scales;
    let mut inner = gram(&b.t());
    inner.diag_mut().mapv_inplace(|entry| entry + 1.0);
    let scaled = &right * &scales;
    let correction = matvec(&b.t(), &Cholesky::new(&inner.t())?.solve(&matvec(&b, &scaled)?)?)?;
    Ok((scaled - correction) * scales)
}

/// `Aᵀ A + D`, with the rows outside `mask` zeroed.
pub(super) struct Normal<'a> {
    pub matrix: &'a dyn Matrix,
    pub diagonal: &'a [f64],
    pub mask: Option<&'a [bool]>,
}

impl LinearOperator for Normal<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.diagonal.len(), self.diagonal.len())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let mut image = vec![0.0; self.matrix.shape().0];
        self.matrix.apply(x, &mut image);
        self.matrix.apply_transpose(&image, out);
        out.iter_mut().zip(x).zip(self.diagonal).for_each(|((out, x), entry)| *out += entry * x);
        for (out, &kept) in out.iter_mut().zip(self.mask.unwrap_or_default()) {
            *out = if kept { *out } else { 0.0 };
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
