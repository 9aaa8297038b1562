//! EDF and BDF files, built here byte by byte.
#![allow(clippy::unwrap_used)]

mod common;

use bci_io::{ReadOptions, Variables, read};
use bci_signal::{ChannelKind, Event, Recording};
use common::*;

/// A label, a unit and the bytes of every record.
type Signal<'a> = (&'a str, &'a [u8], Vec<Vec<u8>>);

/// A file of one-second records.
fn file(width: usize, signals: &[Signal]) -> Vec<u8> {
    let field = |text: &[u8], width: usize| [text, &vec![b' '; width - text.len()]].concat();
    let number = |value: usize, width: usize| field(value.to_string().as_bytes(), width);
    let records = signals[0].2.len();
    let mut bytes = [
        field(if width == 2 { b"0" } else { b"\xffBIOSEMI" }, 236),
        number(records, 8),
        number(1, 8),
        number(signals.len(), 4),
    ]
    .concat();
    for (index, size) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for (label, unit, records) in signals {
            let samples = (records[0].len() / width).to_string();
            let texts: [&[u8]; 10] = [
                label.as_bytes(),
                b"",
                unit,
                b"-50",
                b"150",
                b"-1000",
                b"1000",
                b"",
                samples.as_bytes(),
                b"",
            ];
            bytes.extend(field(texts[index], size));
        }
    }
    (0..records)
        .for_each(|record| signals.iter().for_each(|signal| bytes.extend(&signal.2[record])));
    bytes
}

fn words(width: usize, values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect()
}

fn with_gap() -> Vec<u8> {
    let notes = [
        "+0.5\x14\x14\0+1\x14a\x14",
        "+1.5\x14\x14\0+5\x14lost\x14",
        "+9\x14\x14\0+9.25\x152\x14b\x14c\x14",
    ];
    let notes = notes.map(|text| format!("{text:\0<30}").into_bytes()).to_vec();
    file(
        2,
        &[
            ("C3", b"uV", vec![words(2, &[-1000, 0, 500, 1000]); 3]),
            ("EDF Annotations", b"", notes),
        ],
    )
}

fn load(name: &str, bytes: &[u8]) -> (Recording, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let loaded = read(folder.path().join(name), &ReadOptions::new()).unwrap();
    (recording(loaded.contents), loaded.warnings.join("\n"))
}

#[test]
fn gaps_become_breaks_and_events_keep_their_samples() {
    let (found, warnings) = load("a.edf", &with_gap());
    assert_eq!((found.sample_rate(), found.segments()), (4.0, vec![0..8, 8..12]));
    assert_eq!(found.events(), [Event::new(2, "a"), Event::new(9, "b"), Event::new(9, "c")]);
    assert!(warnings.contains("1 annotations lie outside"));
}

#[test]
fn microvolts_are_known_in_any_spelling() {
    let units: [&[u8]; 5] = [b"uV", b"\xb5V", "µV".as_bytes(), b"mV", b""];
    let (found, warnings) =
        load("a.edf", &file(2, &units.map(|unit| ("Cz", unit, vec![words(2, &[500])]))));
    for (value, expected) in found.data().iter().zip([1e-4, 1e-4, 1e-4, 0.1, 100.0]) {
        assert!((value / expected - 1.0).abs() < 1e-12);
    }
    assert!(warnings.ends_with("not converted to volts: Cz"), "{warnings}");
}

#[test]
fn a_status_channel_gives_events_from_its_low_bits() {
    let status = words(3, &[0x1c_0000, 0x1c_0105, 0x9c_0105, 0x1d_0000]);
    let (found, _) = load(
        "a.bdf",
        &file(
            3,
            &[("A1", b"uV", vec![words(3, &[-1000; 4])]), ("Status", b"Boolean", vec![status])],
        ),
    );
    assert_eq!(
        (found.events(), found.channels()[1].kind),
        (&[Event::new(1, "261")][..], ChannelKind::Trigger)
    );
    assert!((found.data()[[0, 0]] + 50e-6).abs() < 1e-15);
}

#[test]
fn a_damaged_file_gives_what_it_has_or_an_error() {
    let bytes = with_gap();
    let (found, warnings) = load("a.edf", &bytes[..bytes.len() - 5]);
    assert!(found.data().ncols() == 8 && warnings.contains("2 of 3 records"));
    assert!(
        read_bytes("a.edf", &bytes[..700], &ReadOptions::new()).unwrap_err().contains("cut short")
    );
    for at in 0..bytes.len() {
        for byte in [b'9', b'-', b'e', 0xff] {
            let mut changed = bytes.clone();
            changed[at] = byte;
            let _ = read_bytes("a.edf", changed, &ReadOptions::new());
        }
    }
}

#[test]
#[ignore = "needs BCI_FORMATS"]
fn public_samples_match_other_readers() {
    // The shape and the number of events that MNE 1.13 gives.
    for (name, shape, events) in [
        ("edf/test.edf", (139, 3072), 5),
        ("edf/test_uneven_samp.edf", (2, 11000), 0),
        ("edf/duplicate_channel_labels.edf", (3, 2500), 0),
        ("edf/subsecond_starttime.edf", (3, 2560), 2),
        ("bdf/bdfPlusC.bdf", (11, 4000), 1),
    ] {
        let found = recording(contents(public_sample(name)));
        let annotations =
            found.events().iter().filter(|event| event.label.parse::<f64>().is_err()).count();
        assert_eq!((found.data().dim(), annotations), (shape, events), "{name}");
    }
    let starts: Vec<usize> = recording(contents(public_sample("edf/edfPlusD.edf")))
        .segments()
        .iter()
        .map(|s| s.start)
        .collect();
    assert_eq!(starts, [0, 200, 400, 1600, 1800, 2000]);

    // EEGLAB's reading, in microvolts and single precision.
    let found = recording(contents(public_sample("bdf/test.bdf")));
    let reference = Variables::read(public_sample("mat/test_bdf_eeglab.mat")).unwrap();
    for (volts, microvolts) in found.data().iter().zip(reference.get("data").unwrap()) {
        assert!((volts * 1e6 - microvolts).abs() < 0.05);
    }
}
