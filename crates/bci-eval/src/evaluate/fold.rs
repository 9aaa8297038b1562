//! The two sides of one fold.

use anyhow::{Result, bail};
use bci_signal::Epochs;

use super::overlap;
use super::split::Fold;
use crate::pipelines::Training;
use crate::study::manifest::{Manifest, TrialRules};
use crate::subject::{Subject, number};

/// A training trial this many times the typical size is taken for an artefact.
const REJECT: f64 = 3.0;
/// If more trials than this share look like artefacts, only the largest go.
const MOST_REJECTED: f64 = 0.25;

pub struct Sides {
    pub training: Training,
    pub test: Epochs,
    pub test_sessions: Vec<usize>,
    /// Training trials left out because they overlap a test trial.
    pub purged: usize,
    /// Training trials left out as artefacts. Test trials are all scored.
    pub rejected: usize,
    pub warnings: Vec<String>,
}

pub fn sides(
    subject: &Subject,
    fold: &Fold,
    overlaps: &[(usize, usize)],
    manifest: &Manifest,
    seed: u64,
) -> Result<Sides> {
    let apart = overlap::purge(&fold.train, &fold.test, overlaps);
    if apart.is_empty() {
        bail!(
            "no training trial is left that does not overlap a test trial; is a file given twice?"
        );
    }
    let spoilt = artefacts(&subject.epochs.select(&apart)?, &manifest.trials);
    let train: Vec<usize> =
        apart.iter().zip(spoilt).filter(|(_, spoilt)| !spoilt).map(|(&trial, _)| trial).collect();
    let sizes = subject.class_sizes(train.iter().copied());
    if let Some((class, size)) = subject.classes.iter().zip(sizes).find(|(_, size)| *size < 2) {
        bail!("class {class} has {size} of the training trials, and needs at least 2");
    }
    let (epochs, test) = (subject.epochs.select(&train)?, subject.epochs.select(&fold.test)?);

    let always_dead = epochs.dead_channels();
    let newly_dead =
        test.dead_channels().into_iter().filter(|channel| !always_dead.contains(channel));
    let mut warnings: Vec<String> = newly_dead
        .map(|channel| {
            format!(
                "channel {} is dead in the test trials but not in training",
                test.channels()[channel].name
            )
        })
        .collect();
    if subject.class_sizes(fold.test.iter().copied()).iter().filter(|&&size| size > 0).count() < 2 {
        warnings.push("the test trials have one class, so there is no AUC".into());
    }
    let sessions = number(subject.origins.iter().map(|origin| &*origin.session)).1;
    let sessions_of = |trials: &[usize]| trials.iter().map(|&trial| sessions[trial]).collect();
    let labels = train.iter().map(|&trial| subject.labels[trial]).collect();
    Ok(Sides {
        training: Training {
            epochs,
            labels,
            classes: subject.classes.len(),
            circular: manifest.trials.circular,
            sessions: sessions_of(&train),
            spectral_bins: manifest.spectra.as_ref().map(|spectra| spectra.bins),
            seed,
        },
        test,
        test_sessions: sessions_of(&fold.test),
        purged: fold.train.len() - apart.len(),
        rejected: apart.len() - train.len(),
        warnings,
    })
}

fn artefacts(epochs: &Epochs, rules: &TrialRules) -> Vec<bool> {
    let amplitudes = epochs.relative_amplitudes();
    let mut descending = amplitudes.clone();
    descending.sort_by(|a, b| b.total_cmp(a));
    let limit = rules
        .reject
        .unwrap_or(REJECT)
        .max(descending[(MOST_REJECTED * epochs.len() as f64) as usize]);
    let mut spoilt: Vec<bool> = amplitudes.iter().map(|&amplitude| amplitude > limit).collect();
    if let Some(limit) = rules.reject_peak_to_peak {
        for (spoilt, ranges) in spoilt.iter_mut().zip(epochs.peak_to_peak().rows()) {
            *spoilt |= ranges.iter().any(|&range| range > limit);
        }
    }
    spoilt
}
