//! How classes differ in a `(channel, point)` measure of their trials.

use bci_study::internal::{Grid, Outline, rounded};
use ndarray::{Array2, ArrayRef2, ArrayView1, Zip};

use super::stored::{Curve, Image};

/// A difference is significant if chance gives one as large, anywhere, this seldom.
const LEVEL: f64 = 1e-3;
/// A picture has room for so many channels, and for so many classes.
const MOST_ROWS: usize = 64;
const MOST_CLASSES: usize = 8;

/// A class's number of trials, their mean, and their sum of squares about it.
#[derive(Clone)]
pub struct Moments {
    pub count: f64,
    pub mean: Array2<f64>,
    scatter: Array2<f64>,
}

impl Moments {
    fn zeros(shape: (usize, usize)) -> Self {
        Self { count: 0.0, mean: Array2::zeros(shape), scatter: Array2::zeros(shape) }
    }

    /// Welford's update.
    fn add(&mut self, trial: &Array2<f32>) {
        self.count += 1.0;
        let weight = self.count.recip();
        Zip::from(&mut self.mean).and(&mut self.scatter).and(trial).for_each(
            |mean, scatter, &value| {
                let step = f64::from(value) - *mean;
                *mean += weight * step;
                *scatter += step * (f64::from(value) - *mean);
            },
        );
    }

    /// Chan's update: the scatters add, plus n₁ n₂ / (n₁ + n₂) times the squared difference of means.
    fn joined(mut self, other: &Self) -> Self {
        let count = self.count + other.count;
        let share = other.count / count.max(1.0);
        let step = &other.mean - &self.mean;
        self.scatter += &(&other.scatter + step.pow2() * self.count * share);
        self.mean += &(step * share);
        Self { count, ..self }
    }
}

/// One class against the rest.
pub struct Contrast {
    pub grid: Grid,
    pub classes: Vec<Moments>,
    pub class: usize,
    /// Its mean minus theirs.
    pub difference: Array2<f64>,
    /// The squared correlation with being of the class, with the correlation's sign.
    pub signed_r2: Array2<f64>,
    trials: f64,
}

impl Contrast {
    /// `labels` is `None` for a trial that is left out. Without a `class`, it takes the most distinct one.
    pub fn of(
        outline: &Outline,
        labels: &[Option<usize>],
        count: usize,
        class: Option<usize>,
    ) -> Option<Self> {
        let shape = outline.trials.iter().flatten().next().filter(|trial| !trial.is_empty())?.dim();
        let mut classes = vec![Moments::zeros(shape); count];
        for (trial, label) in outline.trials.iter().zip(labels) {
            if let (Some(trial), Some(label)) = (trial, label)
                && trial.dim() == shape
            {
                classes[*label].add(trial);
            }
        }
        let all = classes.iter().fold(Moments::zeros(shape), Moments::joined);
        let against_rest = |class: usize| {
            let Moments { count, mean, .. } = &classes[class];
            let others = all.count - count;
            let difference = (mean - &all.mean) * (all.count / others);
            // r² = n₁ n₀ d² / (n · total scatter).
            let signed = |d: &f64, scatter: &f64| {
                if *scatter > 0.0 {
                    count * others * d * d.abs() / (all.count * scatter)
                } else {
                    0.0
                }
            };
            let signed_r2 = Zip::from(&difference).and(&all.scatter).map_collect(signed);
            (*count >= 2.0 && others >= 2.0).then_some((class, difference, signed_r2))
        };
        let candidates = class.map_or(0..count, |class| class..class + 1).filter_map(against_rest);
        let (class, difference, signed_r2) =
            candidates.max_by(|(.., a), (.., b)| largest(a).total_cmp(&largest(b)))?;
        Some(Self { grid: outline.grid, classes, class, difference, signed_r2, trials: all.count })
    }

    /// The r² that chance seldom exceeds anywhere in the picture, by Bonferroni's bound.
    pub fn significant_r2(&self) -> f64 {
        let tests = (self.signed_r2.len() * self.classes.len()) as f64;
        // Under chance, P(r² > x) is about (1 − x)^((n − 2) / 2), or less.
        1.0 - (LEVEL / tests).powf(2.0 / (self.trials - 2.0))
    }

    /// The mean r² that chance gives.
    pub fn chance(&self) -> f64 {
        (self.trials - 1.0).recip()
    }

    /// The rows by their largest r², the largest first.
    pub fn ranked_channels(&self) -> Vec<usize> {
        ranked(&self.signed_r2)
    }

    /// Each class's curve in one channel. `shown` converts a class's means, and `gain` their errors.
    pub fn curves(
        &self,
        row: usize,
        names: &[String],
        gain: f64,
        shown: impl Fn(ArrayView1<f64>) -> Vec<f64>,
    ) -> Vec<Curve> {
        let curve = |(moments, name): (&Moments, &String)| {
            let Moments { count, mean, scatter } = moments;
            let error = |scatter: &f64| rounded(gain * (scatter / (count * (count - 1.0))).sqrt());
            Curve {
                name: name.clone(),
                mean: shown(mean.row(row)).into_iter().map(rounded).collect(),
                error: scatter.row(row).iter().map(error).collect(),
            }
        };
        self.classes
            .iter()
            .zip(names)
            .filter(|(moments, _)| moments.count >= 2.0)
            .take(MOST_CLASSES)
            .map(curve)
            .collect()
    }

    pub fn title(&self, names: &[String]) -> String {
        let rest = if names.len() == 2 { &names[1 - self.class] } else { "the rest" };
        format!("{} against {rest}", names[self.class])
    }

    pub fn image(&self, names: &[String], axis: &str) -> Image {
        let mut channels = self.ranked_channels();
        channels.truncate(MOST_ROWS);
        channels.sort_unstable();
        let row = |&row: &usize| {
            self.signed_r2.row(row).iter().map(|r2| ((r2 * 1e4).round() / 1e4) as f32).collect()
        };
        Image {
            title: self.title(names),
            rows: channels.iter().map(row).collect(),
            channels,
            axis: axis.into(),
            grid: self.grid,
        }
    }
}

pub fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The rows by their largest value in size, the largest first.
pub fn ranked(values: &ArrayRef2<f64>) -> Vec<usize> {
    let sizes: Vec<_> = values.outer_iter().map(largest).collect();
    let mut rows: Vec<_> = (0..sizes.len()).collect();
    rows.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    rows
}
