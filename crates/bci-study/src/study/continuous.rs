//! From a continuous recording to labelled trials.

use std::ops::Range;

use anyhow::{Context, Result, bail};
use bci_decode::internal::{
    Class, Layout, Marks, Preprocess, Source, is_wanted, picked, tally, tally_text,
};
use bci_signal::{Channel, ChannelKind, Event, Recording};
use ndarray::{Array2, s};

use super::choice::{Choice, Wanted};
use super::part::{Part, SURVEYED_PIECES};
use super::{Study, probe, screen, speller};
use crate::manifest::FileEntry;
use crate::survey::{Health, Outline, Outlines, Quantity};

/// The probe looks at these seconds before an event.
const BEFORE: [f64; 2] = [-0.55, -0.05];

/// What a file says of its events, beyond their labels.
#[derive(Default, Clone, Copy)]
pub struct Structure<'a> {
    pub run_starts: &'a [usize],
    pub speller: Option<&'a bci_io::internal::RecordedSpeller>,
}

/// Events outside `classes` are not cut, unless that is empty.
pub fn part(
    study: &Study,
    entry: &FileEntry,
    mut recording: Recording,
    structure: Structure,
    classes: &[Class],
    wanted: Wanted,
) -> Result<Part> {
    let manifest = &study.manifest;
    let window = study.trial_window();
    let [start, end] = window.context("a continuous recording needs `window` under [trials]")?;
    let mut flashes = Vec::new();
    if let Some(rules) = &manifest.speller {
        let events;
        (flashes, events) = speller::of_events(rules, entry, recording.events())?;
        recording = recording.with_events(events)?;
    }
    let recorded = structure.speller.filter(|_| manifest.speller.is_none());
    if let Some(recorded) = recorded {
        flashes = speller::of_recorded(recorded, recording.events());
    }
    let speller = recorded.map(|recorded| speller::rules(recorded, recording.sample_rate()));
    let run_of =
        |event: &Event| structure.run_starts.partition_point(|&start| start <= event.sample);
    let runs: Vec<_> = recording.events().iter().map(run_of).collect();
    let choice =
        Choice::new(recording.channels(), wanted, |rows| screen::recording(&recording, rows))?;
    let surveyed = study.surveyed();
    let health = surveyed.map(|_| Health::of_recording(&recording, &choice.rows, SURVEYED_PIECES));
    let spectra = (surveyed == Some(Quantity::Power))
        .then(|| raw_spectra(study, &recording, classes, [start, end]))
        .flatten();
    let (recording, source) = preprocessed(study, entry, recording, &choice)?;
    let source = Source { continuous: true, window, ..source };

    let all = recording.events();
    let found = tally(all.iter().map(|event| &event.label));
    let wanted: Vec<usize> =
        (0..all.len()).filter(|&at| is_wanted(classes, &all[at].label)).collect();
    if found.is_empty() {
        bail!(
            "there are no events; name what holds them with --events, or a file of them with --labels"
        );
    } else if wanted.is_empty() {
        bail!(
            "no event has a label of the classes asked for; the labels are: {}",
            tally_text(&found)
        );
    }
    let rate = recording.sample_rate();
    let delay = source.offset_samples(rate);
    let first = (start * rate).round() as i64;
    let moved = first.saturating_add(delay) as f64 / rate;
    let onsets: Vec<_> = wanted.iter().map(|&at| all[at].sample).collect();
    let cut = recording.cut(&onsets, moved, moved + (end - start))?;
    let kept: Vec<&Event> = cut.kept.iter().map(|&at| &all[wanted[at]]).collect();
    let uncut = (0..wanted.len()).filter(|at| cut.kept.binary_search(at).is_err());

    let length = cut.epochs.data().dim().2 as i64;
    let times: Vec<_> = kept.iter().map(|event| event.sample as i64 + delay).collect();
    let spans: Vec<_> = times.iter().map(|time| time + first..time + first + length).collect();
    let marks = Marks::new(&recording, classes);
    let is_marked = |(event, span): (&&Event, &Range<i64>)| event.bad || marks.touch(span.clone());
    let labels = kept.iter().map(|event| event.label.clone()).collect();
    let outlines = surveyed.map(|quantity| Outlines {
        quantity,
        courses: Outline::courses(&recording, &times, first..first + length, quantity),
        spectra: spectra.map(|spectra| spectra.picked(&cut.kept, &choice.rows)),
    });
    Ok(Part {
        health,
        outlines,
        found,
        uncut: tally(uncut.map(|at| &all[wanted[at]].label)),
        marked: kept.iter().zip(&spans).map(is_marked).collect(),
        before: before_events(&recording, &times, &spans),

        flashes: cut.kept.iter().map(|&at| flashes.get(wanted[at]).copied().flatten()).collect(),
        runs: (!structure.run_starts.is_empty())
            .then(|| cut.kept.iter().map(|&at| runs[wanted[at]].to_string()).collect()),
        speller,
        choice,
        source,
        ..Part::new(entry, cut.epochs.with_tmin(first as f64 / rate), labels, Some(spans.clone()))
    })
}

/// For each wanted event, before any filter, so that muscles and eyes show beside the decoded band.
fn raw_spectra(
    study: &Study,
    recording: &Recording,
    classes: &[Class],
    window: [f64; 2],
) -> Option<Outline> {
    let delay = study.manifest.preprocess.event_offset.unwrap_or(0.0);
    let [first, end] =
        window.map(|seconds| ((seconds + delay) * recording.sample_rate()).round() as i64);
    let events = recording.events().iter().filter(|event| is_wanted(classes, &event.label));
    let samples = events.map(|event| event.sample as i64);
    Outline::spectra(
        recording,
        samples.map(|sample| sample.saturating_add(first)..sample.saturating_add(end)),
    )
}

/// The chosen channels, referenced and filtered.
fn preprocessed(
    study: &Study,
    entry: &FileEntry,
    recording: Recording,
    choice: &Choice,
) -> Result<(Recording, Source)> {
    let steps = &study.manifest.preprocess;
    let sample_rate = recording.sample_rate();
    // A signal too slow for the assumed upper edge has nothing above it to remove.
    let open_above =
        |[low, high]: [f64; 2]| [low, if 2.0 * high < sample_rate { high } else { f64::INFINITY }];
    let band = steps.band.or(study.assumed().map(|assumed| open_above(assumed.band)));
    let preprocess = Preprocess { band, ..steps.clone() };

    let rows = [choice.rows.clone(), preprocess.reference_rows(recording.channels())?].concat();
    let file_channels = recording.channels().len();
    let layout = Some(Layout::of(recording.channels(), &rows, recording.data()));
    let breaks =
        recording.segments().into_iter().map(|segment| segment.start).chain(entry.breaks.clone());
    let recording = picked(recording, &rows)?.with_breaks(breaks.collect())?;
    if (preprocess.laplacian || !preprocess.reference.is_empty())
        && mixes_units(recording.channels())
    {
        bail!(
            "`reference` and `laplacian` would subtract one kind of sensor from another; choose one kind with --channels"
        );
    }
    let source = Source::new(sample_rate, recording.channels(), file_channels);
    Ok((preprocess.apply(recording, choice.rows.len())?, Source { preprocess, layout, ..source }))
}

fn mixes_units(channels: &[Channel]) -> bool {
    let kinds = [ChannelKind::Eeg, ChannelKind::Magnetometer, ChannelKind::Gradiometer];
    kinds.iter().filter(|&&kind| channels.iter().any(|channel| channel.kind == kind)).count() > 1
}

/// An earlier trial may well tell the next one's class, so time that it covers is not probed.
fn before_events(
    recording: &Recording,
    times: &[i64],
    spans: &[Range<i64>],
) -> Vec<Option<Array2<f64>>> {
    let [from, to] = BEFORE.map(|seconds| (seconds * recording.sample_rate()).round() as i64);
    let segments = recording.segments();
    let features = |trial: usize| {
        let first = usize::try_from(times[trial] + from).ok()?;
        let end = usize::try_from(times[trial] + to).ok()?;
        let is_free = trial == 0 || spans[trial - 1].end <= first as i64;
        let segment = segments.get(segments.partition_point(|segment| segment.end <= first))?;
        (is_free && first < end && end <= segment.end)
            .then(|| probe::features(recording.data().slice(s![.., first..end])))
    };
    (0..times.len()).map(features).collect()
}
