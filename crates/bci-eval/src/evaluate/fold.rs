//! The two sides of one fold.

use anyhow::{Result, bail};
use bci_decode::internal::{Grouping, Staged, purge};
use bci_signal::{Channel, Epochs, dead_channels, relative_amplitudes};
use bci_study::internal::TrialRules;
use ndarray::{Array2, Axis};

use super::split::Fold;
use crate::{Study, Subject, Training};

/// A training trial this many times the typical size is taken for an artefact.
const REJECT: f64 = 3.0;
/// If more trials than this share look like artefacts, only the largest go.
const MOST_REJECTED: f64 = 0.25;

pub struct Sides {
    pub training: Training,
    pub test: Epochs,
    pub staged_test: Option<Staged>,
    pub test_sessions: Vec<usize>,
    /// Training trials left out because they overlap a test trial, or share its stretch.
    pub purged: usize,
    /// Training trials left out as artefacts. Test trials are all scored.
    pub rejected: usize,
    pub warnings: Vec<String>,
}

pub fn sides(
    subject: &Subject,
    fold: &Fold,
    overlaps: &[(usize, usize)],
    study: &Study,
    seed: u64,
) -> Result<Sides> {
    let apart = purge(&fold.train, &fold.test, overlaps);
    if apart.is_empty() {
        bail!(
            "no training trial is left that does not overlap a test trial; is a file given twice?"
        );
    }
    let kept = without_artefacts(subject, &apart, &study.manifest.trials)?;
    let training = of_trials(subject, &kept, overlaps, study, seed)?;
    let (test, staged_test) = subject.select(&fold.test)?;

    let dead = |trials: &[usize]| {
        dead_channels(&subject.ranges().select(Axis(0), trials), test.channels())
    };
    let always_dead = dead(&kept);
    let mut newly_dead = dead(&fold.test);
    newly_dead.retain(|channel| !always_dead.contains(channel));
    let mut warnings: Vec<String> = newly_dead
        .into_iter()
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
    let sessions = subject.numbered(|origin| &origin.session);
    Ok(Sides {
        test,
        staged_test,
        test_sessions: fold.test.iter().map(|&trial| sessions[trial]).collect(),
        purged: fold.purged + fold.train.len() - apart.len(),
        rejected: apart.len() - training.labels.len(),
        training,
        warnings,
    })
}

/// These trials, without their artefacts.
pub fn training(
    subject: &Subject,
    trials: &[usize],
    overlaps: &[(usize, usize)],
    study: &Study,
    seed: u64,
) -> Result<Training> {
    let kept = without_artefacts(subject, trials, &study.manifest.trials)?;
    of_trials(subject, &kept, overlaps, study, seed)
}

fn without_artefacts(
    subject: &Subject,
    trials: &[usize],
    rules: &TrialRules,
) -> Result<Vec<usize>> {
    let flags =
        artefacts(&subject.ranges().select(Axis(0), trials), subject.epochs.channels(), rules);
    let kept: Vec<usize> = trials
        .iter()
        .zip(flags)
        .filter(|(_, is_artefact)| !is_artefact)
        .map(|(&trial, _)| trial)
        .collect();
    let sizes = subject.class_sizes(kept.iter().copied());
    if let Some((class, size)) = subject.classes.iter().zip(sizes).find(|(_, size)| *size < 2) {
        bail!("class {class} has {size} of the training trials, and needs at least 2");
    }
    Ok(kept)
}

fn of_trials(
    subject: &Subject,
    kept: &[usize],
    overlaps: &[(usize, usize)],
    study: &Study,
    seed: u64,
) -> Result<Training> {
    let manifest = &study.manifest;
    let (epochs, staged) = subject.select(kept)?;
    let sessions = subject.numbered(|origin| &origin.session);
    let coarser = [subject.numbered(|origin| &origin.person), sessions.clone()]
        .into_iter()
        .find(|groups| varies(groups, kept));
    let groups = coarser.unwrap_or_else(|| subject.numbered(|origin| &origin.run));
    Ok(Training {
        epochs,
        staged,
        labels: kept.iter().map(|&trial| subject.labels[trial]).collect(),
        classes: subject.classes.len(),
        circular: manifest.trials.circular,
        sessions: kept.iter().map(|&trial| sessions[trial]).collect(),
        spectral_bins: manifest.spectra.as_ref().map(|spectra| spectra.bins),
        seed,
        watch: study.watch.clone(),
        grouping: Grouping { groups, neighbours: overlaps.to_vec() }.select(kept),
    })
}

/// Whether these trials are of more than one group.
pub(super) fn varies(groups: &[usize], trials: &[usize]) -> bool {
    trials.iter().any(|&trial| groups[trial] != groups[trials[0]])
}

/// From each trial's and channel's range.
pub fn artefacts(ranges: &Array2<f64>, channels: &[Channel], rules: &TrialRules) -> Vec<bool> {
    let amplitudes = relative_amplitudes(ranges);
    let mut descending = amplitudes.clone();
    descending.sort_by(|a, b| b.total_cmp(a));
    let limit = rules
        .reject
        .unwrap_or(REJECT)
        .max(descending[(MOST_REJECTED * ranges.nrows() as f64) as usize]);
    let mut artefacts: Vec<bool> = amplitudes.iter().map(|&amplitude| amplitude > limit).collect();
    if let Some(limit) = rules.reject_peak_to_peak {
        // No electrode's signal spans a volt, so such a limit is in microvolts.
        let is_in_volts = channels.iter().all(|channel| channel.unit.as_deref() == Some("V"));
        let is_small = || ranges.iter().filter(|&&range| range < 0.1).count() * 2 > ranges.len();
        let limit = if limit >= 1.0 && is_in_volts && is_small() { 1e-6 * limit } else { limit };
        for (is_artefact, ranges) in artefacts.iter_mut().zip(ranges.rows()) {
            *is_artefact |= ranges.iter().any(|&range| range > limit);
        }
    }
    artefacts
}
