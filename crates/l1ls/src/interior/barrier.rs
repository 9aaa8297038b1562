//! The l1 term smoothed by a logarithmic barrier of weight `1 / t`.
//!
//! The paper minimises `λ u − log(u² − x²) / t` over `x` and the bound `u` together. The best `u`
//! has a closed form, which leaves `(q − log(1 + q)) / t` with `q = √(1 + (t λ x)²)`. That halves
//! the unknowns and makes any `x` a valid start. Under `x ≥ 0` the term is `λ x − log(x) / t`.

use crate::objective::{Penalty, Point};

pub(super) struct Barrier {
    /// Puts no limit on unpenalised coefficients, which only polishing brings within theirs.
    penalty: Penalty,
    t: f64,
}

impl Barrier {
    /// Chooses the weight whose central point has the gap that `point` has, and moves `point.x`
    /// off the boundary.
    pub fn start(penalty: &Penalty, point: &mut Point, norms: &[f64]) -> Self {
        let mut barrier = Self { penalty: penalty.clone(), t: 1.0 };
        for (limit, &threshold) in barrier.penalty.limits.iter_mut().zip(&penalty.thresholds) {
            if threshold == 0.0 {
                *limit = f64::INFINITY;
            }
        }
        let (primal, gap) = barrier.progress(point);
        let unpenalised = penalty.thresholds.contains(&0.0);
        barrier.t = barrier.constraints() / (primal * if unpenalised { 1.0 } else { gap });
        if penalty.nonnegative {
            for ((x, threshold), norm) in point.x.iter_mut().zip(&penalty.thresholds).zip(norms) {
                let resistance = barrier.t * threshold + (barrier.t * norm).sqrt();
                *x = x.max(if resistance > 0.0 { resistance.recip() } else { 1.0 });
            }
        }
        barrier
    }

    fn constraints(&self) -> f64 {
        self.penalty.thresholds.len() as f64 * if self.penalty.nonnegative { 1.0 } else { 2.0 }
    }

    /// The objective and the relative gap.
    pub fn progress(&self, point: &Point) -> (f64, f64) {
        let certificate = self.penalty.certify(point);
        // With unpenalised coefficients the gap is no bound, and could hide the barrier's own.
        let central = if self.penalty.limits.contains(&f64::INFINITY) {
            self.constraints() / (self.t * certificate.primal)
        } else {
            0.0
        };
        (certificate.primal, certificate.gap.max(central.min(1.0)))
    }

    /// The paper's update: towards the weight that the absolute gap suggests, never downwards.
    pub fn tighten(&mut self, gap: f64, growth: f64) {
        self.t = self.t.max(growth * self.t.min(self.constraints() / gap));
    }

    /// First and second derivatives. The second is kept positive, for unpenalised coefficients.
    pub fn derivatives(&self, x: &[f64], norms: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let t = self.t;
        let each = |((&x, &threshold), &norm): ((&f64, &f64), &f64)| {
            let (slope, curvature) = if self.penalty.nonnegative {
                (threshold - 1.0 / (t * x), 1.0 / (t * x * x))
            } else {
                let z = t * threshold * x;
                let q = (1.0 + z * z).sqrt();
                (threshold * z / (1.0 + q), t * threshold * threshold / (q * (1.0 + q)))
            };
            if norm > 0.0 { (slope, curvature.max(1e-12 * norm)) } else { (0.0, 1.0) }
        };
        x.iter().zip(&self.penalty.thresholds).zip(norms).map(each).unzip()
    }

    /// The change along `length · direction`, summed term by term to keep its digits.
    /// It is not a number outside the feasible set.
    pub fn change(&self, x: &[f64], direction: &[f64], length: f64) -> f64 {
        let t = self.t;
        let each = |((&x, &direction), &threshold): ((&f64, &f64), &f64)| {
            let step = length * direction;
            if self.penalty.nonnegative {
                return t * threshold * step - (step / x).ln_1p();
            }
            let z = t * threshold * x;
            let dz = t * threshold * step;
            let before = (1.0 + z * z).sqrt();
            let after = (1.0 + (z + dz).powi(2)).sqrt();
            let rise = dz * (2.0 * z + dz) / (before + after);
            rise - (rise / (1.0 + before)).ln_1p()
        };
        x.iter().zip(direction).zip(&self.penalty.thresholds).map(each).sum::<f64>() / t
    }
}
