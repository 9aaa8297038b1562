//! Simulated rigs in simulated time: where markers land, and what is said, for each kind of stamps.

use std::time::{Duration, Instant};

use bci_decode::internal::Job;
use bci_decode::{Model, Output, Stream, StreamOptions};
use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;
use bci_signal::Channel;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

use super::{LiveDecoder, MarkerSource, Settings};
use crate::arrival::{Arrival, Link};
use crate::notices::Notice;

const SIGNAL: Link = Link { number: 0, stream: 0, is_signal: true };
const MARKERS: Link = Link { number: 1, stream: 1, is_signal: false };
const CHUNK: u64 = 10;
const DRIFT: f64 = 100e-6;
const TRIAL_SECONDS: f64 = 0.8;

/// The error of a sample's stamp in seconds, or `None` if the sample is dropped.
type Fault<'a> = &'a mut dyn FnMut(u64, &mut ChaCha8Rng) -> Option<f64>;

struct Rig {
    stated_rate: f64,
    true_rate: f64,
    seconds: f64,
    /// How long after its time a marker arrives.
    marker_delay: f64,
}

#[derive(Default)]
struct Outcome {
    /// Each decided marker's true sample, and the one that it was given.
    placed: Vec<(u64, u64)>,
    skipped: usize,
    warnings: Vec<String>,
}

impl Outcome {
    fn worst_error(&self) -> u64 {
        self.worst_error_from(0)
    }

    fn worst_error_from(&self, sample: u64) -> u64 {
        let later = self.placed.iter().filter(|marker| marker.0 >= sample);
        later.map(|(truth, given)| truth.abs_diff(*given)).max().unwrap()
    }
}

fn opened(rate: f64, format: &str) -> Arrival {
    let xml = format!(
        "<info><name>rig</name><channel_count>1</channel_count><nominal_srate>{rate}</nominal_srate>\
         <channel_format>{format}</channel_format></info>"
    );
    Arrival::Opened { header: Box::new(StreamHeader::from_xml(&xml).unwrap()), xml }
}

fn start(
    options: StreamOptions,
    channels: &[Channel],
    rate: f64,
) -> Result<Stream, bci_decode::Error> {
    let model = Model::flat_for_signal(channels, 1, rate, Job::Erp.assumed()).unwrap();
    Stream::new(model, &options)
}

impl Rig {
    /// Its amplifier's crystal is 100 ppm fast.
    fn at(stated_rate: f64, seconds: f64) -> Self {
        Self { stated_rate, true_rate: stated_rate * (1.0 + DRIFT), seconds, marker_delay: 0.0 }
    }

    /// The two senders' clocks are far from ours, and drift by 100 ppm in opposite ways.
    fn run(&self, fault: Fault) -> Outcome {
        let signal_clock = |time: f64| 5000.0 + time * (1.0 - DRIFT);
        let marker_clock = |time: f64| 70.0 + time * (1.0 + DRIFT);
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut decoder = LiveDecoder::new(Settings {
            unit: None,
            markers: None,
            sample_rate: None,
            stream: StreamOptions::new(),
            start: Box::new(start),
        });
        let began = Instant::now();
        decoder.receive(MARKERS, opened(0.0, "string"), began).unwrap();
        decoder.receive(SIGNAL, opened(self.stated_rate, "double64"), began).unwrap();
        let between_markers = (0.37 * self.stated_rate) as u64;
        let mut next_marker = between_markers;
        let mut next_offset = 0.0;
        let mut outcome = Outcome::default();
        for first in (0..(self.seconds * self.true_rate) as u64).step_by(CHUNK as usize) {
            let time = (first + CHUNK) as f64 / self.true_rate;
            let now = began + Duration::from_secs_f64(time);
            let mut arrivals = Vec::new();
            if time >= next_offset {
                next_offset += 2.0;
                for (link, sender) in [(SIGNAL, signal_clock(time)), (MARKERS, marker_clock(time))]
                {
                    let error = 1e-4 * random.sample::<f64, _>(StandardNormal);
                    arrivals.push((
                        link,
                        Arrival::Offset { time: sender, offset: time - sender + error },
                    ));
                }
            }
            while next_marker as f64 / self.true_rate + self.marker_delay <= time {
                let stamps = vec![marker_clock(next_marker as f64 / self.true_rate)];
                let texts = vec![next_marker.to_string().into()];
                arrivals.push((
                    MARKERS,
                    Arrival::Samples(Samples { stamps, texts, numbers: Vec::new() }),
                ));
                next_marker += between_markers;
            }
            let stamp = |sample: u64| {
                Some(signal_clock(sample as f64 / self.true_rate) + fault(sample, &mut random)?)
            };
            let stamps: Vec<_> = (first..first + CHUNK).filter_map(stamp).collect();
            let numbers = stamps.iter().flat_map(|_| normal(&mut random).to_le_bytes()).collect();
            arrivals
                .push((SIGNAL, Arrival::Samples(Samples { stamps, numbers, texts: Vec::new() })));
            for (link, arrival) in arrivals {
                decoder.receive(link, arrival, now).unwrap();
            }
            decoder.tick(now).unwrap();
            for output in decoder.feed.as_mut().unwrap().outputs.drain(..) {
                match output {
                    Output::Decision(decision) => {
                        outcome
                            .placed
                            .push((decision.marker.unwrap().parse().unwrap(), decision.sample));
                    }
                    _ => outcome.skipped += 1,
                }
            }
        }
        for notice in decoder.notices.take() {
            if let Notice::Warning(text) = notice {
                outcome.warnings.push(text);
            }
        }
        outcome
    }
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

fn assert_undisturbed(outcome: &Outcome, seconds: f64, most_error: u64) {
    assert_eq!((&outcome.warnings, outcome.skipped), (&Vec::new(), 0));
    assert!(outcome.placed.len() as f64 > (seconds - 10.0) / 0.37);
    assert!(outcome.worst_error() <= most_error, "{}", outcome.worst_error());
}

#[test]
fn markers_stay_within_a_sample_for_an_hour_of_jitter_and_drift() {
    for (rate, jitter) in [(250.0, 5e-3), (1000.0, 2e-3)] {
        let outcome = Rig::at(rate, 3600.0).run(&mut |_, random| Some(jitter * normal(random)));
        assert_undisturbed(&outcome, 3600.0, 1);
    }
}

#[test]
fn markers_stay_within_a_sample_for_an_hour_of_chunks_that_are_stamped_late() {
    let mut delay = 0.0;
    let outcome = Rig::at(250.0, 3600.0).run(&mut |sample, random| {
        if sample % CHUNK == 0 {
            delay = 2e-3 * random.sample::<f64, _>(Exp1);
        }
        Some(delay)
    });
    assert_undisturbed(&outcome, 3600.0, 1);
}

#[test]
fn exact_stamps_place_markers_exactly_whether_they_come_early_or_late() {
    for marker_delay in [-5.0, 0.0, 5.0] {
        let outcome = Rig { marker_delay, ..Rig::at(512.0, 60.0) }.run(&mut |_, _| Some(0.0));
        assert_undisturbed(&outcome, 60.0, 0);
    }
}

/// Each burst arrives when its last sample is taken, and is then late by `delay` seconds on average.
fn on_arrival(burst: u64, delay: f64) -> impl FnMut(u64, &mut ChaCha8Rng) -> Option<f64> {
    let mut late = 0.0;
    move |sample, random| {
        let place = sample % burst;
        if place == 0 {
            late = delay * random.sample::<f64, _>(Exp1);
        }
        Some((burst - 1 - place) as f64 / 250.0 + late + place as f64 * 1e-5)
    }
}

#[test]
fn bursts_that_are_stamped_on_arrival_keep_markers_on_their_samples() {
    for burst in [2, 12, 25, 100, 125, 250] {
        let outcome = Rig::at(250.0, 120.0).run(&mut on_arrival(burst, 0.0));
        assert_undisturbed(&outcome, 120.0, 1);
    }
}

#[test]
fn markers_follow_the_earliest_of_bursts_that_arrive_late() {
    for (burst, delay) in [(12, 5e-3), (30, 0.01), (120, 5e-3), (120, 0.02)] {
        let outcome = Rig::at(250.0, 600.0).run(&mut on_arrival(burst, delay));
        assert_eq!((&outcome.warnings, outcome.skipped), (&Vec::new(), 0), "{burst} {delay}");
        assert!(
            outcome.worst_error_from(5000) <= 2,
            "{burst} {delay}: {}",
            outcome.worst_error_from(5000)
        );
    }
}

#[test]
fn a_burst_that_is_lost_is_a_dropout() {
    let mut stamp = on_arrival(120, 1e-3);
    let outcome = Rig::at(250.0, 60.0)
        .run(&mut |sample, random| stamp(sample, random).filter(|_| sample / 120 != 50));
    assert!(
        outcome.warnings.len() == 1 && outcome.warnings[0].contains("at sample 6000;"),
        "{:?}",
        outcome.warnings
    );
    assert!(outcome.worst_error() <= 1 && outcome.placed.len() > 140);
}

#[test]
fn a_stall_that_catches_up_is_no_dropout() {
    for stalled in [50, 750] {
        let delay = |sample: u64| (5000 + stalled - sample) as f64 / 250.0;
        let outcome = Rig::at(250.0, 60.0).run(&mut |sample, random| {
            Some(
                5e-4 * normal(random)
                    + if (5000..5000 + stalled).contains(&sample) { delay(sample) } else { 0.0 },
            )
        });
        assert_undisturbed(&outcome, 60.0, 0);
    }
}

#[test]
fn no_trial_spans_a_dropout_and_later_markers_keep_their_samples() {
    let cases: [(&[(u64, u64)], f64); 5] = [
        (&[(5003, 1)], 0.0),
        (&[(100, 7)], 0.0),
        (&[(5003, 4), (5060, 9), (5300, 2)], 0.0),
        (&[(5003, 10)], 2e-3),
        (&[(3000, 700), (9000, 30)], 5e-3),
    ];
    for (dropouts, jitter) in cases {
        let overlaps = |first: u64, count: u64| {
            dropouts.iter().any(|&(at, lost)| first < at + lost && at < first + count)
        };
        let outcome = Rig::at(250.0, 60.0)
            .run(&mut |sample, random| (!overlaps(sample, 1)).then(|| jitter * normal(random)));
        assert_eq!(outcome.warnings.len(), dropouts.len(), "{:?}", outcome.warnings);
        for ((at, lost), warning) in dropouts.iter().zip(&outcome.warnings) {
            assert!(warning.contains(&format!("dropout of {lost} sample")), "{warning}");
            assert!(warning.contains(&format!("at sample {at};")), "{warning}");
        }
        let length = (TRIAL_SECONDS * 250.0) as u64;
        assert!(outcome.placed.iter().all(|marker| !overlaps(marker.0, length)), "{dropouts:?}");
        assert!(outcome.skipped > 0 && outcome.placed.len() > 140);
        assert!(outcome.worst_error() <= 1, "{dropouts:?}");
    }
}

#[test]
fn a_dropout_within_the_jitter_is_told_and_followed() {
    let outcome = Rig::at(250.0, 60.0).run(&mut |sample, random| {
        (!(7000..7003).contains(&sample)).then(|| 5e-3 * normal(random))
    });
    assert!(
        outcome.warnings.len() == 1 && outcome.warnings[0].contains("shift by +0.01"),
        "{:?}",
        outcome.warnings
    );
    let later = outcome.placed.iter().filter(|marker| marker.0 > 7500);
    assert!(later.map(|(truth, given)| (truth - 3).abs_diff(*given)).max() <= Some(1));
}

#[test]
fn a_rate_that_is_not_the_stated_one_is_followed_and_told() {
    for true_rate in [246.0, 254.0] {
        let outcome = Rig { true_rate, ..Rig::at(250.0, 120.0) }
            .run(&mut |_, random| Some(1e-3 * normal(random)));
        assert!(
            outcome.warnings.len() == 1 && outcome.warnings[0].contains("states 250 Hz"),
            "{:?}",
            outcome.warnings
        );
        assert!(outcome.worst_error_from(1250) <= 1);
    }
}

#[test]
fn a_rate_that_is_far_off_gives_warnings_and_hardly_a_decision() {
    for true_rate in [200.0, 500.0] {
        let outcome = Rig { true_rate, ..Rig::at(250.0, 60.0) }.run(&mut |_, _| Some(0.0));
        assert!(!outcome.warnings.is_empty());
        assert!(outcome.placed.len() < 10, "{true_rate}: {}", outcome.placed.len());
    }
}

#[test]
fn stamps_of_another_clock_or_none_are_told() {
    let outcome = Rig::at(250.0, 20.0).run(&mut |_, _| Some(1e5));
    assert!(outcome.placed.is_empty() && outcome.warnings[0].contains("local_clock"));
    let outcome = Rig::at(250.0, 20.0)
        .run(&mut |sample, _| Some(if sample % 99 == 98 { f64::NAN } else { 0.0 }));
    assert_undisturbed(&outcome, 20.0, 0);
}

fn described(name: &str, kind: &str, rate: u32, format: &str, labels: &[&str]) -> MarkerSource {
    let channels: String =
        labels.iter().map(|label| format!("<channel><label>{label}</label></channel>")).collect();
    let xml = format!(
        "<info><name>{name}</name><type>{kind}</type><channel_count>{}</channel_count><nominal_srate>{rate}</nominal_srate>\
         <channel_format>{format}</channel_format><desc><channels>{channels}</channels></desc></info>",
        labels.len()
    );
    let header = StreamHeader::from_xml(&xml).unwrap();
    assert!(header.is_markers());
    let mut source = MarkerSource::new(header);
    source.offsets.assume_none();
    source
}

fn sent(
    mut source: MarkerSource,
    stamps: Vec<f64>,
    values: &[f64],
    texts: &[&str],
) -> Vec<(f64, String)> {
    let numbers = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let texts = texts.iter().map(|&text| text.into()).collect();
    source.add(&Samples { stamps, numbers, texts });
    source.settle(true);
    source.take()
}

#[test]
fn each_senders_markers_give_one_label_a_stimulus() {
    let labels = |source, values: &[f64], texts: &[&str]| -> Vec<String> {
        sent(source, vec![1.0, 2.0], values, texts).into_iter().map(|marker| marker.1).collect()
    };
    let emotiv =
        described("a", "Markers", 0, "double64", &["MarkerTime", "MarkerValue", "CurrentTime"]);
    assert_eq!(labels(emotiv, &[1.7e9, 2.0, 1.7e9, 1.8e9, 1.0, 1.8e9], &[]), ["2", "1"]);
    let player = described("P-annotations", "annotations", 0, "double64", &["T0", "T1"]);
    assert_eq!(labels(player, &[0.0, 4.1, -1.0, 0.0], &[]), ["T1", "T0"]);
    let port = described("actiCHampMarkers-1", "Markers", 0, "string", &[""]);
    assert_eq!(labels(port, &[], &["2", "0"]), ["2"]);
    let lab = described("cues", "Markers", 0, "string", &[""]);
    assert_eq!(labels(lab, &[], &["2", "0"]), ["2", "0"]);
}

#[test]
fn sampled_markers_in_bursts_get_the_times_of_their_samples() {
    let mut codes = vec![-1.0; 2400];
    (codes[500], codes[503], codes[1300], codes[1303]) = (2.0, 0.0, 1.0, 0.0);
    let stamps = (0..2400).map(|sample| f64::from(sample / 120 * 120 + 119) / 250.0).collect();
    let markers = sent(described("a", "Markers", 250, "double64", &[""]), stamps, &codes, &[]);
    let placed: Vec<_> =
        markers.iter().map(|(time, label)| ((time * 250.0).round(), &**label)).collect();
    assert_eq!(placed, [(500.0, "2"), (1300.0, "1")]);
}
