//! The paper's ways to choose which entries of the singular vectors become zero.

use ndarray::{Array2, s};

use crate::lasso_step::closed_form;
use crate::spectrum::{Candidate, Spectrum, independent};
use crate::{Error, Method};

const GRID: usize = 12;
/// Each halves the spacing around the best `λ`, with two more trials.
const REFINEMENTS: usize = 4;

pub(crate) struct Selection<'a> {
    pub spectrum: &'a Spectrum,
    pub method: Method,
    pub rank: usize,
    pub zeros: usize,
    pub watch: &'a linalg_core::Watch,
}

pub(crate) struct Search {
    pub best: Candidate,
    pub lambda: f64,
    /// `(λ, error)` of every trial that met the budget, by increasing `λ`.
    pub curve: Vec<(f64, f64)>,
}

impl Selection<'_> {
    /// Row-major values of a function of each `Uᵢⱼ` and `sⱼ²`.
    fn each(&self, of: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let Spectrum { vectors, energies, .. } = self.spectrum;
        let leading = vectors.slice(s![.., ..self.rank]);
        leading
            .rows()
            .into_iter()
            .flat_map(|row| row.into_iter().zip(energies))
            .map(|(&u, &energy)| of(u, energy))
            .collect()
    }

    /// Zeroes the weakest entries, stopping short where the next would cost the templates their rank.
    pub fn at(&self, lambda: f64) -> Result<Candidate, Error> {
        self.watch.check(Error::Cancelled)?;
        let strengths = self.each(|u, energy| match self.method {
            Method::Direct => u.abs(),
            Method::Tikhonov => u.abs() * energy / (energy + lambda),
            // The lasso's own zeros come first, in the order in which a rising λ makes them.
            _ => match closed_form(u, energy, lambda) {
                0.0 if lambda > 0.0 => 2.0 * u.abs() * energy / lambda - 1.0,
                shrunk => shrunk.abs(),
            },
        });
        let values = self.each(|u, energy| {
            if self.method == Method::Algorithm1 { closed_form(u, energy, lambda) } else { u }
        });
        let with_zeros = |count: usize| {
            let mut values = values.clone();
            for index in weakest(&strengths, count) {
                values[index] = 0.0;
            }
            Array2::from_shape_vec((values.len() / self.rank, self.rank), values)
                .unwrap_or_default()
        };
        let candidate = |count: usize| {
            let basis = with_zeros(count);
            let (_, error) = self.spectrum.project(&basis)?;
            Some(Candidate { basis, error, shortfall: self.zeros - count })
        };
        if let Some(complete) = candidate(self.zeros) {
            return Ok(complete);
        }
        let mut sound = 0;
        let mut broken = self.zeros;
        while broken - sound > 1 {
            let middle = sound.midpoint(broken);
            if independent(&with_zeros(middle)).is_some() {
                sound = middle
            } else {
                broken = middle
            }
        }
        candidate(sound).ok_or(Error::LambdaTooLarge { lambda })
    }

    /// The line search of section 4.1, on a logarithmic scale.
    pub fn search(&self) -> Result<Search, Error> {
        let (low, high) = self.range();
        let mut search = Search { best: self.at(0.0)?, lambda: 0.0, curve: Vec::new() };
        if high == 0.0 {
            return Ok(search);
        }
        let attempt = |search: &mut Search, lambda: f64| {
            let Ok(candidate) = self.at(lambda) else { return };
            if candidate.shortfall == 0 {
                search.curve.push((lambda, candidate.error));
            }
            if candidate.beats(&search.best) {
                (search.best, search.lambda) = (candidate, lambda);
            }
        };
        let mut step = (high / low).powf(1.0 / (GRID - 1) as f64);
        for index in 0..GRID {
            attempt(&mut search, high / step.powi(index as i32));
        }
        for _ in 0..REFINEMENTS {
            step = step.sqrt();
            for lambda in [search.lambda / step, search.lambda * step] {
                if (low..high).contains(&lambda) {
                    attempt(&mut search, lambda);
                }
            }
        }
        search.curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(search)
    }

    fn range(&self) -> (f64, f64) {
        let energies = &self.spectrum.energies;
        if self.method == Method::Tikhonov {
            return (energies[self.rank - 1] / 10.0, energies[0] * 10.0);
        }
        // Here the lasso alone spends the budget. Beyond it algorithm 2 chooses the same entries,
        // and algorithm 1 has too many zeros.
        let vanishing = self.each(|u, energy| 2.0 * u.abs() * energy);
        let high =
            weakest(&vanishing, self.zeros).map(|index| vanishing[index]).fold(0.0, f64::max)
                * (1.0 - 1e-9);
        (high / 200.0, high)
    }
}

/// The indices of the `count` smallest strengths, ties going to the lower index.
pub(crate) fn weakest(strengths: &[f64], count: usize) -> impl Iterator<Item = usize> {
    let mut order = strengths.to_vec();
    let (limit, below) = match count.checked_sub(1) {
        Some(last) => {
            let (before, &mut limit, _) = order.select_nth_unstable_by(last, f64::total_cmp);
            (limit, before.iter().filter(|&&strength| strength < limit).count())
        }
        None => (f64::NEG_INFINITY, 0),
    };
    let mut ties = count - below;
    (0..strengths.len()).filter(move |&index| {
        let tied = strengths[index] == limit && ties > 0;
        ties -= usize::from(tied);
        tied || strengths[index] < limit
    })
}
