//! The paper's updates 9 and 10.

use linalg_core::{Cholesky, Report, gram, matmul};
use ndarray::{Array2, ArrayRef2};

use crate::Error;
use crate::factors::{fix_scale, inner, update};
use crate::history::History;

/// The ridge in the pseudo-inverse, as a share of the mean eigenvalue of `Vᵀ V`.
const RIDGE: f64 = 0.01;

/// Stands in for the paper's `(Vᵀ)⁻¹`, which exists only for a square dictionary.
fn inverse_transpose(dictionary: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let mut overlaps = gram(dictionary);
    let ridge = RIDGE * overlaps.diag().sum() / overlaps.nrows() as f64;
    overlaps.diag_mut().mapv_inplace(|entry| entry + ridge);
    Ok(Cholesky::new(&overlaps)?.solve_many(&dictionary.t())?.reversed_axes())
}

/// `difference` is `α (K₂ − K₁)`. The dictionary is kept finite whatever happens.
pub(super) fn solve(
    x: &ArrayRef2<f64>,
    mut sources: Array2<f64>,
    dictionary: &mut Array2<f64>,
    beta: f64,
    difference: Option<&Array2<f64>>,
    history: &mut History,
) -> Result<Report, Error> {
    let energy = inner(x, x);
    // The contrast's part of the objective, and its part of the numerator, α (K₂ − K₁) (Vᵀ)⁻¹.
    let contrast_of = |dictionary: &Array2<f64>| match difference {
        Some(difference) => {
            let inverse = inverse_transpose(dictionary)?;
            let contrast = matmul(difference, &inverse)?;
            Ok::<_, Error>((0.5 * inner(&inverse, &contrast), contrast))
        }
        None => Ok((0.0, Array2::zeros(dictionary.dim()))),
    };
    let mut contrast = contrast_of(dictionary)?.1;
    let mut source_gram = gram(&sources);
    loop {
        // Update 9: V ← V ∘ (XᵀU + α (K₂ − K₁) (Vᵀ)⁻¹) / (V UᵀU).
        let mut next = dictionary.clone();
        let numerator = matmul(&x.t(), &sources)? + &contrast;
        update(&mut next, &numerator, &matmul(dictionary, &source_gram)?);
        fix_scale(&mut next, &mut sources);

        // Update 10: U ← U ∘ (X V − β) / (U VᵀV).
        let projected = matmul(x, &next)?;
        let dictionary_gram = gram(&next);
        let denominator = matmul(&sources, &dictionary_gram)?;
        update(&mut sources, &(&projected - beta), &denominator);
        source_gram = gram(&sources);

        // ½‖X − U Vᵀ‖² = ½ (‖X‖² + ⟨UᵀU, VᵀV⟩) − ⟨X V, U⟩.
        let misfit =
            0.5 * (energy + inner(&source_gram, &dictionary_gram)) - inner(&projected, &sources);
        let mut reward = 0.0;
        if misfit.is_finite() {
            *dictionary = next;
            (reward, contrast) = contrast_of(dictionary)?;
        }
        if let Some(report) = history.record(misfit - reward + beta * sources.sum(), misfit)? {
            return Ok(report);
        }
    }
}
