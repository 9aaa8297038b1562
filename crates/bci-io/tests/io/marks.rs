//! Marks of artefacts and joins, in every format that has them.

use bci_io::internal::cues;

use crate::matlab::*;
use crate::*;

/// An onset and a duration in samples at 10 Hz, and a text.
const NOTES: [(usize, usize, &str); 5] = [
    (2, 0, "left"),
    (5, 4, "BAD_motion"),
    (12, 0, "BAD boundary"),
    (12, 0, "EDGE boundary"),
    (15, 2, "bad blink"),
];

fn as_edf() -> Files {
    let note = |(onset, length, text): (usize, usize, &str)| {
        format!("+{}\x15{}\x14{text}\x14\0", onset as f64 / 10.0, length as f64 / 10.0)
    };
    let records = [format!("+0\x14\x14\0{}", NOTES.map(note).concat()), "+1\x14\x14\0".into()];
    let notes = records.map(|text| format!("{text:\0<160}").into_bytes()).to_vec();
    one(
        "a.edf",
        edf::file(2, &[("C3", b"uV", vec![vec![0; 20]; 2]), ("EDF Annotations", b"", notes)]),
    )
}

fn brainvision(markers: &[String]) -> Files {
    let header = "[Common Infos]\nDataFile=a.eeg\nMarkerFile=a.vmrk\nNumberOfChannels=1\nSamplingInterval=100000\n[Channel Infos]\nCh1=C3\n";
    let markers =
        csv("[Marker Infos]", markers.len(), |at| format!("Mk{}={}", at + 1, markers[at]));
    one("a.vhdr", header).and("a.eeg", [0; 40]).and("a.vmrk", markers)
}

fn eeglab(events: Vec<(Value, f64, f64)>) -> Files {
    let event = |(kind, latency, duration)| {
        vec![("type", kind), ("latency", row(&[latency])), ("duration", row(&[duration]))]
    };
    let fields = [
        ("nbchan", row(&[1.0])),
        ("pnts", row(&[20.0])),
        ("srate", row(&[10.0])),
        ("data", counting(1, 20)),
        ("event", Structs(events.into_iter().map(event).collect())),
    ];
    one("a.set", version_6(&fields))
}

fn plain() -> Files {
    one("a.csv", csv("time,C3", 20, |at| format!("{},{at}", at as f64 / 10.0)))
}

#[test]
fn mnes_marks_mean_the_same_in_every_format() {
    let line = |at: usize| {
        format!("{}\t{}\t{}", NOTES[at].0 as f64 / 10.0, NOTES[at].1 as f64 / 10.0, NOTES[at].2)
    };
    let all = [
        as_edf(),
        brainvision(
            &NOTES.map(|(onset, length, text)| format!("Comment,{text},{},{length},0", onset + 1)),
        ),
        eeglab(
            NOTES
                .map(|(onset, length, text)| (Text(text), onset as f64 + 1.0, length as f64))
                .into(),
        ),
        plain().and("a_events.tsv", csv("onset\tduration\ttrial_type", NOTES.len(), line)),
    ];
    for files in all {
        let (found, _) = files.recording();
        assert_eq!(
            (bad_spans(&found), found.segments()),
            (vec![(5, 9), (15, 17)], vec![0..12, 12..20]),
            "{}",
            files.0[0].0
        );
        let labels: Vec<_> = events(&found).into_iter().map(|event| event.1).collect();
        assert!(matches!(cues(&labels)[..], ["left" | "Comment/left"]), "{labels:?}");
    }
}

#[test]
fn a_table_of_labels_keeps_the_recordings_marks() {
    let (found, _) =
        as_edf().and("labels.csv", "onset,label,artifact\n0.1,a,0\n1.3,b,1\n").recording();
    assert_eq!((bad_spans(&found), found.segments().len()), (vec![(5, 9), (15, 17)], 2));
    assert!(found.events().iter().map(|event| event.bad).eq([false, true]));
}

#[test]
fn brainvisions_intervals_and_corrections() {
    let (found, _) =
        brainvision(&["Bad Interval,Userdefined,4,3,0", "DC Correction,,11,1,0"].map(String::from))
            .recording();
    assert_eq!((bad_spans(&found), found.segments()), (vec![(3, 6)], vec![0..10, 10..20]));
}

#[test]
fn erplabs_boundary_is_a_break_and_no_event() {
    let (found, _) = eeglab(vec![(row(&[1.0]), 3.0, 0.0), (row(&[-99.0]), 10.5, 0.0)]).recording();
    assert_eq!((events(&found), found.segments()), (vec![(2, "1")], vec![0..10, 10..20]));
}

#[test]
fn a_pause_of_a_biosemi_recording_is_a_break() {
    let status = edf::words(3, &[0x1_0000, 0, 7, 0x1_0000, 0x1_0000, 0]);
    let bytes =
        edf::file(3, &[("A1", b"uV", vec![vec![0; 18]]), ("Status", b"Boolean", vec![status])]);
    let (found, _) = one("a.bdf", bytes).recording();
    assert_eq!((events(&found), found.segments()), (vec![(2, "7")], vec![0..3, 3..6]));
}

/// 40 samples, with events of a position from 0, a code and a length.
fn gdf_with(events: &[(u32, u16, u32)], mode: u8) -> Files {
    let mut bytes = gdf::file("2.10", 20, 0);
    bytes.truncate(bytes.len() - 8);
    bytes.extend([mode, events.len() as u8, 0, 0].into_iter().chain(100f32.to_le_bytes()));
    bytes.extend(events.iter().flat_map(|event| (event.0 + 1).to_le_bytes()));
    bytes.extend(events.iter().flat_map(|event| event.1.to_le_bytes()));
    bytes.extend(
        vec![0; 2 * events.len()]
            .into_iter()
            .chain(events.iter().flat_map(|event| event.2.to_le_bytes())),
    );
    one("a.gdf", bytes)
}

#[test]
fn a_rejected_gdf_trial_lasts_until_the_next() {
    let events = [
        (0, 768, 12),
        (2, 769, 3),
        (10, 768, 12),
        (10, 1023, 12),
        (12, 770, 3),
        (20, 768, 12),
        (22, 769, 3),
    ];
    for mode in [1, 3] {
        assert_eq!(bad_spans(&gdf_with(&events, mode).recording().0), [(10, 20)]);
    }
    let blink = [(2, 769, 0), (5, 0x101, 0), (9, 0x8101, 0)];
    assert_eq!(bad_spans(&gdf_with(&blink, 1).recording().0), [(5, 9)]);
}

#[test]
fn withheld_gdf_cues_take_a_list_of_labels() {
    let events = [(0, 768, 0), (2, 783, 0), (10, 768, 0), (10, 1023, 0), (12, 783, 0)];
    let (found, _) = gdf_with(&events, 1).and("labels.txt", "4\n3\n").recording();
    assert_eq!(
        (crate::events(&found), bad_spans(&found)),
        (vec![(2, "4"), (12, "3")], vec![(10, 40)])
    );
}

#[test]
fn codes_and_words_that_are_no_cues() {
    let cases: [(&[&str], &[&str]); 12] = [
        (
            &[
                "OVTK_GDF_Start_Of_Trial",
                "OVTK_StimulationId_Beep",
                "OVTK_GDF_Left",
                "OVTK_GDF_Right",
                "OVTK_GDF_Correct",
            ],
            &["OVTK_GDF_Left", "OVTK_GDF_Right"],
        ),
        (
            &[
                "OVTK_StimulationId_Label_01",
                "OVTK_StimulationId_Target",
                "OVTK_StimulationId_NonTarget",
                "OVTK_StimulationId_RestStop",
            ],
            &["OVTK_StimulationId_Target", "OVTK_StimulationId_NonTarget"],
        ),
        (
            &["OVTK_GDF_End_Of_Trial", "OVTK_GDF_Correct", "OVTK_GDF_Incorrect"],
            &["OVTK_GDF_Correct", "OVTK_GDF_Incorrect"],
        ),
        (&["32769", "32779", "32780", "33025", "33026"], &["33025", "33026"]),
        (&["276", "768", "769", "770", "1023", "1072", "32766"], &["769", "770"]),
        (&["768", "769", "770", "781", "786", "800", "32769", "33282"], &["769", "770"]),
        (&["32773", "32779", "33025", "33285", "33286"], &["33285", "33286"]),
        (&["256", "512", "768"], &["256", "512", "768"]),
        (&["trial_start", "Recording ends", "fixation", "left", "right"], &["left", "right"]),
        (&["fixation", "face"], &["fixation", "face"]),
        (&["start", "stop"], &["start", "stop"]),
        (
            &["Response/R  1", "Stimulus/S  1", "Stimulus/S  2", "SyncStatus/Sync On"],
            &["Stimulus/S  1", "Stimulus/S  2"],
        ),
    ];
    for (labels, expected) in cases {
        assert_eq!(cues(labels), expected);
    }
}

/// The labels of a table at 10 Hz, whose trigger holds each code for some rows and then rests for some.
fn labels_between(rest: i64, codes: [i64; 2], [held, resting]: [usize; 2]) -> String {
    let row = |row: usize| {
        let (trial, within) = (row / (held + resting), row % (held + resting));
        let code = if within < resting { rest } else { codes[trial % 2] };
        format!("{},{},{code}", row as f64 / 10.0, row * row % 17)
    };
    let (recording, _) =
        one("a.csv", csv("time,C3,trigger", 4 * (held + resting), row)).recording();
    events(&recording).iter().map(|event| event.1).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_trigger_may_rest_at_any_level() {
    assert_eq!(labels_between(65280, [65281, 65282], [1, 20]), "65281 65282 65281 65282");
    assert_eq!(labels_between(5, [1, 2], [2, 20]), "1 2 1 2");
    assert_eq!(labels_between(-1, [1, 1], [2, 20]), "1 1 1 1");
    // Codes that last as long as their trials.
    assert_eq!(labels_between(128, [129, 130], [40, 10]), "129 130 129 130");
    assert_eq!(labels_between(255, [254, 253], [40, 10]), "254 253 254 253");
}

#[test]
fn a_rest_between_tasks_is_a_label_like_theirs() {
    assert_eq!(labels_between(1, [2, 3], [20, 30]), "1 2 1 3 1 2 1 3");
}

#[test]
fn flags_of_single_trials() {
    let run = [
        ("X", counting(6, 2)),
        ("trial", row(&[1.0, 4.0])),
        ("y", row(&[2.0, 1.0])),
        ("fs", row(&[10.0])),
        ("artifacts", row(&[0.0, 1.0])),
    ];
    assert!(
        one("a.mat", version_6(&run))
            .recording()
            .0
            .events()
            .iter()
            .map(|event| event.bad)
            .eq([false, true])
    );

    let mut set = toolboxes::eeglab_fields(2.0, counting(2, 6));
    set.push((
        "reject",
        Structs(vec![vec![("rejmanual", row(&[0.0, 0.0])), ("icarejjp", row(&[1.0, 0.0]))]]),
    ));
    assert_eq!(one("a.set", version_6(&set)).trials(ReadOptions::new()).bad, [0]);

    let Structs(mut data) = toolboxes::fieldtrip(3) else { unreachable!() };
    let nest = |name, value| Structs(vec![vec![(name, value)]]);
    data[0].push(("sampleinfo", Numbers(2, 2, vec![1.0, 11.0, 3.0, 13.0])));
    data[0].push(("cfg", nest("artfctdef", nest("visual", nest("artifact", row(&[13.0, 20.0]))))));
    assert_eq!(one("a.mat", version_7("data", &Structs(data))).trials(ReadOptions::new()).bad, [1]);
}
