//! The files in `samples/` were written by NumPy and SciPy from the numbers asserted here.
#![allow(clippy::unwrap_used)]

mod common;

use bci_io::*;
use bci_signal::{ChannelKind, Event, Recording};
use common::*;
use ndarray::{Array, array};

fn table(text: impl AsRef<[u8]>) -> Result<Recording, String> {
    read_bytes("table.csv", text, &ReadOptions::new()).map(recording)
}

const TABLE: &str = "time,Cz,Right AUX,Marker\n0.00,1.5,9,0\n0.01,-1200.25,9,2\n0.02,3,9,0\n";

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let utf16: Vec<u8> =
        format!("\u{feff}{TABLE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let european = TABLE.replace(',', ";").replace('.', ",");
    let variants: Vec<Vec<u8>> = vec![
        TABLE.into(),
        utf16,
        format!("\u{feff}{}", TABLE.replace('\n', "\r\n")).into(),
        TABLE.replace('\n', "\r").into(),
        TABLE.replace(',', "\t").into(),
        TABLE.replace(',', " , ").replace('\n', ",\n\n").into(),
        format!("Recorded on day 2\n\n# gain 1\n{TABLE},,,\n").into(),
        format!("# {TABLE}").into(),
        TABLE.replace("-1200.25", "\"\u{2212}1,200.25\"").replace(",0\n", ",\n").into(),
        european.replace("-1200", "-1.200").into(),
        format!("sep=;\n{european}").into(),
    ];
    for bytes in variants {
        let shown = String::from_utf8_lossy(&bytes).into_owned();
        let found = table(bytes).expect(&shown);
        assert_eq!(found.data(), array![[1.5, -1200.25, 3.0], [9.0, 9.0, 9.0]], "{shown}");
        assert_eq!(
            (found.sample_rate(), found.events()),
            (100.0, &[Event::new(1, "2")][..]),
            "{shown}"
        );
        assert_eq!(
            (&*found.channels()[0].name, found.channels()[1].kind),
            ("Cz", ChannelKind::Other)
        );
    }
}

#[test]
fn a_table_may_have_words_as_markers_and_gaps_in_time() {
    let row = |n: usize| {
        format!(
            "{},{n},{}\n",
            4 * n + if n < 150 { 0 } else { 9000 },
            if n == 7 { "go" } else { "" }
        )
    };
    let found =
        table(format!("Time (ms),C3,event\n{}", (0..300).map(row).collect::<String>())).unwrap();
    assert_eq!((found.sample_rate(), found.segments()), (250.0, vec![0..150, 150..300]));
    assert_eq!(found.events(), [Event::new(7, "go")]);
}

#[test]
fn a_bad_table_is_explained() {
    let cases = [
        (TABLE.replace("-1200.25", "n/a"), "line 3, column Cz: `n/a` is not a number"),
        (format!("{TABLE}0.03,4"), "line 5 has 2 cells"),
        ("a;b\n1,234;5,678\n".into(), "could mark decimals or thousands"),
        ("time;a\n1000.004;44,922\n1000.008;0,488\n".into(), "decimal marks are mixed"),
        ("a,b\n1,2\n3,4\n".into(), "sample rate"),
        ("<html>Not found</html>".into(), "no table of numbers"),
        (String::new(), "no table of numbers"),
    ];
    for (text, expected) in cases {
        let message = table(text).unwrap_err();
        assert!(message.contains(expected) && message.contains("table.csv"), "{message}");
    }
}

#[test]
fn mat_files_give_recordings_structs_and_cells() {
    for name in ["recording_v6.mat", "recording_v7.mat"] {
        let found = recording(read(sample(name), &ReadOptions::new()).unwrap().contents);
        assert_eq!(found.data().row(1), array![1.0, 3.0, 5.0, 7.0, 9.0, 11.0]);
        assert_eq!(found.sample_rate(), 250.0);
        assert_eq!(found.events(), [Event::new(1, "1"), Event::new(4, "-1"), Event::new(5, "2")]);

        let variables = Variables::read(sample(name)).unwrap();
        assert_eq!(variables.get("info.gain").unwrap().first(), Some(&2.5));
        assert_eq!(variables.get("info.parts.0").unwrap(), Array::eye(2).into_dyn());
        assert!(variables.get("info.who").unwrap_err().to_string().contains("holds text"));
        assert!(variables.get("y").unwrap_err().to_string().contains("only: eeg, fs"));
    }
}

#[test]
fn epochs_of_any_dtype_and_order_are_read() {
    let Contents::Trials(trials) =
        read(sample("epochs.npz"), &ReadOptions::new()).unwrap().contents
    else {
        unreachable!()
    };
    assert_eq!(
        trials.epochs.data(),
        Array::range(0.0, 24.0, 1.0).into_shape_with_order((2, 3, 4)).unwrap()
    );
    assert_eq!((trials.epochs.sample_rate(), trials.epochs.tmin()), (128.0, -0.25));
    assert_eq!(trials.labels.unwrap(), ["7", "-1"]);
    assert_eq!((trials.runs.unwrap(), trials.sessions), (vec!["1".into(), "2".into()], None));
}

#[test]
fn flattened_trials_are_split_by_the_layout() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/flat.npy");
    write_npy(&path, array![[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]].into_dyn().view()).unwrap();
    for (layout, first_channel) in
        [("trial,channel,sample", [0.0, 1.0, 2.0]), ("trial,sample,channel", [0.0, 2.0, 4.0])]
    {
        let options = ReadOptions::new().sample_rate(10.0).channel_count(2).layout(layout);
        let Contents::Trials(trials) = read(&path, &options).unwrap().contents else {
            unreachable!()
        };
        assert_eq!(trials.epochs.data().as_slice().unwrap()[..3], first_channel);
    }
}

#[test]
fn damaged_files_never_panic() {
    ["recording_v6.mat", "recording_v7.mat", "epochs.npz"].into_iter().for_each(survive_damage);
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept.npy");
    write_npy(&path, array![1.0, 2.0].into_dyn().view()).unwrap();
    assert!(write_atomically(&path, |_| Err(std::io::Error::other("disk full"))).is_err());
    assert_eq!(read_array(&path).unwrap(), array![1.0, 2.0].into_dyn());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
