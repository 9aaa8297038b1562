//! Any file as one signal, to look at or to play.

use std::path::Path;

use anyhow::{Result, bail};
use bci_io::Contents;
use bci_signal::{BadSpan, Event, Recording};

/// Epochs are laid end to end, with a break and an event at the start of each.
pub fn as_one_recording(path: &Path, contents: Contents) -> Result<Recording> {
    let (epochs, labels, bad) = match contents {
        Contents::Recording(recording) => return Ok(recording),
        Contents::Trials(trials) => (trials.epochs, trials.labels, trials.bad),
        _ => bail!("{} holds neither a recording nor epochs", path.display()),
    };
    let (trials, channels, samples) = epochs.data().dim();
    let data =
        epochs.data().permuted_axes([1, 0, 2]).to_shape((channels, trials * samples))?.into_owned();
    let event = |(trial, label)| Event::new(trial * samples, label);
    let span = |trial: usize| BadSpan::new(trial * samples..(trial + 1) * samples, "BAD_trial");
    Ok(Recording::new(data, epochs.sample_rate())?
        .with_channels(epochs.channels().to_vec())?
        .with_events(labels.into_iter().flatten().enumerate().map(event).collect())?
        .with_bad_spans(bad.into_iter().map(span).collect())?
        .with_breaks((0..trials).map(|trial| trial * samples).collect())?)
}
