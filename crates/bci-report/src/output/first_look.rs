//! `info --report`: a first look at one recording.

use std::path::Path;

use anyhow::Result;
use bci_decode::internal::{sorted_labels, tally};
use bci_io::ReadOptions;
use bci_signal::{Channel, Recording};
use bci_study::internal::{Choice, Grid, Health, Remark, as_one_recording, main_kind, shown_unit};
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, Axis, s};

use super::chart::{Chart, Series};
use super::heat::Heat;
use super::page::Page;
use super::plot::tick;
use super::raster::limit;
use super::scalp::Scalp;
use super::table::Table;

/// So many seconds, spread over the file, give the spectra.
const PIECES: usize = 120;
const HIGHEST_FREQUENCY: f64 = 130.0;
const TRACE_SECONDS: f64 = 4.0;
const MOST_TRACES: usize = 20;
const MOST_SPECTRA: usize = 64;
const MOST_LABELS: usize = 12;
/// Events nearer than this share of the file fall on one dot.
const TIME_LINE_STEP: f64 = 1.0 / 400.0;
const OPEN_ROWS: usize = 32;

/// Reads a file, and gives the page of `info --report`.
pub fn first_look_at_file(path: &Path, options: &ReadOptions) -> Result<String> {
    let loaded = bci_io::read(path, options)?;
    first_look(path, &as_one_recording(path, loaded.contents)?, loaded.warnings)
}

/// The page for a file that has been read, with the warnings that reading gave.
pub fn first_look(path: &Path, recording: &Recording, mut warnings: Vec<String>) -> Result<String> {
    let choice = Choice::of_recording(recording).unwrap_or_else(|error| {
        warnings.push(format!("{error:#}"));
        Choice::default()
    });
    warnings.extend(choice.warnings.iter().cloned());
    let channels = recording.channels().iter().enumerate();
    let left_out: Vec<_> = channels.map(|(row, channel)| choice.reason(row, channel)).collect();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let look = FirstLook {
        name: &name,
        recording,
        rows: &choice.rows,
        left_out: &left_out,
        warnings: &warnings,
    };
    look.page()
}

struct FirstLook<'a> {
    pub name: &'a str,
    pub recording: &'a Recording,
    /// The rows that are examined, and for each channel why it would not be decoded.
    pub rows: &'a [usize],
    pub left_out: &'a [Option<&'a str>],
    pub warnings: &'a [String],
}

impl FirstLook<'_> {
    pub fn page(&self) -> Result<String> {
        let Self { name, recording, rows, .. } = *self;
        let health = Health::of_recording(recording, rows, PIECES);
        let channels: Vec<_> = rows.iter().map(|&row| recording.channels()[row].clone()).collect();
        let mut page = Page::new(&format!("A first look at {name}"));
        page.paragraph(&format!(
            "{:.1} s at {} Hz in {} unbroken part(s), with {} event(s). Of its {} channels, {} would be decoded.",
            recording.data().ncols() as f64 / recording.sample_rate(),
            recording.sample_rate(),
            recording.segments().len(),
            recording.events().len(),
            recording.channels().len(),
            self.left_out.iter().filter(|reason| reason.is_none()).count()
        ));
        let findings = Health::findings(&[(name.into(), health.clone())]);
        if !findings.is_empty() {
            page.element("h3", "Diagnosis");
            page.list(&findings.into_iter().map(|finding| finding.text).collect::<Vec<_>>());
        } else if health.is_judged {
            page.paragraph("Diagnosis: the checks of the channels found nothing.");
        } else {
            page.paragraph(
                "Diagnosis: none, since the signal is too short or takes too few values.",
            );
        }
        for warning in self.warnings.iter() {
            page.alert(warning);
        }
        page.heading("Time line");
        page.figure(&[time_line(recording)?]);
        if !health.names.is_empty() {
            page.heading("Traces");
            page.paragraph("Unfiltered, but without each channel's straight-line trend. A trace is cut off where it would reach past its neighbours.");
            page.figure(&self.traces(&health, &channels)?);
            page.heading("Spectra and amplitudes");
            page.paragraph(&format!(
                "From up to {PIECES} pieces of a second, spread over the file. A channel's amplitude is its median RMS from 1 to 40 Hz."
            ));
            page.figure(&spectra(&health, &channels)?);
        }
        page.heading("Channels");
        let table = self.table(&health);
        page.folded(
            "Which are used, and why not the others",
            table.rows.len() <= OPEN_ROWS,
            |page| page.table(&table),
        );
        Ok(page.finish())
    }

    /// Near the start, the middle and the end. Channels with a remark are always among them.
    fn traces(&self, health: &Health, channels: &[Channel]) -> Result<Vec<String>> {
        let rate = self.recording.sample_rate();
        let total = self.recording.data().ncols();
        let length = ((TRACE_SECONDS * rate) as usize).clamp(1, total);
        let main = main_kind(channels);
        let remarked =
            main.iter().filter(|&&place| health.remarks[place].is_some()).take(MOST_TRACES / 2);
        let mut shown: Vec<_> = remarked
            .chain(main.iter().step_by(main.len().div_ceil(MOST_TRACES)))
            .copied()
            .collect();
        shown.sort_unstable_by(|a, b| b.cmp(a));
        shown.dedup();
        let (unit, gain) = shown_unit(&channels[main[0]]);
        let spacing =
            limit(&[8.0 * gain * median(main.iter().map(|&place| health.amplitudes[place]))]);
        let names: Vec<_> = shown.iter().map(|&place| channels[place].name.clone()).collect();
        let mut starts =
            Vec::from([0.05, 0.5, 0.95].map(|share| (share * (total - length) as f64) as usize));
        starts.dedup_by(|later, earlier| *later < *earlier + length);
        let plot = |start: usize| {
            let trace = |(level, &place): (usize, &usize)| {
                let samples = detrended(
                    self.recording
                        .data()
                        .slice(s![self.rows[place], start..start + length])
                        .to_owned(),
                );
                let height = |value: &f64| level as f64 + (gain * value / spacing).clamp(-0.9, 0.9);
                let points = samples
                    .iter()
                    .zip(start..)
                    .map(|(value, sample)| (sample as f64 / rate, height(value)));
                Series::new("", points.filter(|(_, y)| y.is_finite())).faint()
            };
            let title = format!(
                "{} of {} channels, {} {unit} apart",
                shown.len(),
                channels.len(),
                tick(&spacing)
            );
            let chart =
                Chart::new(&title, "seconds", "", (480, 110 + 22 * shown.len().max(6) as u32));
            chart.named_up(&names).draw(&shown.iter().enumerate().map(trace).collect::<Vec<_>>())
        };
        starts.into_iter().map(plot).collect()
    }

    fn table(&self, health: &Health) -> Table {
        let line = |(row, channel): (usize, &Channel)| {
            let place = self
                .rows
                .iter()
                .position(|&other| other == row)
                .filter(|&place| place < health.names.len());
            let (unit, gain) = shown_unit(channel);
            let size = |size: f64| {
                format!("{} {unit}", tick(&format!("{:.2e}", gain * size).parse().unwrap_or(0.0)))
            };
            let remark = place.and_then(|place| health.remarks[place]).map(|remark| match remark {
                Remark::Flat(share) => format!("flat {:.0}% of the time", 100.0 * share),
                Remark::Noisy(factor) => format!("noisy: {factor:.0} times the others"),
                Remark::Bridged(other) => format!("bridged with {}", health.names[other]),
            });
            let hum = health
                .hum
                .as_ref()
                .zip(place)
                .map(|(hum, place)| hum.1[place])
                .filter(|&size| size > 0.0);
            vec![
                channel.name.clone(),
                format!("{:?}", channel.kind).to_lowercase(),
                self.left_out[row].map_or("yes".into(), |reason| format!("no: {reason}")),
                remark.unwrap_or_default(),
                place.map_or(String::new(), |place| size(health.amplitudes[place])),
                hum.map_or(String::new(), size),
            ]
        };
        let mains =
            health.hum.as_ref().map_or("mains".into(), |(hertz, _)| format!("at {hertz} Hz"));
        let headings = ["channel", "kind", "used", "remark", "amplitude", &mains];
        Table::new(&headings, 4, self.recording.channels().iter().enumerate().map(line))
    }
}

fn detrended(samples: Array1<f64>) -> Array1<f64> {
    let times = Array1::linspace(-1.0, 1.0, samples.len());
    let finite = Array1::from_iter(samples.iter().copied().filter(|value| value.is_finite()));
    let centred = samples - finite.mean().unwrap_or(0.0);
    let slope = Some(centred.dot(&times) / times.dot(&times)).filter(|slope| slope.is_finite());
    centred - slope.unwrap_or(0.0) * times
}

fn time_line(recording: &Recording) -> Result<String> {
    let total = recording.data().ncols();
    let step = ((TIME_LINE_STEP * total as f64) as usize).max(1);
    let counts = tally(recording.events().iter().map(|event| &event.label));
    let labels = sorted_labels(&counts);
    let (named, others) = labels.split_at(labels.len().min(MOST_LABELS));
    let events_of = |labels: &[&str]| {
        let events = recording.events().iter().filter(|event| labels.contains(&&*event.label));
        events.map(|event| event.sample).collect::<Vec<_>>()
    };
    let mut rows: Vec<_> =
        named.iter().map(|&label| (label.to_owned(), events_of(&[label]))).collect();
    let breaks: Vec<_> = recording.segments().iter().skip(1).map(|segment| segment.start).collect();
    let bad =
        recording.bad_spans().iter().flat_map(|span| span.samples.clone().step_by(step)).collect();
    let marks = [("others", events_of(others)), ("breaks", breaks), ("marked bad", bad)];
    rows.extend(
        marks
            .into_iter()
            .filter(|row| !row.1.is_empty())
            .map(|(name, samples)| (name.into(), samples)),
    );
    if rows.is_empty() {
        rows.push(("no events".into(), Vec::new()));
    }
    rows.reverse();
    let seconds = |sample: usize| sample as f64 / recording.sample_rate();
    let mut series = Vec::new();
    for (level, (_, samples)) in rows.iter_mut().enumerate() {
        let level = level as f64;
        samples.dedup_by_key(|sample| *sample / step);
        // One line that rises at each event is far smaller than an element for each.
        let ticks = samples
            .iter()
            .flat_map(|&sample| [0.0, 0.5, 0.0].map(|rise| (seconds(sample), level + rise)));
        series.push(
            Series::exact([(0.0, level)].into_iter().chain(ticks).chain([(seconds(total), level)]))
                .faint(),
        );
    }
    let names: Vec<_> = rows.into_iter().map(|row| row.0).collect();
    Chart::new("Events and breaks", "seconds", "", (900, 110 + 24 * names.len() as u32))
        .named_up(&names)
        .draw(&series)
}

fn spectra(health: &Health, channels: &[Channel]) -> Result<Vec<String>> {
    let main = main_kind(channels);
    let (unit, gain) = shown_unit(&channels[main[0]]);
    let end = health
        .frequencies
        .iter()
        .take_while(|&&frequency| frequency <= HIGHEST_FREQUENCY)
        .count()
        .max(2);
    let grid = Grid { first: health.frequencies[1], step: health.frequencies[1] };
    let decibels = health
        .density
        .slice(s![.., 1..end])
        .select(Axis(0), &main)
        .mapv(|density| 10.0 * (gain * gain * density).log10());
    let typical = decibels.map_axis(Axis(0), |column| median(column.to_vec()));
    let line = |name: &str, values: ndarray::ArrayView1<f64>| {
        let points = values.into_iter().enumerate().map(|(bin, &value)| (grid.at(bin), value));
        Series::new(name, points.filter(|(_, y)| y.is_finite()))
    };
    let is_live =
        |place: &usize| !matches!(health.remarks[main[*place]], Some(Remark::Flat(0.9..)));
    let drawn = (0..main.len()).step_by(main.len().div_ceil(MOST_SPECTRA)).filter(is_live);
    let mut lines: Vec<_> = drawn.map(|place| line("", decibels.row(place)).faint()).collect();
    lines.push(line("median", typical.view()));
    // A flat channel would otherwise take the whole scale.
    let excess: Array2<f64> = (&decibels - &typical)
        .mapv(|excess| if excess.is_nan() { 0.0 } else { excess.clamp(-30.0, 30.0) });
    let names: Vec<_> = main.iter().map(|&place| channels[place].name.clone()).collect();
    let sizes = Array1::from_iter(
        health.amplitudes.iter().zip(channels).map(|(size, channel)| size * shown_unit(channel).1),
    );
    Ok(vec![
        Chart::new("The channels' spectra", "Hz", &format!("dB of {unit}²/Hz"), (480, 320))
            .draw(&lines)?,
        Heat {
            title: "Each channel against the median",
            axis: "Hz",
            unit: "dB",
            grid,
            names: &names,
        }
        .draw(&excess)?,
        Scalp::new(channels, &main)?.draw("Amplitude", unit, sizes.view())?,
    ])
}
