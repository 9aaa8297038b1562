//! Warnings of a study's settings that can have no effect.

use bci_signal::Epochs;

use crate::manifest::{FileEntry, Manifest};

fn ignored(settings: &[(&str, bool)], because: &str) -> Option<String> {
    let names: Vec<String> = settings
        .iter()
        .filter(|(_, is_set)| *is_set)
        .map(|(name, _)| format!("`{name}`"))
        .collect();
    (!names.is_empty()).then(|| format!("{} has no effect, since {because}", names.join(", ")))
}

/// `assumes_band` is whether continuous files get their job's band, and `is_given` whether the
/// caller brought trials instead of files.
pub fn of_study(manifest: &Manifest, assumes_band: bool, is_given: bool) -> Vec<String> {
    let Manifest { read, preprocess, trials, files, .. } = manifest;
    let of_files = [
        ("signal", read.signal.is_some()),
        ("events", read.events.is_some()),
        ("onsets", read.onsets.is_some()),
        ("layout", read.layout.is_some()),
        ("channel_count", read.channel_count.is_some()),
        ("tmin", read.tmin.is_some()),
        ("labels_for", !read.labels_for.is_empty()),
        ("encoding", read.encoding.is_some()),
        ("device", read.device.is_some()),
        ("speller", manifest.speller.is_some()),
        ("trial_table", manifest.trial_table.is_some()),
    ];
    let of_signals = [
        ("channels", !read.channels.is_empty()),
        ("reference", !preprocess.reference.is_empty()),
        ("laplacian", preprocess.laplacian),
        ("notch", preprocess.notch.is_some()),
        ("band", preprocess.band.is_some()),
        ("resample", preprocess.resample.is_some()),
        ("window", trials.window.is_some()),
        ("event_offset", preprocess.event_offset.is_some()),
    ];
    let all = [&of_files[..], &of_signals].concat();
    let of_input = match &manifest.simulation {
        _ if is_given => ignored(&all, "trials from memory are used as they are"),
        _ if manifest.spectra.is_some() => ignored(&all, "the files hold spectra"),
        Some(crate::manifest::Simulation::Direction { .. }) => {
            ignored(&all, "the trials are simulated as they are")
        }
        Some(_) => ignored(
            &[&of_files[..], &[("sample_rate", read.sample_rate.is_some())]].concat(),
            "the recordings are simulated",
        ),
        None => None,
    };
    let has_band = assumes_band || preprocess.band.is_some();
    let is_spelled = files.iter().any(|file| file.spelled.is_some());
    let others = [
        ignored(&[("order", preprocess.order.is_some() && !has_band)], "there is no `band`"),
        ignored(&[("spelled", is_spelled && manifest.speller.is_none())], "there is no [speller]"),
    ];
    [of_input].into_iter().chain(others).flatten().collect()
}

/// `epochs` are a file's trials, once cropped to the window.
pub fn of_cut_trials(manifest: &Manifest, entry: &FileEntry, epochs: &Epochs) -> Vec<String> {
    let Manifest { preprocess, trials, .. } = manifest;
    let is_filtered = preprocess.band.is_some() || preprocess.notch.is_some();
    let settings = [
        ("breaks", !entry.breaks.is_empty()),
        ("causal", preprocess.causal && !is_filtered),
        ("order", preprocess.order.is_some() && preprocess.band.is_none()),
        ("event_offset", preprocess.event_offset.is_some() && trials.window.is_none()),
    ];
    let period = epochs.sample_rate().recip();
    let first = epochs.tmin();
    let last = first + epochs.data().dim().2 as f64 * period;
    let overreach =
        trials.window.filter(|[start, end]| *start < first - period || *end > last + period);
    let cropped = overreach.map(|[start, end]| {
        format!("the window is {start} to {end} s, but the trials have only {first:.3} to {last:.3} s of it")
    });
    ignored(&settings, "the trials are already cut, and used as they are")
        .into_iter()
        .chain(cropped)
        .collect()
}
