//! Which symbols were attended, if all selections share one unknown response d.
//!
//! Under a symbol, a whitened flash is x = y d + noise, where y is 1 if the symbol lit up, less its
//! mean. So all that matters is b = Σ w y x and n = Σ w y². The response is integrated out, and the
//! selections are updated in turn: collapsed variational Bayes.

use gauss_dict::Error;
use linalg_core::statistics::softmax;
use linalg_core::{matmul, matvec};
use ndarray::{Array1, Array2, Axis};

/// Multiplies every log-likelihood. Flashes overlap, so they hold a little less evidence than
/// independent ones would.
const TEMPERING: f64 = 0.9;
/// How many likely symbols each get a start of their own. The updates only find a local optimum, in
/// which a wrong early guess can explain all later selections.
const SEEDS: usize = 6;
/// The starts that come before those: from the last estimate, and from no estimate.
const UNSEEDED_STARTS: usize = 2;
/// Times that every selection is updated.
const SWEEPS: usize = 4;

/// One selection, in the axes where the prior is diagonal.
pub(crate) struct Evidence {
    /// b, as `(symbol, axis)`.
    pub sums: Array2<f64>,
    /// n, one a symbol.
    pub sizes: Array1<f64>,
    /// Each symbol's probability as last estimated, or zeros.
    pub probabilities: Array1<f64>,
}

/// A Gaussian on the response, apart from these selections.
pub(crate) struct Belief {
    /// 1 / variance, for each axis.
    pub precisions: Array1<f64>,
    /// mean / variance, for each axis. In this form, a selection is taken in by adding its b here
    /// and its n to the precisions.
    pub sums: Array1<f64>,
}

pub(crate) struct Outcome {
    /// Each selection's probabilities, from the best start.
    pub all: Vec<Array1<f64>>,
    /// The last one's, over all starts.
    pub latest: Array1<f64>,
}

/// What stays the same in every update of a selection. With μ and v the response's mean and variance
/// given the others, log p(symbol) = Σ (b μ − ½ n μ² + ½ b² v) / (1 + n v) − ½ ln(1 + n v).
struct Terms {
    variances: Array1<f64>,
    constant: Array1<f64>,
    linear: Array2<f64>,
    quadratic: Array2<f64>,
}

impl Terms {
    fn new(selection: &Evidence, precisions: Array1<f64>) -> Self {
        let variances = precisions.recip();
        let sizes = selection.sizes.view().insert_axis(Axis(1));
        // 1 / (1 + n v), as `(symbol, axis)`. Sorted by powers of μ, log p is constant + linear · μ
        // + quadratic · μ², so all starts take two matrix products.
        let damping = (1.0 + &sizes * &variances).recip();
        let linear = &selection.sums * &damping;
        let constant =
            0.5 * (&selection.sums * &linear * &variances + damping.ln()).sum_axis(Axis(1));
        Self { variances, constant, linear, quadratic: damping * sizes * -0.5 }
    }

    /// `(start, symbol)`, from the `(start, axis)` sums of the prior and the other selections.
    fn probabilities(&self, sums: &Array2<f64>) -> Result<Array2<f64>, Error> {
        let means = sums * &self.variances;
        let mut odds = matmul(&means, &self.linear.t())?
            + matmul(&means.pow2(), &self.quadratic.t())?
            + &self.constant;
        for mut row in odds.outer_iter_mut() {
            let probabilities = softmax(&(&row * TEMPERING));
            row.assign(&probabilities);
        }
        Ok(odds)
    }
}

/// Coordinate ascent from several starts at once: each selection in turn gets its symbols'
/// probabilities, given the expected b of all the others.
pub(crate) fn infer(selections: &[Evidence], belief: &Belief) -> Result<Outcome, Error> {
    // Symbols light up about equally often, so n is taken as its mean over the symbols. The
    // response's variance then depends on no guess, and is computed once.
    let mean_size = |selection: &Evidence| selection.sizes.mean().unwrap_or(0.0);
    let precisions = &belief.precisions + selections.iter().map(mean_size).sum::<f64>();
    let terms: Vec<_> = selections
        .iter()
        .map(|selection| Terms::new(selection, &precisions - mean_size(selection)))
        .collect();
    // Some seeds ignore the expected response, in case it is wrong for this person.
    let unbiased =
        Belief { precisions: belief.precisions.clone(), sums: Array1::zeros(precisions.len()) };
    let mut seeds = [seeds(selections, belief), seeds(selections, &unbiased)].concat();
    seeds.sort_unstable();
    seeds.dedup();

    // Start 0 goes on from the last estimate, start 1 knows nothing, and the others know a seed.
    let starts = UNSEEDED_STARTS + seeds.len();
    let mut probabilities = Vec::new();
    for selection in selections {
        let mut of_selection = Array2::zeros((starts, selection.sizes.len()));
        of_selection.row_mut(0).assign(&selection.probabilities);
        probabilities.push(of_selection);
    }
    for (start, &(selection, symbol)) in (UNSEEDED_STARTS..).zip(&seeds) {
        probabilities[selection][[start, symbol]] = 1.0;
    }
    // A selection's share is its expected b, Σ p(symbol) b. The total adds the prior's.
    let mut total = Array2::<f64>::zeros((starts, precisions.len())) + &belief.sums;
    let mut shares = Vec::new();
    for (selection, probabilities) in selections.iter().zip(&probabilities) {
        let share = matmul(probabilities, &selection.sums)?;
        total += &share;
        shares.push(share);
    }

    for sweep in 0..SWEEPS {
        for (at, selection) in selections.iter().enumerate() {
            // Leave the selection out, so that it is no evidence for its own last estimate.
            total -= &shares[at];
            let mut updated = terms[at].probabilities(&total)?;
            // A seed is fixed for the first sweep, so that the other selections adapt to it.
            for (start, &(seeded, _)) in (UNSEEDED_STARTS..).zip(&seeds) {
                if sweep == 0 && seeded == at {
                    updated.row_mut(start).assign(&probabilities[at].row(start));
                }
            }
            shares[at] = matmul(&updated, &selection.sums)?;
            total += &shares[at];
            probabilities[at] = updated;
        }
    }

    // Each start's bound on the evidence: ½ E[(Σ b)²] / precision, plus the entropy.
    let variances = precisions.recip();
    let mut bounds = matvec(&total.pow2(), &variances)? * (0.5 * TEMPERING);
    for ((selection, probabilities), share) in selections.iter().zip(&probabilities).zip(&shares) {
        // The selections are independent, so E[(Σ b)²] = (Σ E[b])² + Σ (E[b²] − E[b]²).
        let second_moment = matvec(probabilities, &matvec(&selection.sums.pow2(), &variances)?)?;
        bounds += &((second_moment - matvec(&share.pow2(), &variances)?) * (0.5 * TEMPERING));
        bounds -= &probabilities.mapv(|chance| chance * chance.max(1e-300).ln()).sum_axis(Axis(1));
    }
    let best =
        (0..starts).fold(0, |best, start| if bounds[start] > bounds[best] { start } else { best });
    // The latest selection is averaged over the starts, each weighted by exp(bound).
    Ok(Outcome {
        latest: probabilities
            .last()
            .map_or(Array1::zeros(0), |latest| softmax(&bounds).dot(latest)),
        all: probabilities.iter().map(|all| all.row(best).to_owned()).collect(),
    })
}

/// The selections and symbols that are likeliest when each selection is taken alone.
fn seeds(selections: &[Evidence], belief: &Belief) -> Vec<(usize, usize)> {
    let mut candidates = Vec::new();
    for (at, selection) in selections.iter().enumerate() {
        let precisions = &belief.precisions + selection.sizes.mean().unwrap_or(0.0);
        // With the response integrated out, log p(symbol) = ½ Σ (b + mean / variance)² / precision,
        // plus a constant.
        let odds = 0.5 * ((&selection.sums + &belief.sums).pow2() / precisions).sum_axis(Axis(1));
        candidates.extend(
            softmax(&odds).into_iter().enumerate().map(|(symbol, chance)| (chance, (at, symbol))),
        );
    }
    candidates.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    candidates.into_iter().take(SEEDS).map(|(_, seed)| seed).collect()
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn one_selections_odds_are_those_of_integrating_the_response_out() {
        let sums = [2.0, -1.0, 0.5];
        let sizes = [3.0, 2.0, 4.0];
        let mean = 0.4;
        let precision = 2.5;
        let selection = Evidence {
            sums: Array1::from(sums.to_vec()).insert_axis(Axis(1)),
            sizes: sizes.to_vec().into(),
            probabilities: Array1::zeros(3),
        };
        let belief = Belief { precisions: array![precision], sums: array![mean * precision] };
        let integral = |symbol: usize| -> f64 {
            let density = |d: f64| {
                (sums[symbol] * d
                    - 0.5 * sizes[symbol] * d * d
                    - 0.5 * precision * (d - mean).powi(2))
                .exp()
            };
            (-8000..8000).map(|step| density(f64::from(step) * 1e-3)).sum()
        };
        let expected =
            softmax(&Array1::from_shape_fn(3, |symbol| TEMPERING * integral(symbol).ln()));
        let found = infer(&[selection], &belief).unwrap().latest;
        assert!((found - expected).iter().all(|error| error.abs() < 1e-9));
    }
}
