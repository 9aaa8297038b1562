//! Files as loggers and senders leave them: with bursts, repeats and losses, other clocks, and bare headers.

use crate::*;

/// A value that no other row or channel has.
fn value(row: usize, channel: usize) -> f64 {
    (1e4 * (1.7 * row as f64 + channel as f64).sin()).round() / 100.0
}

/// BrainFlow's table of a Cyton, with these samples, which arrive in bursts of 120.
fn cyton(samples: &[usize]) -> Files {
    let row = |row: usize| {
        let sample = samples[row];
        let electrodes: String = (0..8).map(|at| format!("{},", value(sample, at))).collect();
        let time = 1.7e9 + (sample / 120) as f64 * 0.48 + (sample % 120) as f64 * 1e-5;
        let marker = u8::from(sample == 1000);
        format!("{},{electrodes}{}{time:.6},{marker}", sample % 256, "0,".repeat(13))
    };
    one("a.csv", csv("", samples.len(), row))
}

#[test]
fn rows_and_packets_that_come_twice_are_counted_and_left_out() {
    let rows: Vec<usize> = (0..500).chain((1000..3000).map(|row| row / 2)).collect();
    let packets: Vec<usize> = (0..612).chain(600..1500).collect();
    for (samples, repeats) in [(rows, 1000), (packets, 12)] {
        let (found, warnings) = cyton(&samples).recording();
        assert_eq!((found.sample_rate(), found.data().ncols()), (250.0, 1500));
        assert_eq!(events(&found), [(1000, "1")]);
        assert!(warnings.starts_with(&format!("{repeats} rows repeat")), "{warnings}");
        assert_eq!(warnings.lines().count(), 1, "{warnings}");
    }
}

#[test]
fn a_board_is_known_by_its_counter_though_a_fifth_is_lost() {
    let samples: Vec<usize> = (0..2400).filter(|sample| sample % 40 / 8 != 2).collect();
    let (found, warnings) = cyton(&samples).recording();
    assert_eq!((found.sample_rate(), found.segments().len()), (250.0, 1));
    assert!(warnings.contains("60 dropout(s), of at least 480 samples"), "{warnings}");
}

#[test]
fn a_plain_table_that_lost_packets_keeps_its_rate() {
    let samples: Vec<usize> = (0..5000).filter(|sample| sample / 10 % 13 != 7).collect();
    let row = |row: usize| {
        format!("{},{}", 1_700_000_000_000 + samples[row] as u64 / 10 * 40, value(row, 0))
    };
    let (found, warnings) = one("a.csv", csv("Time,Cz", samples.len(), row)).recording();
    assert!(found.sample_rate() == 250.0 && warnings.contains("(380 lost samples)"), "{warnings}");
}

fn samples(stream: u32, rows: Vec<Vec<u8>>) -> Vec<u8> {
    xdf::chunk(
        3,
        stream,
        &[vec![4], (rows.len() as u32).to_le_bytes().into(), rows.concat()].concat(),
    )
}

/// 20 s at 250 Hz with a marker at sample 3000. Each stream's stamps start at its origin.
fn recorded(
    kind: &str,
    width: usize,
    rate: u32,
    origins: [f64; 2],
    offsets: &[(u32, f64, f64)],
) -> Files {
    let values = 2f32.to_le_bytes().repeat(width);
    let signal = (0..5000).map(|at| xdf::stamped(origins[0] + f64::from(at) / 250.0, &values));
    let mut chunks = vec![
        b"XDF:".to_vec(),
        xdf::header(1, kind, (width, rate, "float32"), ""),
        xdf::header(2, "Markers", (1, 0, "string"), ""),
        samples(1, signal.collect()),
        samples(2, vec![xdf::stamped(origins[1] + 12.0, b"\x01\x01a")]),
    ];
    for &(stream, time, offset) in offsets {
        chunks.push(xdf::chunk(4, stream, &[time, offset].map(f64::to_le_bytes).concat()));
    }
    one("a.xdf", chunks.concat())
}

#[test]
fn offsets_apply_only_to_their_own_clock_and_span() {
    let drifting = [(2, 2000.0, 0.0), (2, 2005.0, 1e-4)];
    for origin in [2000.0, 9e5, 1.8e9] {
        let (found, _) = recorded("EEG", 1, 250, [origin; 2], &drifting).recording();
        assert_eq!(events(&found), [(3000, "a")], "{origin}");
    }
    let tied = recorded("EEG", 1, 250, [1.8e9, 2000.0], &[(1, 1.8e9, 2000.0 - 1.8e9)]);
    assert_eq!(events(&tied.recording().0), [(3000, "a")]);
    let (_, warnings) = recorded("EEG", 1, 250, [1.8e9, 2000.0], &drifting).recording();
    assert!(warnings.contains("with LSL's clock and the signal with Unix time"), "{warnings}");
}

#[test]
fn a_stream_without_a_rate_gets_that_of_its_stamps() {
    let (found, warnings) = recorded("EEG", 1, 0, [100.0; 2], &[]).recording();
    assert_eq!((found.sample_rate(), events(&found)), (250.0, vec![(3000, "a")]));
    assert!(warnings.contains("250 Hz is a guess"), "{warnings}");
}

#[test]
fn unicorns_bare_stream_has_the_channels_and_the_unit_of_its_export() {
    let (found, warnings) = recorded("Data", 17, 250, [100.0; 2], &[]).recording();
    assert_eq!((good_names(&found).join(","), &*warnings), (devices::numbered("EEG ", 1..9), ""));
    assert_close(found.data().slice(ndarray::s![7..9, 0]), &[2e-6, 2.0]);
    assert_close([&found.data()[[0, 0]]], &[2e-6]);
}

#[test]
fn a_marker_in_both_a_stream_and_a_channel_that_rests_at_minus_one_counts_once() {
    let labels = "<channels><channel><label>Cz</label></channel><channel><label>Markers</label></channel></channels>";
    let sample = |at: u32| {
        let code: i8 = match at {
            300 => 2,
            303 | 603 => 0,
            600 => 1,
            _ => -1,
        };
        xdf::stamped(f64::from(at) / 250.0, &[7, code.to_le_bytes()[0]])
    };
    let chunks = [
        b"XDF:".to_vec(),
        xdf::header(1, "EEG", (2, 250, "int8"), labels),
        xdf::header(2, "Markers", (1, 0, "string"), ""),
        samples(1, (0..1000).map(sample).collect()),
        samples(2, vec![xdf::stamped(1.19, b"\x01\x012"), xdf::stamped(3.2, b"\x01\x012")]),
    ];
    let (found, warnings) = one("a.xdf", chunks.concat()).recording();
    assert_eq!(events(&found), [(300, "2"), (600, "1"), (800, "2")]);
    assert!(warnings.contains("1 markers are in both"), "{warnings}");
}
