//! Exchanges labels between the units that the design treats alike.

use anyhow::{Result, bail};
use bci_report::internal::Association;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::Design;
use super::units::{Unit, partition};
use crate::Subject;

/// With fewer ways to exchange labels, no p-value can reach 0.05.
const LEAST_ARRANGEMENTS: f64 = 19.5;
/// A shuffle of whole runs or stretches is the best of this many.
const DRAWS: usize = 100;
/// Shuffled labels explain at most this share of the variance of a true class.
const MOST_KEPT: f64 = 0.15;

impl Design {
    /// Any arrangement that the design allows, each as likely as another.
    pub fn permuted(&self, labels: &[usize], rng: &mut ChaCha8Rng) -> Vec<usize> {
        exchanged(&self.cells, labels, rng)
    }

    /// Whether the labels of a trial's person have enough arrangements for a test.
    pub fn can_permute(&self, trial: usize) -> bool {
        self.person(trial).log_arrangements >= LEAST_ARRANGEMENTS.ln()
    }

    /// Labels that say nothing of the true ones, for a check that must give chance.
    pub fn shuffled(
        &self,
        subject: &Subject,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let labels = &subject.labels;
        let trials: Vec<_> = (0..labels.len()).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut confounds = self.people.iter().flat_map(|person| &person.confounds);
        let goes_with_groups = confounds.any(|confound| !confound.is_time());
        if !goes_with_groups && self.unit_of == trials {
            return Ok(self.permuted(labels, &mut rng));
        }

        // Few units often fall much as they were, or as their mirror image.
        let draws = (0..DRAWS).map(|_| self.permuted(labels, &mut rng));
        let rated = draws.map(|drawn| (kept_share(subject, &drawn), drawn));
        if let Some((kept, drawn)) = rated.min_by(|(a, _), (b, _)| a.total_cmp(b))
            && kept <= MOST_KEPT
            && trials.iter().all(|&trial| self.can_permute(trial))
        {
            warnings.push("labels were shuffled between whole stretches, runs or sessions".into());
            return Ok(drawn);
        }
        if goes_with_groups {
            bail!(
                "the labels cannot be shuffled: class goes with the run, file or session, and there are too \
                 few of these to exchange. Record more runs of each class, or mix the classes within runs"
            );
        }
        warnings.push(
            "there are too few stretches to exchange, so single trials were shuffled. That cannot show \
             whether the decoder learns the time instead of the class"
                .into(),
        );
        let singly = |run: Vec<usize>| run.into_iter().map(|trial| vec![trial]).collect();
        let cells: Vec<_> = partition(&trials, self.runs()).into_iter().map(singly).collect();
        Ok(exchanged(&cells, labels, &mut rng))
    }
}

fn exchanged(cells: &[Vec<Unit>], labels: &[usize], rng: &mut ChaCha8Rng) -> Vec<usize> {
    let mut exchanged = labels.to_vec();
    for cell in cells {
        let mut of_units: Vec<usize> = cell.iter().map(|unit| labels[unit[0]]).collect();
        of_units.shuffle(rng);
        for (unit, label) in cell.iter().zip(of_units) {
            for &trial in unit.iter() {
                exchanged[trial] = label;
            }
        }
    }
    exchanged
}

/// The most that other labels explain of any true class.
fn kept_share(subject: &Subject, other: &[usize]) -> f64 {
    let of_class = |class: usize| {
        let is_member = subject.labels.iter().map(|&label| f64::from(label == class));
        Association::of(other.iter().copied().zip(is_member)).strength()
    };
    (0..subject.classes.len()).map(of_class).fold(0.0, f64::max)
}
