//! Simulated exports in their older forms, or as another program passed them on.

use bci_io::write_npz;
use ndarray::{Array1, Array2, Array3, ArrayViewD, arr0};

use crate::devices::{
    ROWS, assert_reads, blank_if_zero, brainflow, electrodes, emotiv, marker, numbered,
};
use crate::*;

fn archive(arrays: &[(&str, ArrayViewD<f64>)]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.npz");
    write_npz(&path, arrays, &[]).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn a_data_frames_numbered_headings_are_no_sample() {
    let table = brainflow(24, 8, 250.0, |row| row % 256).replace('\t', ",");
    let headings = numbered("", 0..24);
    let indexed = table.trim().lines().enumerate().map(|(row, line)| format!("{row},{line}\n"));
    let indexed: String = indexed.collect();
    let plain = format!("{headings}{table}");
    let forms = [
        format!("Monday\n{plain}"),
        plain.replace('\n', ",\n"),
        format!("{}.0{table}", headings.replace(',', ".0,")),
        format!(",{headings}\n{indexed}"),
        plain,
    ];
    for text in forms {
        let files = one("a.csv", text);
        assert_reads(&files, ReadOptions::new(), "cyton", 250.0, 8);
        assert_reads(&files, ReadOptions::new().device("cyton"), "cyton", 250.0, 8);
    }

    let rows = |text: &str| {
        one("a.csv", text).recording_with(ReadOptions::new().sample_rate(10.0)).0.data().ncols()
    };
    assert_eq!(rows("0,1\n0.5,1.5\n2.5,1.5\n"), 2);
    assert_eq!(rows("1,2,3,4\n70,12,-5,9\n71,14,-2,3\n"), 2);
    assert_eq!(rows("0,1,2,3\n4,5,6,7\n8,9,10,11\n"), 3);
}

#[test]
fn emotivs_older_table_names_its_columns_in_its_title() {
    let title = "title:a, recorded:01.01.18 10.00.00, sampling:128, subject:a, \
                 labels:COUNTER INTERPOLATED AF3 Pz RAW_CQ GYROX MARKER TIME_STAMP_s CQ_AF3, \
                 chan:9, units:emotiv";
    let row = |row: usize| {
        format!("{},0,{},480,8000,{},{},4", row % 129, electrodes(row, 2), marker(row), row / 128)
    };
    let text = csv(title, ROWS, row);
    for text in [text.replace(',', "\t"), text] {
        let found = assert_reads(&one("a.csv", text), ReadOptions::new(), "emotiv", 128.0, 2);
        assert_eq!(good_names(&found), ["AF3", "Pz"]);
    }

    let with_period = csv("# sampling: 4 ms\nC3,C4", 5, |row| electrodes(row, 2));
    one("a.csv", with_period).assert_refused(ReadOptions::new(), "sample rate");
}

#[test]
fn an_edf_file_may_have_a_date_for_its_version() {
    let plain = edf::with_gap();
    let mut dated = plain.clone();
    let signals: usize = String::from_utf8_lossy(&plain[252..256]).trim().parse().unwrap();
    dated[184..192].copy_from_slice(format!("{:<8}", 256 * (signals + 1)).as_bytes());
    dated[..8].copy_from_slice(b"20160817");
    assert_eq!(one("a.edf", &dated).recording().0.data(), one("a.edf", plain).recording().0.data());

    dated[184..192].copy_from_slice(b"17      ");
    one("a.edf", dated).assert_refused(ReadOptions::new(), "not an EDF");
}

#[test]
fn a_column_of_a_devices_marker_file_can_be_chosen() {
    let table = "latency,duration,type,marker_value,key,timestamp,marker_id\n\
                 1,0,common,correct,-1,9,1\n2,0,rare,NULL,-1,9,2\n";
    let files = one("a.md.csv", emotiv(ROWS)).and("a_intervalMarker.csv", table);
    let (_, warnings) = files.recording();
    assert!(
        warnings.contains("(NULL). If the conditions are in `type` (common, rare)"),
        "{warnings}"
    );

    let (found, _) = files.recording_with(ReadOptions::new().events("type"));
    assert_eq!(events(&found), [(128, "common"), (256, "rare")]);
    files.assert_refused(
        ReadOptions::new().events("kind"),
        "no column `kind` in the recording, nor",
    );
}

#[test]
fn neurositys_table_is_known_by_its_shape_and_rate() {
    for (device, rate) in [("notion", 250.0), ("crown", 256.0)] {
        let table = |mark: fn(usize) -> usize| {
            let row = |row: usize| {
                let milliseconds = 1.7e12 + 1e3 * row as f64 / rate;
                let mark = blank_if_zero(mark(row));
                format!("{}, {}, {mark}, {milliseconds:.0}", row % 25, electrodes(row, 8))
            };
            one("a.csv", csv("", ROWS, row))
        };
        assert_reads(&table(marker), ReadOptions::new(), device, rate, 8);
        assert_reads(&table(marker), ReadOptions::new().device(device), device, rate, 8);
        let (unmarked, _) = table(|_| 0).recording_with(ReadOptions::new().device(device));
        assert_eq!((unmarked.sample_rate(), good_names(&unmarked).len()), (rate, 8));
    }
}

#[test]
fn labels_in_another_file_show_which_axis_holds_the_trials() {
    let signal = Array3::from_shape_fn((2, 9, 4), |(channel, sample, trial)| {
        (100 * trial + 10 * channel + sample) as f64
    });
    let files = one("a.npz", archive(&[("EEG", signal.view().into_dyn())]))
        .and("labels.txt", "1\n2\n1\n2\n");
    let options = ReadOptions::new().sample_rate(10.0);
    let trials = files.trials(options.clone());
    assert_eq!(trials.epochs.data().dim(), (4, 2, 9));
    assert_eq!(trials.epochs.data()[[3, 1, 8]], 318.0);
    files.assert_refused(options.layout("trial,channel,sample"), "axes may be in another order");
}

#[test]
fn rows_of_seconds_and_a_code_are_events() {
    let samples =
        Array2::from_shape_fn((1000, 2), |(sample, channel)| (sample % 7 + channel) as f64);
    let times = Array1::from_shape_fn(1000, |sample| 5.0 + sample as f64 / 250.0);
    let rate = arr0(250.0);
    let with = |name: &str, rows: Array2<f64>| {
        let arrays = [
            ("samples", samples.view().into_dyn()),
            ("sampleTime", times.view().into_dyn()),
            ("samplingFreq", rate.view().into_dyn()),
            (name, rows.view().into_dyn()),
        ];
        one("a.npz", archive(&arrays))
    };
    let (found, warnings) = with("stims", array![[6.0, 769.0, 0.0], [7.0, 770.0, 0.0]]).recording();
    assert_eq!((events(&found), &*warnings), (vec![(250, "769"), (500, "770")], ""));

    // As in BIDS, the duration may come before the code.
    let (found, _) = with("events", array![[6.1, 1.0, 3.0], [7.0, 1.0, 4.0]]).recording();
    assert_eq!(events(&found), [(275, "3"), (500, "4")]);
}
