//! EDF and BDF files, built here byte by byte.

use crate::*;

/// A label, a unit and the bytes of every record.
type Signal<'a> = (&'a str, &'a [u8], Vec<Vec<u8>>);

/// A file of one-second records.
pub fn file(width: usize, signals: &[Signal]) -> Vec<u8> {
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
    for record in 0..records {
        for (_, _, records) in signals {
            bytes.extend(&records[record]);
        }
    }
    bytes
}

pub fn words(width: usize, values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect()
}

pub fn with_gap() -> Vec<u8> {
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

#[test]
fn gaps_become_breaks_and_events_keep_their_samples() {
    let (found, warnings) = one("a.edf", with_gap()).recording();
    assert_eq!((found.sample_rate(), found.segments()), (4.0, vec![0..8, 8..12]));
    assert_eq!(found.events(), [Event::new(2, "a"), Event::new(9, "b"), Event::new(9, "c")]);
    assert!(warnings.contains("1 annotations lie outside"));
}

#[test]
fn microvolts_are_known_in_any_spelling() {
    let units: [&[u8]; 5] = [b"uV", b"\xb5V", "µV".as_bytes(), b"mV", b""];
    let (found, warnings) =
        one("a.edf", file(2, &units.map(|unit| ("Cz", unit, vec![words(2, &[500])])))).recording();
    assert_eq!(found.data().len(), 5);
    for (value, expected) in found.data().iter().zip([1e-4, 1e-4, 1e-4, 0.1, 100.0]) {
        assert!((value / expected - 1.0).abs() < 1e-12);
    }
    assert!(warnings.contains("not converted to volts: Cz\n"), "{warnings}");
    assert_eq!(names(&found), ["Cz-0", "Cz-1", "Cz-2", "Cz-3", "Cz-4"]);
}

#[test]
fn a_status_channel_gives_events_from_its_low_bits() {
    let status = words(3, &[0x1c_0000, 0x1c_0105, 0x9c_0105, 0x1d_0000]);
    let (found, _) = one(
        "a.bdf",
        file(
            3,
            &[("A1", b"uV", vec![words(3, &[-1000; 4])]), ("Status", b"Boolean", vec![status])],
        ),
    )
    .recording();
    assert_eq!(
        (found.events(), found.channels()[1].kind),
        (&[Event::new(1, "261")][..], ChannelKind::Trigger)
    );
    assert!((found.data()[[0, 0]] + 50e-6).abs() < 1e-15);
}

#[test]
fn a_damaged_file_gives_what_it_has_or_an_error() {
    let bytes = with_gap();
    let (found, warnings) = one("a.edf", &bytes).cut(0, 5).recording();
    assert!(found.data().ncols() == 8 && warnings.contains("2 of 3 records"));
    one("a.edf", &bytes[..700]).assert_refused(ReadOptions::new(), "cut short");
    let mut unfinished = with_gap();
    unfinished[236..238].copy_from_slice(b"-1");
    let (found, warnings) = one("a.edf", unfinished).cut(0, 5).recording();
    assert!(found.data().ncols() == 8 && warnings.contains("the 2 whole ones"), "{warnings}");
}

#[test]
fn a_slow_channel_is_interpolated() {
    let wave =
        |samples: usize, at: usize| (std::f64::consts::TAU * at as f64 / samples as f64).cos();
    let slow = words(2, &[0, 1, 2, 3, 4, 5].map(|at| (1000.0 * wave(6, at)).round() as i32));
    let bytes = file(2, &[("A", b"V", vec![words(2, &[0; 15]); 2]), ("B", b"V", vec![slow; 2])]);
    let expected: Vec<f64> = (0..30).map(|at| 50.0 + 100.0 * wave(15, at)).collect();
    assert_close(one("a.edf", bytes).recording().0.data().row(1), &expected);
}

#[test]
fn a_file_of_annotations_gives_another_its_events() {
    let notes = file(2, &[("EDF Annotations", b"", vec![b"+0\x14\x14\0+1.3\x14go\x14\0".into()])]);
    assert_eq!(events(&one("a.edf", &notes).recording().0), [(1, "go")]);
    assert_eq!(
        events(&one("a.edf", with_gap()).and("labels.edf", notes).recording().0),
        [(5, "go")]
    );
}
