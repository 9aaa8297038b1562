//! Each session is put on a common footing without labels: from all its trials, or from those so far.

mod moments;
mod running;
mod statistics;

use std::collections::HashMap;

use anyhow::Result;
use bci_signal::Epochs;
use moments::{Moments, mapped};
pub use running::Follower;
pub use statistics::Statistics;

use crate::job::Job;

/// Motor imagery is recentred: the mean covariance becomes the identity. Other signals, and
/// spectra, have each channel standardised.
pub fn align_sessions(
    epochs: &Epochs,
    sessions: &[usize],
    job: Job,
    spectra: bool,
) -> Result<Epochs> {
    let mut alignments = HashMap::new();
    for &session in sessions {
        if alignments.contains_key(&session) {
            continue;
        }
        let trials: Vec<_> =
            (0..sessions.len()).filter(|&trial| sessions[trial] == session).collect();
        let (moments, dead) = Moments::of_typical(&epochs.select(&trials)?, spectra)?;
        alignments.insert(session, moments.alignment(&dead, job, spectra)?);
    }
    mapped(epochs, |number, trial| alignments[&sessions[number]].apply(trial))
}

/// What running alignment starts from. The sessions are first given the statistics of them all, so
/// that only changes within one count as usual.
pub fn training_statistics(
    epochs: &Epochs,
    sessions: &[usize],
    job: Job,
    spectra: bool,
) -> Result<Statistics> {
    if sessions.iter().all(|&session| session == sessions[0]) {
        return Statistics::of(epochs, job, spectra);
    }
    let (moments, dead) = Moments::of_typical(epochs, spectra)?;
    let restoration = moments.alignment(&dead, job, spectra)?.inverse()?;
    let aligned = align_sessions(epochs, sessions, job, spectra)?;
    Statistics::of(&mapped(&aligned, |_, trial| restoration.apply(trial))?, job, spectra)
}
