use std::collections::BTreeSet;

use super::*;

fn desk_with(paths: &[&str]) -> Desk {
    let desk = Desk::new();
    for (path, seed) in paths.iter().zip(0..) {
        desk.write(path, Lab::new(&["C3", "C4"], seed).csv());
    }
    desk
}

/// The subjects of the results, and what was said.
fn subjects(desk: &Desk, arguments: &str) -> (String, String) {
    let (told, _) = desk.told(arguments, "slda");
    let names: BTreeSet<_> = desk.rows().into_iter().map(|row| row["subject"].clone()).collect();
    (names.into_iter().collect::<Vec<_>>().join(" "), told)
}

#[test]
fn numbered_folders_and_files_are_people() {
    let desk =
        desk_with(&["p300/S001/S001R04.csv", "p300/S001/S001R08.csv", "p300/S002/S002R04.csv"]);
    assert_eq!(subjects(&desk, "p300").0, "S001 S002");
    assert_eq!(subjects(&desk, "p300/S001 p300/S002").0, "S001 S002");
    assert_eq!(subjects(&desk, "p300 --people one").0, "1");
    assert_eq!(subjects(&desk, "p300/S001").0, "1");
    desk.fail("fit p300 --pipeline slda --out model", 2, "--pool");
    let desk = desk_with(&["all/subject1_a.csv", "all/subject1_b.csv", "all/subject2_a.csv"]);
    assert_eq!(subjects(&desk, "all").0, "subject1 subject2");
}

#[test]
fn folders_that_may_be_people_get_a_warning() {
    let desk = desk_with(&["all/first/a.csv", "all/first/b.csv", "all/second/a.csv"]);
    let (names, told) = subjects(&desk, "all");
    assert!(
        names == "1" && told.contains("the files of first, second are taken as one person's"),
        "{told}"
    );
    for arguments in ["all --people folders", "all --split subject"] {
        let (names, told) = subjects(&desk, arguments);
        assert!(names == "first second" && !told.contains("warning"), "{told}");
    }
}

#[test]
fn folders_of_days_are_one_person() {
    let desk = desk_with(&["all/day1/a.csv", "all/day2/a.csv"]);
    let (names, told) = subjects(&desk, "all");
    assert!(names == "1" && !told.contains("warning"), "{told}");
}

#[test]
fn files_named_one_by_one_are_one_person_with_a_warning_if_they_seem_not() {
    let files = ["sub-01_run-1.csv", "sub-01_run-2.csv", "sub-02_run-1.csv"];
    let desk = desk_with(&files);
    assert_says(
        &subjects(&desk, &files.join(" ")).1,
        &["sub-01, sub-02 are taken as one person's"],
    );
    assert_eq!(subjects(&desk, &(files.join(" ") + " --split subject")).0, "sub-01 sub-02");
}

fn folds(desk: &Desk, arguments: &str) -> (Vec<String>, String) {
    let (told, _) = desk.told(arguments, "slda");
    (desk.rows().into_iter().map(|row| row["fold"].clone()).collect(), told)
}

#[test]
fn a_split_by_session_keeps_days_apart() {
    let desk = desk_with(&["all/day1/run1.csv", "all/day1/run2.csv", "all/day2/run1.csv"]);
    for files in ["all", "all/day1/run1.csv all/day1/run2.csv all/day2/run1.csv"] {
        assert_eq!(
            folds(&desk, &format!("{files} --split session")).0,
            ["session day1", "session day2"]
        );
    }
    let (names, told) = folds(&desk, "all/day1 --split session");
    assert!(names.len() == 2 && told.contains("says nothing of another day"), "{told}");
}

#[test]
fn a_copied_person_is_left_out_by_any_shard() {
    let desk = desk_with(&["all/S1/a.csv", "all/S2/a.csv"]);
    desk.write("all/S3/a.csv", desk.read("all/S2/a.csv"));
    let (names, told) = subjects(&desk, "all --shard 1/2");
    assert!(names == "S1" && told.contains("S3 is a copy of subject S2"), "{told}");
}

#[test]
fn a_fold_takes_recordings_of_one_class_whole() {
    let desk = Desk::new();
    for file in 0..6 {
        let mut lab = Lab::new(&["C3", "C4"], file);
        lab.classes.fill(0);
        desk.write(&format!("all/{file}_{}.csv", ["open", "closed"][file as usize % 2]), lab.csv());
    }
    let (names, _) = folds(&desk, "all --classes open,closed --every 10");
    assert_eq!(names, ["block 1", "block 2", "block 3"]);
    // 17 windows a file.
    assert!(desk.rows().iter().all(|row| row["test_trials"] == "34"), "{:?}", desk.rows());
}
