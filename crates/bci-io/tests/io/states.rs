//! Labels on every row, withheld ones, and those that lie apart from their onsets.

use crate::matlab::*;
use crate::*;

/// Stretches of a label and its rows, at 10 Hz.
fn table(header: &str, stretches: &[(&str, usize)]) -> Files {
    let labels: Vec<_> =
        stretches.iter().flat_map(|&(label, rows)| std::iter::repeat_n(label, rows)).collect();
    one(
        "a.csv",
        csv(&format!("time,Cz,{header}"), labels.len(), |at| {
            format!("{},1,{}", at as f64 / 10.0, labels[at])
        }),
    )
}

#[test]
fn stretches_of_whole_trials_give_every_trial_and_the_class_0() {
    let (found, warnings) = table(
        "label",
        &[("1", 10), ("0", 20), ("2", 10), ("1", 20), ("0", 10), ("1", 10), ("2", 10)],
    )
    .recording();
    assert_eq!(
        events(&found),
        [
            (0, "1"),
            (10, "0"),
            (20, "0"),
            (30, "2"),
            (40, "1"),
            (50, "1"),
            (60, "0"),
            (70, "1"),
            (80, "2")
        ]
    );
    assert!(warnings.contains("each 10 rows are taken as a trial"), "{warnings}");
}

#[test]
fn stretches_of_any_length_get_a_warning() {
    let (found, warnings) =
        table("label", &[("1", 10), ("0", 15), ("2", 11), ("1", 14)]).recording();
    assert_eq!(events(&found), [(0, "1"), (25, "2"), (36, "1")]);
    assert!(warnings.contains("the 30% of rows with label 0 give none"), "{warnings}");
}

#[test]
fn a_held_trigger_with_pauses_stays_as_it_is() {
    let stretches = [("0", 10), ("1", 10), ("0", 10), ("2", 10), ("0", 10), ("2", 10), ("0", 10)];
    let (found, warnings) = table("marker", &stretches).recording();
    assert_eq!((events(&found), &*warnings), (vec![(10, "1"), (30, "2"), (50, "2")], ""));
}

#[test]
fn a_column_of_trial_numbers_gives_the_onsets() {
    let stretches = [("0,a", 10), ("1,a", 11), ("2,b", 17), ("3,0", 9)];
    let expected = [(0, "a"), (10, "a"), (21, "b"), (38, "0")];
    assert_eq!(events(&table("trial,label", &stretches).recording().0), expected);
    assert_eq!(
        events(&table("nr,label", &stretches).recording_with(ReadOptions::new().onsets("nr")).0),
        expected
    );
}

#[test]
fn onsets_in_one_variable_and_labels_in_another() {
    let file = |codes, classes| {
        let codes = (codes, row(&[0.0, 3.0, 3.0, 0.0, 7.0, 0.0]));
        let classes = (classes, row(&[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]));
        one(
            "a.mat",
            version_6(&[
                ("signal", counting(6, 2)),
                ("fs", row(&[10.0])),
                codes,
                classes,
                ("at", row(&[2.0, 5.0])),
                ("kind", row(&[0.0, 1.0])),
            ]),
        )
    };
    let expected = [(1, "0"), (4, "1")];
    assert_eq!(events(&file("StimulusCode", "StimulusType").recording().0), expected);
    for (onsets, labels) in [("a", "b"), ("at", "b"), ("a", "kind"), ("at", "kind")] {
        assert_eq!(
            events(
                &file("a", "b").recording_with(ReadOptions::new().onsets(onsets).events(labels)).0
            ),
            expected
        );
    }
}

#[test]
fn withheld_labels_are_unknown_until_a_list_gives_them() {
    let marks =
        Structs(vec![vec![("pos", row(&[1.0, 3.0, 5.0])), ("y", row(&[2.0, f64::NAN, f64::NAN]))]]);
    let files =
        one("a.mat", version_6(&[("cnt", counting(6, 2)), ("fs", row(&[10.0])), ("mrk", marks)]));
    assert_eq!(events(&files.recording().0), [(0, "2"), (2, "n/a"), (4, "n/a")]);
    let all = version_6(&[("true_y", row(&[2.0, 1.0, 2.0])), ("test_idx", row(&[2.0, 3.0]))]);
    for files in [files.clone().and("labels.mat", all), files.and("labels.txt", "1\n2\n")] {
        assert_eq!(events(&files.recording().0), [(0, "2"), (2, "1"), (4, "2")]);
    }
}

#[test]
fn a_setting_without_effect_is_told_or_refused() {
    let options = ReadOptions::new()
        .sample_rate(5.0)
        .layout("sample,channel")
        .signal("x")
        .tmin(1.0)
        .labels_for(["a"]);
    let (_, warnings) = one("a.edf", edf::with_gap()).recording_with(options);
    for name in ["sample_rate", "layout", "signal", "tmin", "labels_for"] {
        assert!(warnings.contains(&format!("`{name}` is set")), "{warnings}");
    }
    sample("small-epo.fif")
        .assert_refused(ReadOptions::new().events("side"), "`events` is set, but does not apply");
    one("a.edf", edf::with_gap())
        .assert_refused(ReadOptions::new().onsets("x"), "`onsets` is set, but does not apply");
}

const SIGNAL: &str = "time,C3,C4,EXG1,Status\n0,1,1,1,0\n0.1,1,1,1,5\n0.2,1,1,1,0\n";

#[test]
fn bids_tables_are_inherited_from_the_nearest_level() {
    let files = one("sub-01/eeg/sub-01_task-a_run-1_eeg.csv", SIGNAL)
        .and(
            "task-a_channels.tsv",
            "name\ttype\tstatus\nC3\tEEG\tgood\nC4\tEEG\tbad\nEXG1\tEMG\tgood\n",
        )
        .and("task-b_channels.tsv", "name\ttype\nC3\tMISC\n")
        .and("task-a_events.tsv", "onset\ttrial_type\n0\tfar\n")
        .and("sub-01/sub-01_task-a_events.tsv", "onset\ttrial_type\n0.2\tnear\n")
        .and("sub-01/eeg/sub-01_task-a_run-2_events.tsv", "onset\ttrial_type\n0\tother\n");
    let (found, _) = files.recording();
    assert_eq!((good_names(&found), events(&found)), (vec!["C3"], vec![(2, "near")]));
}

#[test]
fn a_bids_table_with_only_its_own_columns_stops_nothing() {
    let files = one("sub-1_eeg.csv", SIGNAL)
        .and("sub-1_events.tsv", "onset\tduration\thand\tblock\n0.2\tn/a\tleft\t1\n");
    let (found, warnings) = files.recording();
    assert!(events(&found) == [(1, "5")] && warnings.contains("is not used"), "{warnings}");
    let by = |name: &str| files.recording_with(ReadOptions::new().events(name));
    assert_eq!((events(&by("Status").0), &*by("Status").1), (vec![(1, "5")], ""));
    assert_eq!(events(&by("hand").0), [(2, "left")]);
}

#[test]
fn a_meg_folder_has_files_that_are_no_recordings() {
    let names = [
        "sub-01/meg/sub-01_acq-crosstalk_meg.fif",
        "sub-01/meg/sub-01_task-a_physio.edf",
        "sub-emptyroom/ses-1/meg/sub-emptyroom_ses-1_task-noise_meg.fif",
        "notes/run1-eve.fif",
    ];
    let recording = "sub-01/meg/sub-01_task-a_meg.fif";
    let folder =
        names.into_iter().fold(one(recording, ""), |files, name| files.and(name, "")).write();
    assert_eq!(bci_io::find_recordings(folder.path()).unwrap(), [folder.path().join(recording)]);
}
