use bci_io::*;
use ndarray::Array;

use crate::*;

pub fn npy(dtype: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {dtype}, 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn npz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut archive, bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn headers_are_read_as_any_writer_spells_them() {
    let with_header = |text: &str| {
        let start = [b"\x93NUMPY\x01\0", &(text.len() as u16).to_le_bytes()[..]].concat();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.npy");
        std::fs::write(&path, [&start, text.as_bytes(), &[1, 2, 3, 4, 5, 6]].concat()).unwrap();
        bci_io::read_array(path)
            .ok()
            .map(|array| array.iter().map(|&value| value as u8).collect::<Vec<_>>())
    };
    let by_rows = "{'descr': '|u1', 'fortran_order': False, 'shape': (2L, 3L), }\n";
    assert_eq!(with_header(by_rows), Some(vec![1, 2, 3, 4, 5, 6]));
    let by_columns = r#"{"shape" :( 2,3, ),"descr":"<u1","fortran_order":True}"#;
    assert_eq!(with_header(by_columns), Some(vec![1, 3, 5, 2, 4, 6]));
    for (from, to) in [("False", "0"), ("2L", "-2"), ("2L", ""), ("'descr'", "'type'"), (")", "")] {
        assert_eq!(with_header(&by_rows.replace(from, to)), None, "{from}");
    }
}

#[test]
fn every_real_dtype_is_read() {
    let cases: [(&str, &[u8], [f64; 2]); 5] = [
        ("'<f2'", &[0x00, 0xbe, 0x01, 0x00], [-1.5, 2f64.powi(-24)]),
        ("'>i2'", &[0xff, 0xfe, 0x01, 0x00], [-2.0, 256.0]),
        ("'>f4'", &[0x3f, 0x80, 0, 0, 0xc0, 0, 0, 0], [1.0, -2.0]),
        ("'|b1'", &[1, 0], [1.0, 0.0]),
        (
            "'<f16'",
            &[0xbfff_c000_0000_0000_0000, 0x4001_8000_0000_0000_0000]
                .map(u128::to_le_bytes)
                .concat(),
            [-1.5, 4.0],
        ),
    ];
    let at_a_rate = || ReadOptions::new().sample_rate(1.0);
    for (dtype, bytes, expected) in cases {
        let (found, _) = one("a.npy", npy(dtype, "(2,)", bytes)).recording_with(at_a_rate());
        assert_eq!(found.data(), ndarray::arr2(&[expected]), "{dtype}");
    }
    one("a.npy", npy("'<c8'", "(1,)", &[0; 8])).assert_refused(at_a_rate(), "complex numbers");
    one("a.npy", npy("[('a', '<i2')]", "(1,)", &[0; 2])).assert_refused(at_a_rate(), "records");
}

#[test]
fn an_archive_may_name_its_channels_and_list_its_events() {
    let signal = ("data", npy("'|u1'", "(2, 5)", &[1; 10]));
    let channels = ("ch_names", npy("'<U2'", "(2,)", b"C\0\0\x003\0\0\0A\0\0\0\0\0\0\0"));
    let listed = ("events", npy("'|u1'", "(2, 3)", &[1, 0, 7, 4, 0, 9]));
    let files =
        one("a.npz", npz(&[signal, channels, listed, ("sfreq", npy("'|u1'", "()", &[50]))]));
    let (found, _) = files.recording();
    assert_eq!((names(&found), events(&found)), (vec!["C3", "A"], vec![(1, "7"), (4, "9")]));
}

#[test]
fn mat_files_give_recordings_structs_and_cells() {
    for name in ["recording_v6.mat", "recording_v7.mat"] {
        let found = sample(name).recording().0;
        assert_eq!(found.data().row(1), array![1.0, 3.0, 5.0, 7.0, 9.0, 11.0]);
        assert_eq!(found.sample_rate(), 250.0);
        assert_eq!(found.events(), [Event::new(1, "1"), Event::new(4, "-1"), Event::new(5, "2")]);

        let variables = Variables::read(sample(name).write().path().join(name)).unwrap();
        assert_eq!(variables.get("info.gain").unwrap().first(), Some(&2.5));
        assert_eq!(variables.get("info.parts.0").unwrap(), Array::eye(2).into_dyn());
        assert!(variables.get("info.who").unwrap_err().to_string().contains("holds text"));
        assert!(variables.get("y").unwrap_err().to_string().contains("only: eeg, fs"));
    }
}

#[test]
fn epochs_of_any_dtype_and_order_are_read() {
    let trials = sample("epochs.npz").trials(ReadOptions::new());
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
fn a_failed_write_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept.npy");
    write_npy(&path, array![1.0, 2.0].into_dyn().view()).unwrap();
    assert!(write_atomically(&path, |_| Err(std::io::Error::other("disk full"))).is_err());
    assert_eq!(read_array(&path).unwrap(), array![1.0, 2.0].into_dyn());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn the_axis_that_is_as_long_as_the_labels_holds_the_trials() {
    let files = |shape: [usize; 3]| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.npz");
        let data = ndarray::Array3::<f64>::zeros(shape).into_dyn();
        bci_io::write_npz(
            &path,
            &[("data", data.view())],
            &[("label", array![1, 2, 1, 2].into_dyn().view())],
        )
        .unwrap();
        one("a.npz", std::fs::read(path).unwrap())
    };
    let options = ReadOptions::new().sample_rate(1.0);
    for shape in [[9, 3, 4], [3, 9, 4], [3, 4, 9], [4, 3, 9]] {
        assert_eq!(files(shape).trials(options.clone()).epochs.data().dim(), (4, 3, 9));
    }
    files([9, 4, 4]).assert_refused(options, "say which is which");
}
