//! Whether nearly all decisions fall in one class, which a fault that was not found may cause.

use crate::classes::class_of;
use crate::description::Description;
use crate::name::on_one_line;

/// "Nearly all" is this share of the decisions,
const NEARLY_ALL: f64 = 0.95;
/// where training leads us to expect at least so many of the other classes, and this many times as many as came.
const LEAST_EXPECTED: f64 = 10.0;
const SHORTFALL: f64 = 8.0;

#[derive(Debug, Clone)]
pub(crate) struct Balance {
    counts: Vec<usize>,
    /// How often each class was the trial's label, where that is known.
    labelled: Vec<usize>,
    /// How much of an independent trial a decision is.
    weight: f64,
    is_told: bool,
}

impl Balance {
    /// `step` is the seconds between sliding windows, if they are decoded and not trials.
    pub fn new(description: &Description, step: Option<f64>) -> Self {
        // Windows overlap, and between trials a person rests, so a window counts for much less.
        let weight = step.map_or(1.0, |step| (step / description.trials.seconds()).min(1.0) / 4.0);
        let counts = vec![0; description.classes.len()];
        Self { labelled: counts.clone(), counts, weight, is_told: false }
    }

    pub fn add(&mut self, description: &Description, decided: usize, label: Option<&str>) {
        self.counts[decided] += 1;
        if let Some(class) = label.and_then(|label| class_of(&description.classes, label)) {
            self.labelled[class] += 1;
        }
    }

    /// It warns once.
    pub fn warning(&mut self, description: &Description) -> Option<String> {
        let (class, &count) = self.counts.iter().enumerate().max_by_key(|(_, count)| **count)?;
        let total: usize = self.counts.iter().sum();
        let sizes = &description.trials.class_sizes;
        // Most decoders decide as if the classes were equally common.
        let usual_share = (sizes[class] as f64 / sizes.iter().sum::<usize>() as f64)
            .max(1.0 / sizes.len() as f64);
        let expected_others =
            (total as f64 * (1.0 - usual_share)).min((total - self.labelled[class]) as f64);
        let is_lopsided = count as f64 >= NEARLY_ALL * total as f64
            && self.weight * expected_others >= LEAST_EXPECTED
            && SHORTFALL * (total - count) as f64 <= expected_others;
        if !is_lopsided || sizes.contains(&0) || std::mem::replace(&mut self.is_told, true) {
            return None;
        }
        let remedy = if description.is_aligned() {
            "fit the model again"
        } else {
            "use --align running, or fit the model again"
        };
        Some(format!(
            "{count} of {total} decisions are {}, which had {:.0}% of the training trials. If the classes \
             were mixed as then, the signal has changed: {remedy}",
            on_one_line(&description.classes[class].name.0),
            100.0 * usual_share
        ))
    }
}
