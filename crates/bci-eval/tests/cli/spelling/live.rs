use super::*;

fn live(desk: &Desk, arguments: &str) -> Vec<Spelled> {
    let ran = desk.run_on(&format!("stream {arguments} {GRID}"), "lines");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

#[track_caller]
fn assert_alike(live: &[Spelled], offline: &[Spelled]) {
    assert!(!offline.is_empty());
    assert_eq!(text(live), text(offline));
    for (live, offline) in live.iter().zip(offline) {
        assert!(
            live.flashes == offline.flashes
                && (live.probability - offline.probability).abs() < 1e-9,
            "{live:?} {offline:?}"
        );
    }
}

#[test]
fn live_selections_equal_offline_ones() {
    let desk = desk_with_live_prior();
    desk.succeed("fit 1.csv --pipeline erp --causal --align running --out one");
    desk.write("lines", desk.succeed("replay me.csv --chunk 13").stdout);
    let calls = [
        ("prior", "--repetitions 1"),
        ("prior", "--frozen --stop 0.9"),
        ("flat", "--flashes 42"),
        ("one", "--repetitions 2"),
    ];
    for (model, flags) in calls {
        let offline = desk.spell(&format!("{model} me.csv {flags}"));
        assert_eq!(offline.len(), 12);
        assert_alike(&live(&desk, &format!("{model} {flags}")), &offline);
    }
}

#[test]
fn a_pause_or_a_marker_ends_a_selection_before_the_next_one_begins() {
    let desk = desk_with_live_prior();
    let session = Session::new(0, TEXT, 2.2);
    let end_of_first = |flags: &str| {
        let lines = desk.run_on(&format!("stream prior {GRID} {flags}"), "lines").stdout;
        let first: serde_json::Value = serde_json::from_str(lines.lines().next().unwrap()).unwrap();
        first["end"].as_u64().unwrap() as usize - session.flashes[41].sample
    };
    let lines = desk.succeed("replay me.csv --chunk 1").stdout;
    desk.write("lines", &lines);
    assert_eq!(end_of_first(""), 75);
    assert_eq!(end_of_first("--repetitions 6"), SAMPLES);
    let (head, rest) = lines.split_once('\n').unwrap();
    let marker =
        serde_json::json!({ "marker": "selection", "sample": session.flashes[41].sample + 1 });
    desk.write("lines", format!("{head}\n{marker}\n{rest}"));
    assert_eq!(end_of_first("--pause 60"), SAMPLES + 1);
}

#[test]
fn a_live_state_resumes_offline() {
    let desk = desk_with_live_prior();
    desk.write("lines", desk.succeed("replay me.csv").stdout);
    live(&desk, "prior --repetitions 1 --state state");
    let twice = desk.spell("prior me.csv me.csv --repetitions 1");
    assert_alike(&desk.spell("prior me.csv --repetitions 1 --state state"), &twice[12..]);
}

#[test]
fn a_spellers_flags_need_a_grid() {
    let desk = desk_with_live_prior();
    desk.fail("stream prior --frozen", 2, "--grid");
    desk.fail(&format!("stream prior {GRID} --every 1"), 2, "takes no --every");
    desk.write("lines", "{\"marker\": 1}\n");
    assert!(desk.run_on(&format!("stream flat {GRID}"), "lines").stderr.contains("first line"));
}
