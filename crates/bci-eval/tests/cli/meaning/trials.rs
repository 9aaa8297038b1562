use super::*;

const NAMES: [&str; 3] = ["C3", "Cz", "C4"];

/// The lab's events as a table, with more rows.
fn labels(lab: &Lab, names: [&str; 2], more: &str) -> String {
    let row =
        |trial: usize| format!("{},0,{}\n", onset(trial) / RATE, names[lab.classes[trial] - 1]);
    format!("onset,duration,label\n{}{more}", (0..TRIALS).map(row).collect::<String>())
}

#[test]
fn marked_trials_are_left_out_of_both_sides_and_counted() {
    let lab = Lab::new(&NAMES, 0);
    let desk = lab.desk();
    // The first span ends where a trial starts, and the second has the last sample of one.
    desk.write(
        "labels.csv",
        labels(&lab, ["left", "right"], "9,21,BAD_motion\n40.79,0.2,bad blink\n50.8,1,bad blink\n"),
    );
    let call = "a.csv --labels labels.csv";
    let tested = || column(&desk.rows(), "slda", "test_trials").iter().sum::<f64>();
    assert_says(
        &desk.told(call, "slda").0,
        &["dropped 11 of 80 trials", "trials dropped: 11 marked bad"],
    );
    assert_eq!(tested(), 69.0);
    assert_says(
        &desk.told(&format!("{call} --keep-marked"), "slda").0,
        &["kept though marked bad: 11"],
    );
    assert_eq!(tested(), 80.0);

    assert_says(
        &desk.succeed(&format!("fit {call} --pipeline slda --out model")).stderr,
        &["69 trials"],
    );
    let (rows, told) = desk.predict(&format!("model {call}"));
    assert!(rows.len() == 80 && told.contains("11 trial(s) are marked as bad"), "{told}");

    desk.write("study.toml", "version = 1\nfiles = [{ path = 'a.csv', labels.path = 'labels.csv' }]\npreprocess.resample = 50\n");
    assert_says(&desk.told("--study study.toml", "slda").0, &["dropped 1"]);
}

#[test]
fn a_class_may_be_called_bad() {
    let lab = Lab::new(&NAMES, 0);
    let desk = lab.desk();
    desk.write("labels.csv", labels(&lab, ["good", "bad"], ""));
    desk.fail(
        "eval a.csv --labels labels.csv --out out",
        1,
        "bad (40), good (40); --classes names",
    );
    assert_says(
        &desk.told("a.csv --labels labels.csv --classes good,bad", "slda").0,
        &["80 trials (good: 40, bad: 40)"],
    );
}

#[test]
fn a_trials_start_is_no_class() {
    let lab = Lab::new(&NAMES, 0);
    let desk = lab.desk();
    let starts: String =
        (0..TRIALS).map(|trial| format!("{},2,768\n", onset(trial) / RATE - 1)).collect();
    desk.write("labels.csv", labels(&lab, ["769", "770"], &(starts + "9,2,1023\n")));
    let (told, _) = desk.told("a.csv --labels labels.csv", "slda");
    assert_says(
        &told,
        &["79 trials (769: ", "labels that are no classes (--classes): 768 (80), 1023 (1)"],
    );
}

#[test]
fn trials_without_a_label_are_counted_and_can_be_predicted() {
    let desk = Lab::new(&NAMES, 0).desk();
    let list =
        (0..TRIALS).map(|trial| if trial < 50 { ["1\n", "2\n"][trial % 2] } else { "NaN\n" });
    desk.write("labels.txt", list.collect::<String>());
    let (told, _) = desk.told("a.csv --labels labels.txt", "slda");
    assert_says(&told, &["50 trials (1: 25, 2: 25)", "30 trials have no label"]);
    desk.succeed("fit a.csv --labels labels.txt --pipeline slda --out model");
    assert_eq!(desk.predict("model a.csv --labels labels.txt").0.len(), 80);
}

#[test]
fn an_offset_moves_the_events_in_training_prediction_and_streams() {
    let late = |lab: Lab, row: usize| lab.in_class_2(row, 120..140, |value| value + 1.5);
    let desk = (0..3).fold(Lab::new(&NAMES, 0), late).desk();
    assert!(desk.told("a.csv --causal", "slda").1 < 0.7);
    assert!(desk.told("a.csv --causal --event-offset 0.9", "slda").1 > 0.95);

    desk.succeed("fit a.csv --pipeline slda --causal --window 0.9,1.7 --out shifted");
    desk.succeed("fit a.csv --pipeline slda --causal --event-offset 0.9 --out model");
    let scores = |call: &str| {
        desk.predict(call)
            .0
            .iter()
            .map(|row| row["score"].parse::<f64>().unwrap())
            .collect::<Vec<_>>()
    };
    let offline = scores("model a.csv");
    assert_eq!(offline, scores("shifted a.csv"));
    assert_ne!(offline, scores("model a.csv --event-offset 0"));
    desk.write("lines", desk.succeed("replay a.csv").stdout);
    let live = desk.run_on("stream model", "lines").stdout;
    let live: Vec<_> = live
        .lines()
        .map(|line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["score"].as_f64().unwrap()
        })
        .collect();
    assert_eq!((live.len(), offline.len()), (TRIALS, TRIALS));
    assert!(live.iter().zip(offline).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn every_command_says_how_far_outside_the_events_lie() {
    let desk = Lab::new(&NAMES, 0).desk();
    desk.succeed("fit a.csv --pipeline slda --out model");
    desk.write("labels.csv", "onset,label\n500,1\n662,2\n");
    let calls = [
        "info",
        "replay",
        "convert --out x.npz",
        "epochs --out x",
        "eval --out x",
        "fit --pipeline slda --out x",
        "predict model --out x",
    ];
    for call in calls {
        let told = desk.run(&format!("{call} a.csv --labels labels.csv")).stderr;
        assert_says(&told, &["2 annotations lie outside", "2 up to 500.000 s after its end"]);
    }
}

/// Ten repetitions for each of B and C, in a grid of AB over CD whose codes count the columns first.
fn speller(with_targets: bool) -> Desk {
    let mut lab = Lab::new(&NAMES, 0);
    let code = |flash: usize| 1 + (flash + flash / 4) % 4;
    let is_target = |flash: usize| [[2, 3], [1, 4]][flash / 40].contains(&code(flash));
    lab.classes = (0..TRIALS).map(|flash| 1 + usize::from(is_target(flash))).collect();
    let lab = (0..3).fold(lab, |lab, row| lab.in_class_2(row, 25..45, |value| value + 1.5));
    let state = |value: &dyn Fn(usize) -> f64| {
        let at_sample =
            |at: usize| if at >= PERIOD && at % PERIOD < 10 { value(at / PERIOD - 1) } else { 0.0 };
        Array1::from_shape_fn(onset(TRIALS), at_sample).into_dyn()
    };
    let codes = state(&|flash| code(flash) as f64);
    let targets = state(&|flash| f64::from(is_target(flash)));
    let rate = arr0(RATE as f64).into_dyn();
    let mut arrays = vec![
        ("signal", lab.signal.view().into_dyn()),
        ("fs", rate.view()),
        ("StimulusCode", codes.view()),
    ];
    if with_targets {
        arrays.push(("StimulusType", targets.view()));
    }
    let desk = Desk::new();
    bci_io::write_npz(desk.path("run.npz"), &arrays, &[]).unwrap();
    desk
}

const SPELLER: &str = "version = 1\nfiles = [{ path = 'run.npz', spelled = 'BC' }]\nsplit.blocks = 2\n\
                       [speller]\ncodes = 'StimulusCode'\ngrid = ['AB', 'CD']\n";

#[test]
fn a_continuous_speller_is_decoded_as_targets_and_spelled() {
    let desk = speller(false);
    desk.write("study.toml", format!("{SPELLER}columns_first = true\n"));
    let (told, auc) = desk.told("--study study.toml", "slda");
    assert!(told.contains("(nontarget: 40, target: 40)") && auc > 0.95, "{told}");
    let results: serde_json::Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    assert_eq!(results["rows"][1]["spelling"]["fixed"][9]["correct"], 1);
}

#[test]
fn a_grid_that_contradicts_the_recorded_targets_is_refused() {
    let desk = speller(true);
    desk.write("study.toml", SPELLER);
    desk.fail(
        "eval --study study.toml --out out",
        1,
        "check the text, the grid and `columns_first`",
    );
    assert!(desk.told("run.npz", "slda").1 > 0.95);
}
