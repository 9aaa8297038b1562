//! From one file to labelled trials. Nothing here is learnt from the data.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_io::{Contents, ReadOptions, Trials};
use bci_signal::{Band, Epochs, Filter, Phase, Recording};

use super::classes::{self, Tally};
use super::manifest::{Class, FileEntry, Name, Preprocess};
use super::{Study, spectra, speller, trial_table};

use crate::channels;
use crate::subject::Flash;

const FILTER_ORDER: usize = 4;
const NOTCH_QUALITY: f64 = 30.0;

/// One file's trials.
pub struct Part {
    pub entry: FileEntry,
    pub epochs: Epochs,
    pub labels: Vec<String>,
    /// Every label in the file, whether or not it was cut.
    pub found: Tally,
    pub spans: Option<Vec<Range<i64>>>,
    pub flashes: Vec<Flash>,
    pub runs: Option<Vec<String>>,
    pub sessions: Option<Vec<String>>,
    pub warnings: Vec<String>,
}

impl Part {
    pub fn new(
        entry: &FileEntry,
        epochs: Epochs,
        labels: Vec<String>,
        spans: Option<Vec<Range<i64>>>,
    ) -> Self {
        Self {
            entry: entry.clone(),
            found: classes::tally(&labels),
            epochs,
            labels,
            spans,
            flashes: Vec::new(),
            runs: None,
            sessions: None,
            warnings: Vec::new(),
        }
    }
}

/// Events outside `classes` are not cut, unless that is empty.
pub fn file(study: &Study, entry: &FileEntry, classes: &[Class], wanted: &[Name]) -> Result<Part> {
    let path = &study.folder.join(&entry.path);
    if let Some(rules) = &study.manifest.spectra {
        return spectra::part(&study.manifest, rules, entry, &study.folder)
            .with_context(|| path.display().to_string());
    }
    let labels = entry.labels.iter().map(|file| study.folder.join(&file.path));
    let mut loaded =
        bci_io::read(path, &labels.fold(study.manifest.read.options(), ReadOptions::labels))?;
    let part = match loaded.contents {
        Contents::Recording(recording) => match &study.manifest.trial_table {
            Some(rules) => trial_table::add_events(rules, path, recording, &mut loaded.warnings),
            None => Ok(recording),
        }
        .and_then(|recording| continuous(study, entry, &recording, classes, wanted)),
        Contents::Trials(trials) => already_cut(study, entry, path, trials, wanted),
        _ => bail!("{} holds neither a recording nor epochs", path.display()),
    };
    let mut part = part.with_context(|| path.display().to_string())?;
    part.warnings.extend(loaded.warnings);
    Ok(part)
}

pub fn continuous(
    study: &Study,
    entry: &FileEntry,
    recording: &Recording,
    classes: &[Class],
    wanted: &[Name],
) -> Result<Part> {
    let manifest = &study.manifest;
    let steps = Preprocess {
        band: manifest
            .preprocess
            .band
            .or(study.assumed.map(|own| own.band_at(recording.sample_rate()))),
        ..manifest.preprocess.clone()
    };
    let window = manifest.trials.window.or(study.assumed.map(|assumed| assumed.window));
    let [start, end] = window.context("a continuous recording needs `window` under [trials]")?;

    // A reference need not be among the channels that are kept.
    let mut picks = channels::choose(recording.channels(), wanted)?;
    let kept: Vec<usize> = (0..picks.len()).collect();
    let mut reference = kept.clone();
    if !matches!(&steps.reference[..], [Name(only)] if only == "average") {
        picks.extend(channels::find(recording.channels(), &steps.reference)?);
        reference = (kept.len()..picks.len()).collect();
    }
    let breaks =
        recording.segments().into_iter().map(|segment| segment.start).chain(entry.breaks.clone());
    let mut recording = recording.pick(&picks)?.with_breaks(breaks.collect())?;
    recording.check_finite()?;
    if !reference.is_empty() {
        recording.rereference(&reference)?;
        recording = recording.pick(&kept)?;
    }
    if steps.laplacian {
        recording.laplacian()?;
    }
    for filter in filters(&steps, recording.sample_rate())? {
        recording.filter(&filter, phase(&steps))?;
    }
    if let Some(sample_rate) = steps.resample {
        recording = recording.resample(sample_rate)?;
    }

    let found = classes::tally(recording.events().iter().map(|event| &event.label));
    let events =
        recording.events().iter().filter(|event| classes::is_wanted(classes, &event.label));
    let events: Vec<_> = events.collect();
    if found.is_empty() {
        bail!(
            "there are no events; name what holds them with --events, or a file of them with --labels"
        );
    } else if events.is_empty() {
        bail!(
            "no event has a label of the classes asked for; the labels are: {}",
            classes::describe(&found)
        );
    }
    let cut =
        recording.cut(&events.iter().map(|event| event.sample).collect::<Vec<_>>(), start, end)?;
    let mut warnings = Vec::new();
    if cut.kept.len() < events.len() {
        let dropped = events.len() - cut.kept.len();
        warnings.push(format!(
            "dropped {dropped} of {} events: too near the start, the end or a gap",
            events.len()
        ));
    }
    let offset = (cut.epochs.tmin() * recording.sample_rate()).round() as i64;
    let span = |&index: &usize| {
        let first = events[index].sample as i64 + offset;
        first..first + cut.epochs.data().dim().2 as i64
    };
    let labels = cut.kept.iter().map(|&index| events[index].label.clone()).collect();
    let spans = Some(cut.kept.iter().map(span).collect());
    Ok(Part { warnings, found, ..Part::new(entry, cut.epochs, labels, spans) })
}

fn already_cut(
    study: &Study,
    entry: &FileEntry,
    path: &Path,
    trials: Trials,
    wanted: &[Name],
) -> Result<Part> {
    let manifest = &study.manifest;
    let steps = &manifest.preprocess;
    if !steps.reference.is_empty() || steps.laplacian || steps.resample.is_some() {
        bail!(
            "`reference`, `laplacian` and `resample` need a continuous recording, and these trials are already cut"
        );
    }
    let mut epochs = trials.epochs.pick(&channels::choose(trials.epochs.channels(), wanted)?)?;
    for filter in filters(steps, epochs.sample_rate())? {
        epochs.filter(&filter, phase(steps))?;
    }
    if let Some([start, end]) = manifest.trials.window {
        epochs = epochs.crop(start, end)?;
    }
    let (flashes, labels) = match &manifest.speller {
        Some(rules) => speller::flashes(rules, entry, path)?,
        None => {
            let missing =
                "there are no labels: add an integer array `y`, or give --events or --labels";
            (Vec::new(), trials.labels.context(missing)?)
        }
    };
    if labels.len() != epochs.len() {
        bail!("there are {} labels for {} trials", labels.len(), epochs.len());
    }
    Ok(Part {
        flashes,
        runs: trials.runs,
        sessions: trials.sessions,
        ..Part::new(entry, epochs, labels, None)
    })
}

fn filters(steps: &Preprocess, sample_rate: f64) -> Result<Vec<Filter>> {
    let band = steps.band.and_then(|edges| match edges {
        [0.0, f64::INFINITY] => None,
        [0.0, high] => Some(Band::LowPass(high)),
        [low, f64::INFINITY] => Some(Band::HighPass(low)),
        [low, high] => Some(Band::Pass(low, high)),
    });
    let notch = steps.notch.map(|frequency| Filter::notch(frequency, NOTCH_QUALITY, sample_rate));
    let band = band
        .map(|band| Filter::butterworth(steps.order.unwrap_or(FILTER_ORDER), band, sample_rate));
    Ok(notch.into_iter().chain(band).collect::<Result<_, _>>()?)
}

fn phase(steps: &Preprocess) -> Phase {
    if steps.causal { Phase::Causal } else { Phase::Zero }
}
