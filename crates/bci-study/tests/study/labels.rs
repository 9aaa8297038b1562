//! Classes from names and from several codes, and channels that give them away.

use bci_study::internal::Overrides;

use crate::simulated::*;

#[test]
fn a_file_a_trial_has_its_class_in_its_name() {
    let paths = "non_target_1 NonTarget_4 target_2 TARGET_3 target_10 rest_5";
    let desk = desk_with(paths, |seed| of_noise(seed, 2, |_| 0));
    let subject = desk.person(with_classes("nontarget,target"));
    assert_eq!(subject.labels, [0, 1, 1, 0, 1]);
    let account = subject.account();
    assert!(account.contains("1 session, 1 run") && account.contains("rest_5.csv"), "{account}");
}

#[test]
fn the_error_without_classes_suggests_them() {
    for paths in ["trial_1_LEFT trial_2_RIGHT trial_3_LEFT", "LEFT/1 LEFT/2 RIGHT/1"] {
        let error = desk_with(paths, |seed| of_noise(seed, 2, |_| 0))
            .people(Overrides::default())
            .unwrap_err();
        assert!(error.contains("--classes LEFT,RIGHT"), "{error}");
    }
}

#[test]
fn the_number_of_a_run_is_no_class() {
    let desk = desk_with("run1 run2", |seed| of_noise(seed, 20, |_| 0));
    assert!(desk.people(with_classes("1,2")).unwrap_err().contains("there are no events"));
}

#[test]
fn long_recordings_of_one_class_are_cut_into_windows() {
    let desk = desk_with("closed/a closed/b open/a open/b", |seed| of_noise(seed, 16, |_| 0));
    let subject = desk.person(with_classes("open,closed"));
    assert_eq!((subject.class_sizes(0..80), subject.labels.len()), (vec![40, 40], 80));
    assert_eq!(subject.origins[1].span, Some(40..80));
    let subject = desk.person(Overrides { every: Some(4.0), ..with_classes("open,closed") });
    assert_eq!((subject.labels.len(), subject.origins[1].span.clone()), (16, Some(200..240)));
}

#[test]
fn a_named_files_trials_start_at_its_cues() {
    let desk = desk_with("left right", |seed| of_noise(seed, 6, |_| 7));
    assert_eq!(desk.person(with_classes("left,right")).origins[1].span, Some(55..95));
    let desk = desk_with("left right", run);
    assert!(desk.people(with_classes("left,right")).unwrap_err().contains("--labels-for"));
    let mut overrides = with_classes("left,right");
    overrides.read.labels_for = vec![bci_decode::internal::Name::new("2")];
    assert_eq!(desk.person(overrides).labels.len(), 12);
}

#[test]
fn several_codes_make_one_class() {
    let desk = desk_with("a", |seed| of_noise(seed, 12, |second| 1 + second % 4));
    let subject = desk.person(with_classes("odd=1+3,2+4"));
    assert_eq!(subject.classes, ["odd", "2+4"]);
    assert_eq!(subject.labels, [0, 1].repeat(6));
    assert!(desk.people(with_classes("1+2,2+3")).unwrap_err().contains("2 is listed twice"));
    assert!(desk.people(with_classes("1+9,2")).unwrap().1.contains("no trial has the label 9"));
}

#[test]
fn a_label_may_have_an_equals_sign() {
    let desk =
        desk_with("a", |seed| run(seed).replace(",1\n", ",cue=a\n").replace(",2\n", ",cue=b\n"));
    assert_eq!(desk.person(with_classes("cue=a,cue=b")).classes, ["cue=a", "cue=b"]);
}

/// The warnings where the last two of six channels respond to one class. The others share this much noise.
fn with_response(names: [&str; 6], size: f64, shared: f64) -> String {
    let value = |channel: usize, sample: usize| {
        let responds = channel >= 4 && sample / RATE % 2 == 1;
        let phase = (sample % RATE) as f64 / RATE as f64;
        let response =
            if responds { size * (2.0 * std::f64::consts::TAU * phase).sin() } else { 0.0 };
        noise(0, channel, sample)
            + response
            + if channel < 4 { shared * noise(0, 9, sample) } else { 0.0 }
    };
    let desk = desk_with("a", |_| table(&names, 100, value, |second| 1 + second % 2));
    desk.people(Overrides::default()).unwrap().1
}

#[test]
fn several_channels_that_give_the_class_away_are_named() {
    let sites = ["Fz", "Cz", "Pz", "Oz", "C3", "C4"];
    for (warnings, named) in [
        (with_response(["Fz", "Cz", "Pz", "Oz", "vx", "vy"], 0.4, 0.0), "channels vx, vy tells"),
        (with_response(sites, 5.0, 0.0), "channels C3, C4 tells"),
        (with_response(sites, 0.4, 1.5), "channels C3, C4 tells"),
    ] {
        assert!(warnings.contains(named), "{warnings}");
    }
    assert_eq!(with_response(sites, 0.4, 0.0), "");
}
