//! Sakai's four pipelines: normalised spectra, a factorisation, maxima over 0.5 s, LDA.

use std::sync::Arc;

use anyhow::{Result, bail};
use bci_classify::{Lda, LinearClassifier, Priors};
use bci_signal::Epochs;
use linalg_core::{Observer, Status};
use ndarray::{Array2, Array3, ArrayView3, Axis, s};
use nmf_disc::{
    Contrast, Knmf, KnmfFit, Nmf, NmfFit, Solver, Start, normalise_channels, window_maxima,
};
use serde::{Deserialize, Serialize};

use super::spectra::FrontEnd;
use crate::groups::purge;
use crate::learning::{Figure, Scorer, Target, Training};
use crate::scores::best;

const ALPHAS: [f64; 3] = [0.1, 0.03, 0.3];
const BETAS: [f64; 2] = [0.0, 0.01];
const WINDOW_SECONDS: f64 = 0.5;
/// The paper's rank is its 96 columns. Wider spectra get fewer components, to stay fast.
const SQUARE_UP_TO: usize = 128;
const WIDE_RANK: usize = 32;
/// Plain NMF learns its dictionary from every so many frames; neighbours share most of their window.
const STRIDE: usize = 4;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Recipe {
    kernel: bool,
    alpha: f64,
    beta: f64,
}

#[derive(Serialize, Deserialize)]
pub struct SpectralSources {
    front_end: FrontEnd,
    recipe: Recipe,
    model: SourceClassifier,
}

pub fn fit<const KERNEL: bool, const CONTRAST: bool>(
    training: &Training,
) -> Result<SpectralSources> {
    let front_end = FrontEnd::of(training);
    let (frames, window) = normalised(front_end, &training.epochs)?;
    // Two classes have one contrast, as in the paper; more have one each.
    let targets = if training.classes == 2 {
        vec![Target::of(training)?.0.0]
    } else {
        (0..training.classes).collect()
    };
    let task = Task { targets, window, seed: training.seed, observer: training.observer() };

    // α and then β are chosen on the last third of each class's training trials.
    let mut seen = vec![0; training.classes];
    let size = |class: usize| training.labels.iter().filter(|&&label| label == class).count();
    let ends: Vec<usize> =
        (0..training.classes).map(|class| size(class) - size(class).div_ceil(3)).collect();
    let (early, late): (Vec<usize>, Vec<usize>) = (0..training.labels.len()).partition(|&trial| {
        let label = training.labels[trial];
        seen[label] += 1;
        seen[label] <= ends[label]
    });
    // With very few trials, purging could leave a class too small to choose on.
    let apart = purge(&early, &late, &training.grouping.neighbours);
    let is_tunable = (0..training.classes)
        .all(|class| apart.iter().any(|&trial| training.labels[trial] == class));
    let labels_of =
        |trials: &[usize]| trials.iter().map(|&trial| training.labels[trial]).collect::<Vec<_>>();
    let hits = |recipe: Recipe| -> Result<usize> {
        let model = task.fit(recipe, frames.select(Axis(0), &apart).view(), &labels_of(&apart))?;
        let scores = model.scores(frames.select(Axis(0), &late).view())?;
        Ok(scores
            .rows()
            .into_iter()
            .zip(labels_of(&late))
            .filter(|(row, label)| best(*row) == *label)
            .count())
    };
    let first =
        Recipe { kernel: KERNEL, alpha: if CONTRAST { ALPHAS[0] } else { 0.0 }, beta: BETAS[0] };
    let mut chosen = (first, if is_tunable { hits(first)? } else { usize::MAX });
    for (alpha, beta) in ALPHAS[1..]
        .iter()
        .filter(|_| CONTRAST)
        .map(|&alpha| (Some(alpha), BETAS[0]))
        .chain([(None, BETAS[1])])
    {
        let recipe = Recipe { alpha: alpha.unwrap_or(chosen.0.alpha), beta, ..first };
        // A recipe that diverges is no candidate.
        if let Some(hits) = hits(recipe).ok().filter(|&hits| hits > chosen.1) {
            chosen = (recipe, hits);
        }
    }
    let model = task.fit(chosen.0, frames.view(), &training.labels)?;
    Ok(SpectralSources { front_end, recipe: chosen.0, model })
}

impl Scorer for SpectralSources {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        self.model.scores(normalised(self.front_end, epochs)?.0.view())
    }

    /// The components that weigh most in the decision.
    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        let dictionary = match &self.model.sources.factors[0] {
            Factors::Plain(fit) => fit.dictionary(),
            Factors::Kernel(fit) => fit.weights(),
        };
        let weights = self.model.classifier.weights().std_axis(Axis(1), 0.0);
        let mut order: Vec<usize> = (0..dictionary.ncols()).collect();
        order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        self.front_end.figures("Spectra", dictionary.select(Axis(1), &order).view(), like)
    }

    fn chosen(&self) -> Option<String> {
        Some(format!("α = {}, β = {}", self.recipe.alpha, self.recipe.beta))
    }
}

/// `(trial, frame, column)`, and the frames in a window of maxima.
fn normalised(front_end: FrontEnd, epochs: &Epochs) -> Result<(Array3<f64>, usize)> {
    let spectra = front_end.apply(epochs, true)?;
    let rows = normalise_channels(&rows_of(spectra.power.view())?, spectra.bins)?;
    let window =
        ((WINDOW_SECONDS * spectra.frame_rate).round() as usize).clamp(1, spectra.power.dim().1);
    Ok((rows.into_shape_with_order(spectra.power.dim())?, window))
}

fn rows_of(frames: ArrayView3<f64>) -> Result<Array2<f64>> {
    let (trials, count, columns) = frames.dim();
    Ok(frames.to_shape((trials * count, columns))?.into_owned())
}

struct Task {
    targets: Vec<usize>,
    window: usize,
    seed: u64,
    observer: Arc<dyn Observer>,
}

#[derive(Serialize, Deserialize)]
enum Factors {
    Plain(NmfFit),
    Kernel(KnmfFit),
}

#[derive(Serialize, Deserialize)]
struct Sources {
    factors: Vec<Factors>,
    window: usize,
}

#[derive(Serialize, Deserialize)]
struct SourceClassifier {
    sources: Sources,
    classifier: LinearClassifier,
}

impl Task {
    fn fit(
        &self,
        recipe: Recipe,
        frames: ArrayView3<f64>,
        labels: &[usize],
    ) -> Result<SourceClassifier> {
        let used = frames.slice(s![.., ..;if recipe.kernel { 1 } else { STRIDE }, ..]);
        let x = rows_of(used)?;
        let start = Start::Seeded(self.seed);
        let rank = if x.ncols() <= SQUARE_UP_TO { x.ncols() } else { WIDE_RANK };
        let factorise = |&target: &usize| {
            let is_target: Vec<bool> =
                (0..x.nrows()).map(|row| labels[row / used.dim().1] == target).collect();
            let contrast = Contrast::Total(recipe.alpha);
            let (report, factors) = if recipe.kernel {
                let fit = Knmf::new(rank)
                    .beta(recipe.beta)
                    .start(start.clone())
                    .observer(self.observer.clone())
                    .fit_contrast(&x, &is_target, contrast)?;
                (fit.report(), Factors::Kernel(fit))
            } else {
                let options = Nmf::new(rank).solver(Solver::Multiplicative).max_iterations(100);
                let fit = options
                    .beta(recipe.beta)
                    .start(start.clone())
                    .observer(self.observer.clone())
                    .fit_contrast(&x, &is_target, contrast)?;
                (fit.report(), Factors::Plain(fit))
            };
            if report.status == Status::Diverged {
                bail!(
                    "the factorisation diverged with α = {} and β = {}",
                    recipe.alpha,
                    recipe.beta
                );
            }
            Ok(factors)
        };
        let contrasts = if recipe.alpha > 0.0 { &self.targets[..] } else { &self.targets[..1] };
        let sources = Sources {
            factors: contrasts.iter().map(factorise).collect::<Result<_>>()?,
            window: self.window,
        };
        let (features, windows) = sources.maxima(frames)?;
        let repeated: Vec<usize> = (0..features.nrows()).map(|row| labels[row / windows]).collect();
        let classifier = Lda::new().priors(Priors::Empirical).fit(&features, &repeated)?;
        Ok(SourceClassifier { sources, classifier })
    }
}

impl Sources {
    /// A row for each whole window of each trial, and the number of windows in a trial.
    fn maxima(&self, frames: ArrayView3<f64>) -> Result<(Array2<f64>, usize)> {
        let windows = frames.dim().1 / self.window;
        let x = rows_of(frames.slice(s![.., ..windows * self.window, ..]))?;
        let mut features = Array2::zeros((x.nrows() / self.window, 0));
        for factors in &self.factors {
            let sources = match factors {
                Factors::Plain(fit) => fit.transform(&x)?,
                Factors::Kernel(fit) => fit.transform(&x)?,
            };
            features.append(Axis(1), window_maxima(&sources, self.window)?.view())?;
        }
        Ok((features, windows))
    }
}

impl SourceClassifier {
    /// A trial's score is the mean over its windows.
    fn scores(&self, frames: ArrayView3<f64>) -> Result<Array2<f64>> {
        let (features, windows) = self.sources.maxima(frames)?;
        let scores = self.classifier.scores(&features)?;
        Ok(scores.to_shape((frames.dim().0, windows, scores.ncols()))?.sum_axis(Axis(1))
            / windows as f64)
    }
}
