//! Study files that users wrote for a release keep opening. Never edit the files in `frozen/`.

use crate::*;

#[test]
fn every_frozen_study_opens() {
    let files: Vec<_> = std::fs::read_dir(frozen_path("")).unwrap().collect();
    assert!(files.len() >= 6);
    for file in files {
        Study::from_file(file.unwrap().path()).unwrap();
    }
}

#[test]
fn a_study_of_version_1_gives_the_trials_that_it_describes() {
    let desk = Desk::new();
    desk.write("lab/monday.csv", simulated_table(0..60));
    desk.write("lab/friday.csv", simulated_table(60..120));
    desk.write("lab/study.toml", frozen("study-v1.toml"));
    let study = Study::from_file(desk.path("lab/study.toml")).unwrap();
    assert!(study.credit().unwrap().contains("Licence: CC0"));
    let units = study.fetch(&mut Vec::new()).unwrap();
    assert!(units.iter().map(|unit| &*unit.subject).eq(["7"]));
    let account = study.load(&units[0], 0, &mut Vec::new()).unwrap().account();
    let expected = "(rest: 100, oddball: 20), 3 channels x 20 samples at 25 Hz";
    assert!(account.contains(expected), "{account}");
}

#[test]
fn a_faulty_study_is_explained() {
    let desk = Desk::new();
    for (from, to, message) in [
        ("version = 1", "version = 2", "version 1, not 2"),
        ("notch", "noch", "unknown field `noch`"),
    ] {
        desk.write("study.toml", frozen("study-v1.toml").replace(from, to));
        let error = Study::from_file(desk.path("study.toml")).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains("study.toml"), "{error}");
    }
}
