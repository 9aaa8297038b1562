//! Events from a file beside the recording.

use crate::*;

/// Six samples at 10 Hz, with the events 1, 9, 1 and 9.
fn recording() -> Files {
    one(
        "sub-1_eeg.csv",
        "time,Cz,Oz,marker\n0,1,1,1\n0.1,1,1,9\n0.2,1,1,0\n0.3,1,1,1\n0.4,1,1,9\n0.5,1,1,0\n",
    )
}

const EVENTS: &str = "onset\tduration\ttrial_type\tvalue\n0.1\tn/a\tleft hand\t3\n0.2\t1\tn/a\t4\n0.5\t1\tright\t5\n";

pub fn bids() -> Files {
    let channels = "name\ttype\tstatus\nCZ\tEEG\tbad\nOz\tECG\tgood\n";
    recording().and("sub-1_events.tsv", EVENTS).and("sub-1_channels.tsv", channels)
}

#[test]
fn bids_tables_are_found_and_applied() {
    let (found, warnings) = bids().recording();
    assert_eq!(events(&found), [(1, "left hand"), (5, "right")]);
    assert!(warnings.contains("replace the file's own 4"));
    assert!(found.channels()[0].bad && found.channels()[1].kind == ChannelKind::Other);
    let by = |name: &str| bids().recording_with(ReadOptions::new().events(name)).0;
    assert_eq!(events(&by("value")), [(1, "3"), (2, "4"), (5, "5")]);
    assert_eq!(events(&by("marker")).len(), 4);
    assert_eq!(bids().read(ReadOptions::new()).unwrap().files.len(), 3);
}

#[test]
fn a_table_of_events_reads_alike_however_it_was_saved() {
    let utf16: Vec<u8> =
        format!("\u{feff}{EVENTS}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let variants: [Vec<u8>; 6] = [
        utf16,
        EVENTS.replace('\t', ";").replace('.', ",").replace('\n', ";\r\n\r\n").into(),
        format!("Event onset and type\n# day 2\n{}", EVENTS.replace('\t', ",")).into(),
        "Label,Sample\nleft hand,1\nright,5\n".into(),
        "Time (ms);cue\n100;left hand\n500;right".into(),
        "onset label\n0.1 \"left hand\"\n0.5   right\n".into(),
    ];
    for bytes in variants {
        let (found, _) = recording().and("labels.csv", &bytes).recording();
        assert_eq!(
            events(&found),
            [(1, "left hand"), (5, "right")],
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    let broken = recording().and("labels.csv", EVENTS.replace("0.2", "soon"));
    broken.assert_refused(ReadOptions::new(), "labels.csv: line 3, column onset: `soon`");
}

#[test]
fn a_list_labels_samples_events_or_trials() {
    let listed =
        |text: &str, options| recording().and("labels.txt", text).recording_with(options).0;
    assert_eq!(events(&listed("0\n2\n2\n0\n3\n0\n", ReadOptions::new())), [(1, "2"), (4, "3")]);
    assert_eq!(events(&listed("class\na\nb\nc\nd\n", ReadOptions::new()))[3], (4, "d"));
    assert_eq!(events(&listed("y\nn\nn\ny\n", ReadOptions::new()))[0], (0, "y"));
    assert_eq!(events(&listed("5,6", ReadOptions::new().labels_for(["9"]))), [(1, "5"), (4, "6")]);
    recording()
        .and("labels.txt", "5\n6")
        .assert_refused(ReadOptions::new(), "these events: 1 (2), 9 (2)");

    let trials = sample("epochs.npz").and("labels.txt", "up\ndown\n").trials(ReadOptions::new());
    assert_eq!(trials.labels.unwrap(), ["up", "down"]);
    let three = matlab::version_7("classlabel", &matlab::row(&[1.0, 2.0, 1.0]));
    sample("epochs.npz")
        .and("labels.mat", three)
        .assert_refused(ReadOptions::new(), "3 labels for 2 trials");
}

#[test]
fn a_folder_gives_its_recordings_and_not_their_companions() {
    let folder =
        bids().and("b.vhdr", "").and("b.eeg", "").and("a.EDF", "").and("._a.edf", "").write();
    let found = bci_io::find_recordings(folder.path()).unwrap();
    assert_eq!(found, ["a.EDF", "b.vhdr"].map(|name| folder.path().join(name)));
    assert_eq!(bci_io::find_recordings(bids().write().path()).unwrap().len(), 1);
}
