//! Events land on the sample of their time, whichever clock that is on.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::*;

const RATE: f64 = 250.0;
const SAMPLES: usize = 30_000;
const MARKED: [usize; 5] = [1000, 14_000, 14_990, 15_010, 29_000];

/// A stream of markers states `marker_rate`, and each marker comes at the true time of its sample.
fn xdf(
    time: impl Fn(usize) -> f64,
    mut stamp: impl FnMut(usize) -> f64,
    marker_rate: u32,
    format: &str,
) -> Files {
    let samples = |rows: Vec<Vec<u8>>| {
        [vec![4], (rows.len() as u32).to_le_bytes().into(), rows.concat()].concat()
    };
    let signal = (0..SAMPLES).map(|at| xdf::stamped(stamp(at), &[0])).collect();
    let value: &[u8] = if format == "string" { b"\x01\x017" } else { &[7] };
    let markers = MARKED.map(|at| xdf::stamped(time(at), value)).into();
    let chunks = [
        b"XDF:".to_vec(),
        xdf::header(1, "EEG", (1, RATE as u32, "int8"), ""),
        xdf::header(2, "Markers", (1, marker_rate, format), ""),
        xdf::chunk(3, 1, &samples(signal)),
        xdf::chunk(3, 2, &samples(markers)),
    ];
    one("a.xdf", chunks.concat())
}

fn with_dropout(seconds: f64) -> impl Fn(usize) -> f64 + Copy {
    move |at| 100.0 + at as f64 / RATE + if at >= 15_000 { seconds } else { 0.0 }
}

#[track_caller]
fn assert_marked(found: &Recording, tolerance: usize) {
    let samples: Vec<_> = found.events().iter().map(|event| event.sample).collect();
    let are_near =
        samples.iter().zip(MARKED).all(|(found, expected)| found.abs_diff(expected) <= tolerance);
    assert!(are_near && samples.len() == MARKED.len(), "{samples:?}");
}

#[test]
fn markers_keep_their_samples_across_a_dropout_of_any_length() {
    for seconds in [0.004, 0.02, 0.3, 1.8, 5.0] {
        let time = with_dropout(seconds);
        let (found, _) = xdf(time, time, 0, "string").recording();
        assert_marked(&found, 0);
        assert_eq!(found.segments().len(), if seconds < 0.05 { 1 } else { 2 });
    }
}

#[test]
fn jitter_and_late_bursts_are_no_dropouts_and_hide_none() {
    for seconds in [0.0, 0.1, 1.8] {
        let time = with_dropout(seconds);
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let errors: Vec<_> = (0..SAMPLES / 10).map(|_| rng.random_range(-0.008..0.008)).collect();
        // Each ten samples share an error, and a stall delays 50 samples until the last of them.
        let stamp =
            |at: usize| time(if (7000..7050).contains(&at) { 7049 } else { at }) + errors[at / 10];
        let (found, warnings) = xdf(time, stamp, 0, "string").recording();
        assert_marked(&found, 1);
        assert_eq!(found.segments().last().unwrap().start, if seconds > 0.0 { 15_000 } else { 0 });
        assert_eq!(warnings.contains("1 dropout(s)"), seconds > 0.0, "{warnings}");
    }
}

#[test]
fn many_lost_samples_do_not_add_up() {
    let time = |at: usize| 100.0 + (at + 3 * (at / 700)) as f64 / RATE;
    let (found, _) = xdf(time, time, 0, "string").recording();
    assert_marked(&found, 0);
}

#[test]
fn a_clock_that_wanders_is_told() {
    let time = |at: usize| 100.0 + at as f64 / RATE + 0.1 * (at as f64 / 4000.0).sin();
    assert!(xdf(time, time, 0, "string").recording().1.contains("wander up to 0."));
}

#[test]
fn markers_keep_their_stamps_whatever_rate_they_state() {
    for format in ["string", "int8"] {
        assert_marked(&xdf(with_dropout(0.0), with_dropout(0.0), 100, format).recording().0, 0);
    }
}

/// 20 s at 10 Hz, on a clock that starts at 8 s.
fn from_8_s(labels: &str) -> (Vec<usize>, String) {
    let signal = csv("time,Cz", 200, |at| format!("{},1", 8.0 + at as f64 / 10.0));
    let (found, warnings) = one("a.csv", signal).and("labels.csv", labels).recording();
    (found.events().iter().map(|event| event.sample).collect(), warnings)
}

#[test]
fn a_table_of_labels_may_be_on_the_recordings_clock() {
    for header in ["timestamp,marker", "onset,label"] {
        assert_eq!(from_8_s(&format!("{header}\n10,a\n27,b\n")).0, [20, 190]);
        assert_eq!(from_8_s(&format!("{header}\n1,a\n19,b\n")).0, [10, 190]);
    }
    let (samples, warnings) = from_8_s("onset,label\n10,a\n12,b\n");
    assert!(samples == [100, 120] && warnings.contains("own clock starts at 8 s"), "{warnings}");
    assert_eq!(from_8_s("timestamp,label\n10,a\n12,b\n").0, [20, 40]);
}

#[test]
fn a_table_of_labels_meets_an_xdf_clock_across_its_dropout() {
    let time = with_dropout(1.8);
    let labels = csv("timestamp,label", MARKED.len(), |at| format!("{},a", time(MARKED[at])));
    assert_marked(&xdf(time, time, 0, "string").and("labels.csv", labels).recording().0, 0);
}

#[test]
fn events_outside_are_counted_and_measured() {
    let (samples, warnings) = from_8_s("onset,label\n-1.5,a\n2,a\n3,b\n4,b\n22,b\n30,b\n");
    assert_eq!(samples, [20, 30, 40]);
    assert!(warnings.contains("3 annotations lie outside the recorded time and are left out: 1 up to 1.500 s before its start, 2 up to 10.000 s after its end"), "{warnings}");
}

#[test]
fn labels_without_times_are_refused_with_the_cause() {
    let files =
        one("a.csv", "time,Cz\n0,1\n0.1,2\n0.2,3\n").and("labels.csv", "when,marker\n0,a\n0.1,b\n");
    files.assert_refused(ReadOptions::new(), "no column `onset` or `sample`, only when, marker");
}

#[test]
fn bcipys_triggers_count_from_their_offset() {
    let signal = csv("daq_type,DSI-24\nsample_rate,10\ntimestamp,Pz,TRG,lsl_timestamp", 30, |at| {
        format!("{},1,0,{}", at + 1, 1000.0 + at as f64 / 10.0)
    });
    let triggers =
        "starting_offset offset -1000.0\n+ fixation 1000.2\nA target 1000.5\nB nontarget 1002.0\n";
    let (found, _) = one("raw_data.csv", signal)
        .and("labels.txt", triggers)
        .recording_with(ReadOptions::new().sample_rate(10.0));
    assert_eq!(
        (events(&found), good_names(&found)),
        (vec![(5, "target"), (20, "nontarget")], vec!["Pz"])
    );
}

fn tag(kind: i32, coding: i32, data: &[u8]) -> Vec<u8> {
    [&[kind, coding, data.len() as i32, 0].map(i32::to_be_bytes).concat(), data].concat()
}

fn integer(kind: i32, value: i32) -> Vec<u8> {
    tag(kind, 3, &value.to_be_bytes())
}

fn block(kind: i32, parts: &[Vec<u8>]) -> Vec<u8> {
    [integer(104, kind), parts.concat(), integer(105, kind)].concat()
}

/// Ten samples of one electrode at 10 Hz, each holding its own number, and the role and name of another part.
fn fif(first_sample: i32, other: Option<(i32, &str)>) -> Vec<u8> {
    let mut channel = [0, 0, 2, 1f32.to_bits(), 1f32.to_bits()].map(u32::to_be_bytes).concat();
    channel.resize(80, 0);
    channel.extend(b"Cz");
    let info = block(101, &[tag(201, 4, &10f32.to_be_bytes()), tag(203, 30, &channel)]);
    let samples: Vec<_> = (first_sample..first_sample + 10).flat_map(i32::to_be_bytes).collect();
    let reference =
        other.map(|(role, name)| block(118, &[integer(115, role), tag(118, 10, name.as_bytes())]));
    let raw = block(
        102,
        &[integer(208, first_sample), tag(300, 3, &samples), reference.unwrap_or_default()],
    );
    [tag(100, 31, &[0; 20]), info, raw].concat()
}

#[test]
fn mnes_events_include_the_first_sample() {
    let cropped = || one("a_raw.fif", fif(150, None));
    let list = [152, 0, 1, 157, 0, 2].map(i32::to_be_bytes).concat();
    let in_fif = [tag(100, 31, &[0; 20]), block(361, &[tag(3561, 3, &list)])].concat();
    let all = [
        cropped().and("labels.eve", "152 0 1\n157 0 2\n"),
        cropped().and("labels-eve.fif", in_fif),
        cropped().and("labels.csv", "sample,label\n152,1\n157,2\n"),
        cropped().and("labels.csv", "sample,label\n2,1\n7,2\n"),
        cropped().and(
            "labels.txt",
            "# MNE-Annotations\n# onset, duration, description\n15.2,0.0,1\n15.7,0.0,2\n",
        ),
    ];
    for files in all {
        assert_eq!(events(&files.recording().0), [(2, "1"), (7, "2")], "{}", files.0[1].0);
    }
}

#[test]
fn a_split_fif_is_one_recording() {
    let [first, second] = ["sub-01_task-a_split-01_meg.fif", "sub-01_task-a_split-02_meg.fif"];
    let table = "onset\ttrial_type\n0.2\tleft\n1.5\tright\n";
    let files = one(first, fif(50, Some((2, second))))
        .and(second, fif(60, Some((1, first))))
        .and("sub-01_task-a_events.tsv", table);
    let (found, warnings) = files.recording();
    assert!(
        found.data().iter().copied().eq((50..70).map(f64::from)) && found.segments().len() == 1
    );
    assert_eq!((events(&found), &*warnings), (vec![(2, "left"), (15, "right")], ""));
    assert_eq!(bci_io::find_recordings(files.write().path()).unwrap().len(), 1);

    let (found, warnings) = Files(files.0[1..].into()).recording();
    assert!(found.events().is_empty() && warnings.contains("give the first part"), "{warnings}");
    assert!(Files(files.0[..1].into()).recording().1.contains("which is missing"));
}
