//! People and sessions from names, and copies from signals.

use bci_study::internal::{Overrides, Sessions};

use crate::simulated::*;
use crate::*;

fn grouped(desk: &Desk, overrides: Overrides) -> (String, String) {
    let (people, warnings) = desk.people(overrides).unwrap();
    (people.iter().map(sessions).collect::<Vec<_>>().join(", "), warnings)
}

#[test]
fn names_give_people_and_sessions() {
    for (paths, expected) in [
        ("session1/run1 session1/run2 session2/run1", "1: session1 session2"),
        ("day1_run1 day1_run2 day2_run1", "1: day1 day2"),
        ("Sess01R1 sess_1_R2 sess_2_R1", "1: Sess01 sess_2"),
        ("run1_dayA run2_dayA run3_dayB", "1: dayA dayB"),
        ("friday/a friday/b monday/a", "1: friday monday"),
        ("x_2017-02-04-15_45 x_2017-02-04-16_03 x_20170209_1713", "1: 2017-02-04 20170209"),
        ("day1/test/a day1/train/a day2/train/a", "1: day1 day2"),
        ("day1/session1/a day1/session2/a day2/session1/a", "1: day1 day2"),
        (
            "offline/session1/a online/session1/a online/session1/b",
            "1: offline/session1 online/session1",
        ),
        ("post/a post/b pre/a", "1: post pre"),
        ("run1 run2 run3", "1: 1"),
        ("run1/eeg run2/eeg", "1: 1"),
        ("a b", "1: a b"),
        (
            "Data_S02_Sess01 Data_S02_Sess02 Data_S07_Sess01 Data_S07_Sess02",
            "S02: Sess01 Sess02, S07: Sess01 Sess02",
        ),
        (
            "session1/P01 session1/P02 session2/P01 session2/P02",
            "P01: session1 session2, P02: session1 session2",
        ),
        (
            "subject1_day1/a subject1_day2/a subject2_day1/a subject2_day1/b",
            "subject1: day1 day2, subject2: day1",
        ),
        ("S1/1/a S1/1/b S1/2/a S2/1/a S2/1/b S2/2/a", "S1: 1 2, S2: 1 2"),
        ("sub-01/ses-a/r1 sub-01/ses-a/r2 sub-01/ses-b/r1", "01: a b"),
        ("sub-01/day1/a sub-01/day1/b sub-01/day2/a", "01: day1 day2"),
    ] {
        assert_eq!(
            grouped(&desk_with(paths, run), Overrides::default()),
            (expected.into(), String::new()),
            "{paths}"
        );
    }
}

#[test]
fn names_that_may_be_people_get_a_warning() {
    let (_, warnings) =
        grouped(&desk_with("ana_day1 ana_day2 ben_day1", run), Overrides::default());
    assert!(warnings.contains("the files of ana, ben are taken as one person's"), "{warnings}");
}

#[test]
fn the_caller_can_say_what_a_session_is() {
    let desk = desk_with("day1/a day1/b day2/c", run);
    for (sessions, expected) in [
        (Sessions::Files, "1: a b c"),
        (Sessions::Folders, "1: day1 day2"),
        (Sessions::One, "1: 1"),
    ] {
        let overrides = Overrides { sessions: Some(sessions), ..Overrides::default() };
        assert_eq!(grouped(&desk, overrides).0, expected);
    }
}

#[test]
fn a_copy_is_named_and_counted_once() {
    let desk = desk_with("run1 run2", run);
    desk.write("all/run1 (1).csv", run(0));
    // In another unit, order of channels and rounding.
    let converted = |channel: usize, sample: usize| 0.1 * noise(1, 2 - channel, sample);
    desk.write("all/zebra.csv", table(&["C4", "Cz", "C3"], 12, converted, |second| 1 + second % 2));
    let (people, warnings) = desk.people(Overrides::default()).unwrap();
    assert_eq!((people[0].labels.len(), sessions(&people[0])), (24, "1: 1".into()));
    assert!(
        warnings.contains("run1 (1).csv (a copy of") && warnings.contains("zebra.csv (a copy of"),
        "{warnings}"
    );
}

#[test]
fn a_copy_of_a_person_is_named_and_counted_once() {
    let desk = desk_with("S01/run1 S01/run2 S02/run1 S02/run2", run);
    desk.write("all/S03/a.csv", run(0));
    desk.write("all/S03/b.csv", run(1));
    let (groups, warnings) = grouped(&desk, Overrides::default());
    assert_eq!(groups, "S01: 1, S02: 1");
    assert!(warnings.contains("S03 is a copy of subject S01"), "{warnings}");
}

#[test]
fn files_that_share_only_their_hum_are_no_copies() {
    let humming = |seed: usize| {
        let value = |channel, sample: usize| {
            300.0 * (sample as f64 * std::f64::consts::TAU / 10.0).sin()
                + noise(seed, channel, sample)
        };
        table(&["C3", "C4"], 12, value, |second| 1 + second % 2)
    };
    assert_eq!(desk_with("run1 run2", humming).person(Overrides::default()).labels.len(), 24);
}
