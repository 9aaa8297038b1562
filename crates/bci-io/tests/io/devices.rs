//! Simulated signals in the layouts of headsets and platforms.

use crate::*;

pub const ROWS: usize = 1500;
const UNIX: f64 = 1.7e9;

/// Electrode `c` has c + 1 microvolts in the first row.
pub fn electrodes(row: usize, count: usize) -> String {
    (0..count)
        .map(|at| format!("{:.2}", (at + 1 + row * 37 % 11) as f64))
        .collect::<Vec<_>>()
        .join(",")
}

pub fn marker(row: usize) -> usize {
    [(300, 1), (900, 2)].iter().find(|marker| marker.0 == row).map_or(0, |marker| marker.1)
}

pub fn blank_if_zero(code: usize) -> String {
    if code == 0 { String::new() } else { code.to_string() }
}

fn clock(seconds: f64) -> String {
    let of_day = (86_398.0 + seconds) % 86_400.0;
    format!("{:02}:{:02}:{:06.3}", of_day as usize / 3600, of_day as usize / 60 % 60, of_day % 60.0)
}

pub fn numbered(prefix: &str, numbers: std::ops::Range<usize>) -> String {
    numbers.map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(",")
}

/// `sent` gives the number of the sample in each row. They arrive in bursts of 120.
pub fn openbci(rows: usize, sent: impl Fn(usize) -> usize) -> String {
    let header = format!(
        "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = Cyton\n\
         Sample Index,{},Accel Channel 0,Other,Other,Timestamp,Marker Channel,Timestamp (Formatted)",
        numbered("EXG Channel ", 0..8)
    );
    csv(&header, rows, |row| {
        let seconds = (sent(row) / 120 * 120) as f64 / 250.0;
        let time = 1e3 * (UNIX + seconds);
        format!(
            "{}, {}, 0.5, 0, 0, {time:.0}, {}, {}",
            sent(row) % 256,
            electrodes(row, 8),
            marker(row),
            clock(seconds)
        )
    })
}

pub fn brainflow(
    width: usize,
    channels: usize,
    rate: f64,
    count: impl Fn(usize) -> usize,
) -> String {
    let row = |row: usize| {
        let rest = "0,".repeat(width - channels - 3);
        format!(
            "{},{},{rest}{:.6},{}",
            count(row),
            electrodes(row, channels),
            UNIX + row as f64 / rate,
            marker(row)
        )
    };
    csv("", ROWS, row).replace(',', "\t")
}

fn unicorn(extras: &str, cells: impl Fn(usize) -> String) -> String {
    csv(&format!("{},{extras}", numbered("EEG ", 1..9)), ROWS, |row| {
        format!("{},{}", electrodes(row, 8), cells(row))
    })
}

pub fn emotiv(rows: usize) -> String {
    let header = "title:a, start timestamp:1700000000.0, headset type:INSIGHT, sampling rate:eeg_128;pow_8\n\
                  Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.Pz,EEG.RawCq,EEG.FwBufferSize,MarkerIndex,MarkerValueInt,POW.Pz.Alpha,FE.Action";
    csv(header, rows, |row| {
        // The first marker is an interval, whose end is row 500.
        let marker =
            if row == 500 { "-1,1".into() } else { format!("{0},{0}", blank_if_zero(marker(row))) };
        let slow = if row % 16 == 0 { "1.5,blink" } else { "," };
        format!(
            "{:.6},{},0,{},480,3,{marker},{slow}",
            UNIX + row as f64 / 128.0,
            row % 128,
            electrodes(row, 2)
        )
    })
}

pub fn mind_monitor(rows: usize, period: f64) -> String {
    let event = |row: usize, text: &str| {
        format!("2024-02-29 {},,,,,,,,{text}\n", clock(row as f64 * period))
    };
    let header = format!(
        "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Battery,Elements\n{}{}",
        event(0, "/muse/event/connected Muse"),
        event(0, "/muse/elements/blink")
    );
    csv(header.trim_end(), rows, |row| {
        let before = if marker(row) > 0 {
            event(row, &format!("/Marker/{}", marker(row)))
        } else {
            String::new()
        };
        format!(
            "{before}2024-02-29 {},0.4,{},800.5,90",
            clock(row as f64 * period),
            electrodes(row, 4)
        )
    })
}

pub fn openvibe(rows: usize) -> String {
    csv("Time:128Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration", rows, |row| {
        // A stimulation may be written some rows after its date.
        let events = if row == 10 {
            "768:769,0.0625:0.078125,0:0"
        } else if row == 20 {
            "770,0.15625,0"
        } else {
            ",,"
        };
        format!("{:.10},{},{},{events}", row as f64 / 128.0, row / 32, electrodes(row, 2))
    })
}

#[track_caller]
pub fn assert_reads(
    files: &Files,
    options: ReadOptions,
    device: &str,
    rate: f64,
    channels: usize,
) -> Recording {
    assert_eq!(files.read(options.clone()).unwrap().device, Some(device));
    let (found, warnings) = files.recording_with(options);
    let good = found
        .channels()
        .iter()
        .zip(found.data().column(0).to_vec())
        .filter(|pair| pair.0.is_good_data())
        .map(|pair| pair.1);
    assert_close(
        &good.collect::<Vec<_>>(),
        &(1..=channels).map(|at| at as f64 * 1e-6).collect::<Vec<_>>(),
    );
    let markers = events(&found).into_iter().filter(|event| !event.1.starts_with("/muse/"));
    let markers: Vec<_> =
        markers.map(|(sample, label)| (sample, label.trim_start_matches("/Marker/"))).collect();
    assert_eq!(
        (found.sample_rate(), markers, &*warnings),
        (rate, vec![(300, "1"), (900, "2")], ""),
        "{device}"
    );
    assert_eq!(found.segments(), std::slice::from_ref(&(0..ROWS)), "{device}");
    found
}

#[test]
fn each_export_is_read_with_no_option() {
    let late = |row: usize| if row < 280 { String::new() } else { format!(",{}", marker(row)) };
    let muse = |row: usize| {
        format!("{:.3},{},7.5{}", UNIX + row as f64 / 256.0, electrodes(row, 4), late(row))
    };
    let exports = [
        ("openbci", 250.0, 8, openbci(ROWS, |row| row)),
        ("cyton", 250.0, 8, brainflow(24, 8, 250.0, |row| row % 256)),
        ("cyton-daisy", 125.0, 16, brainflow(32, 16, 125.0, |row| 2 * row % 256)),
        ("ganglion", 200.0, 4, brainflow(15, 4, 200.0, |row| 101 + row / 2 % 100)),
        ("muse", 256.0, 4, brainflow(8, 4, 256.0, |row| row / 12)),
        (
            "unicorn",
            250.0,
            8,
            unicorn("ACC X,CNT,BAT,VALID,DT,STATUS", |row| {
                format!("0.1,{row},93.3,1,4.0,{}", marker(row))
            }),
        ),
        ("emotiv", 128.0, 2, emotiv(ROWS)),
        ("mind-monitor", 256.0, 4, mind_monitor(ROWS, 1.0 / 256.0)),
        ("muse-lsl", 256.0, 4, csv("timestamps,TP9,AF7,AF8,TP10,Right AUX", ROWS, muse)),
    ];
    for (device, rate, channels, text) in exports {
        assert_reads(&one("a.csv", &text), ReadOptions::new(), device, rate, channels);
        let european =
            text.replace(',', ";").replace('.', ",").replace("EEG,", "EEG.").replace('\n', "\r\n");
        assert_reads(&one("a.csv", european), ReadOptions::new(), device, rate, channels);
    }
}

#[test]
fn openbci_4_has_no_headings() {
    let text = |count: &str| {
        let header = format!(
            "%OpenBCI Raw EEG Data\n{count}%Sample Rate = 250.0 Hz\n%Last Column = Timestamp"
        );
        csv(&header, ROWS, |row| {
            format!(
                "{},{},0.10,0.20,0.30,{}",
                row % 256,
                electrodes(row, 8),
                clock(row as f64 / 250.0)
            )
            .replace(',', ", ")
        })
    };
    for text in [text("%Number of channels = 8\n"), text(""), text("").replace('.', ",")] {
        let (found, warnings) = one("a.txt", text).recording();
        assert_eq!(
            (good_names(&found).join(","), found.sample_rate(), &*warnings),
            (numbered("", 1..9), 250.0, "")
        );
        assert_close(found.data().slice(ndarray::s![1..3, 0]), &[1e-6, 2e-6]);
    }
}

#[test]
fn a_board_that_the_file_does_not_settle_is_asked_for() {
    let files = one("a.csv", brainflow(12, 8, 250.0, |row| row % 256));
    files.assert_refused(ReadOptions::new(), "could be: crown (256 Hz), notion (250 Hz), brainbit");
    assert_reads(&files, ReadOptions::new().device("notion"), "notion", 250.0, 8);
    files
        .assert_refused(ReadOptions::new().device("CYTON_BOARD"), "these columns are not those of");
    files.assert_refused(ReadOptions::new().device("abacus"), "only: openbci, unicorn");

    let bare = one("a.csv", csv("", ROWS, |row| format!("{},{}", electrodes(row, 8), marker(row))));
    bare.assert_refused(ReadOptions::new(), "`device` may");
    assert_reads(&bare, ReadOptions::new().device("unicorn"), "unicorn", 250.0, 8);
    let (plain, _) = one("a.csv", emotiv(ROWS)).recording_with(ReadOptions::new().device("none"));
    assert_eq!(plain.channels()[2].unit, None);
}

#[test]
fn a_counter_shows_what_was_lost() {
    let sent = |row: usize| {
        row + [(100, 2), (247, 20), (1200, 256)]
            .iter()
            .filter(|loss| row >= loss.0)
            .map(|loss| loss.1)
            .sum::<usize>()
    };
    let (found, warnings) = one("a.txt", openbci(ROWS, sent)).recording();
    assert_eq!(found.segments(), [0..247, 247..1200, 1200..ROWS]);
    assert!(warnings.contains("2 dropout(s), of at least 22 samples"), "{warnings}");

    let is_valid = |row: usize| u8::from(row != 5 && !(100..150).contains(&row));
    let (found, warnings) = one(
        "a.csv",
        unicorn("Counter,Validation Indicator", |row| format!("{},{}", row % 1000, is_valid(row))),
    )
    .recording();
    assert_eq!(
        (bad_spans(&found), found.segments()),
        (vec![(100, 150)], vec![0..1000, 1000..ROWS])
    );
    assert!(warnings.contains("filled in 51 dropped samples"), "{warnings}");
}

#[test]
fn mind_monitors_summaries_are_refused_with_the_remedy() {
    one("a.csv", mind_monitor(60, 1.0))
        .assert_refused(ReadOptions::new(), "Recording Interval to Constant");
}

#[test]
fn openvibe_has_several_events_in_a_cell_each_with_its_date() {
    let (found, warnings) = one("a.csv", openvibe(ROWS)).recording();
    assert_eq!(
        (good_names(&found), found.sample_rate(), &*warnings),
        (vec!["C3", "C4"], 128.0, "")
    );
    assert_eq!(events(&found), [(8, "768"), (10, "769"), (20, "770")]);
}

#[test]
fn markers_beside_an_export_are_found() {
    let table = "latency,duration,type,marker_value,key,timestamp,marker_id\n2.34375,0,a,1,-1,9,1\n7.03125,0,b,2,-1,9,2\n";
    let unmarked = emotiv(ROWS).replace("MarkerValueInt", "Spare");
    let files = one("a_10.30.md.pm.csv", unmarked).and("a_10.30_intervalMarker.csv", table);
    assert_reads(&files, ReadOptions::new(), "emotiv", 128.0, 2);

    let signal = |row: usize| {
        format!("{},{},5.5,0,{:.5}", row + 1, electrodes(row, 2), 1000.0 + row as f64 / 300.0)
    };
    let raw =
        csv("daq_type,DSI-24\nsample_rate,300\ntimestamp,P3,Cz,X1,TRG,lsl_timestamp", ROWS, signal);
    let files = one("raw_data.csv", raw).and(
        "triggers.txt",
        "starting_offset offset -1000.0\nA nontarget 1001.0\n+ fixation 1002\nB target 1003.0\n",
    );
    let (found, warnings) = files.recording();
    assert_eq!(
        (good_names(&found), events(&found), &*warnings),
        (vec!["P3", "Cz"], vec![(300, "nontarget"), (900, "target")], "")
    );
    assert_eq!(bci_io::find_recordings(files.write().path()).unwrap().len(), 1);
}

#[test]
fn emotivs_edf_gives_its_markers_and_losses() {
    // A stored word w is 50 + w / 10 microvolts.
    let signal = |label, value: &dyn Fn(usize) -> usize| {
        let record = |second: usize| {
            edf::words(
                2,
                &(0..128).map(|at| 10 * value(128 * second + at) as i32 - 500).collect::<Vec<_>>(),
            )
        };
        (label, &b"uV"[..], (0..8).map(record).collect::<Vec<_>>())
    };
    let signals = [
        signal("COUNTER", &|row| row % 128),
        signal("INTERPOLATED", &|row| usize::from((40..60).contains(&row))),
        signal("AF3", &|row| row % 11),
        signal("HighBitFlex", &|row| row % 7),
        signal("CQ_AF3", &|_| 4),
        signal("MarkerValueInt", &marker),
    ];
    let (found, _) = one("a.edf", edf::file(2, &signals)).recording();
    assert_eq!(
        (good_names(&found), events(&found), bad_spans(&found)),
        (vec!["AF3"], vec![(300, "1"), (900, "2")], vec![(40, 60)])
    );
}

#[test]
fn openbcis_two_copies_of_a_recording_count_once() {
    let folder = one("OpenBCI-RAW-1.txt", "").and("BrainFlow-RAW_1_0.csv", "").write();
    assert_eq!(
        bci_io::find_recordings(folder.path()).unwrap(),
        [folder.path().join("OpenBCI-RAW-1.txt")]
    );
}

#[test]
fn an_electrode_whose_numbers_cannot_be_read_is_named() {
    let row = |row: usize| format!("{:.3},1,(2.5),3,4,0", UNIX + row as f64 / 256.0);
    let table = csv("timestamps,TP9,AF7,AF8,TP10,Right\u{a0}AUX", 300, row);
    let (found, warnings) = one("a.csv", table).recording_with(ReadOptions::new());
    assert_eq!(good_names(&found), ["TP9", "AF8", "TP10"]);
    assert!(warnings.contains("column AF7 holds no numbers"), "{warnings}");
}
