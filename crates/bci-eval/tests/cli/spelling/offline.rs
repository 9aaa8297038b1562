use ndarray::s;

use super::*;

#[test]
fn a_new_person_spells_from_a_prior_any_model_or_nothing() {
    let desk = desk_with_prior(2.2);
    desk.succeed("fit 1.npz --pipeline slda --out slda");
    for model in ["prior", "prior --frozen", "slda", "slda --frozen"] {
        assert_eq!(text(&desk.spell(&format!("{model} me.npz"))), TEXT, "{model}");
    }
    assert!(text(&desk.spell("flat me.npz")).ends_with(&TEXT[2..]));
    desk.fail(&format!("spell flat me.npz {GRID} --frozen --out x"), 2, "cannot be frozen");
}

#[test]
fn learning_overcomes_a_model_that_does_not_suit() {
    let desk = desk_with_prior(2.2);
    Session::new(0, TEXT, -2.2).write_epochs(&desk, "me.npz");
    desk.succeed("fit 1.npz --pipeline erp --out one");
    for model in ["prior", "one"] {
        assert!(right(&desk.spell(&format!("{model} me.npz --frozen")), TEXT) < 7, "{model}");
        assert!(text(&desk.spell(&format!("{model} me.npz"))).ends_with(&TEXT[6..]), "{model}");
    }
}

#[test]
fn labels_later_selections_and_unused_repetitions_change_no_decision() {
    let desk = desk_with_prior(0.8);
    desk.succeed("fit 1.npz --pipeline slda --align session --out aligned");
    let session = Session::new(0, TEXT, 0.8);
    let mut changed = session.clone();
    for flash in changed.flashes.iter_mut() {
        flash.is_target = flash.code == 1;
    }
    // Of each selection's 42 flashes, the first 14 are used. Their trials end before the 19th flash.
    for flashes in session.flashes.chunks(42) {
        let first = if flashes[0].selection < 5 { flashes[18].sample } else { flashes[0].sample };
        changed
            .signal
            .slice_mut(s![.., first..flashes[41].sample])
            .mapv_inplace(|value| -3.0 * value);
    }
    changed.write_epochs(&desk, "changed.npz");
    for model in ["prior", "flat", "aligned"] {
        let before = desk.spell(&format!("{model} me.npz --repetitions 2"));
        let after = desk.spell(&format!("{model} changed.npz --repetitions 2"));
        assert!(before[..5] == after[..5] && before[5] != after[5], "{model}");
        assert!(before.iter().all(|row| row.flashes == 14));
    }
}

#[test]
fn a_filter_that_looks_ahead_sees_no_later_selection() {
    let desk = Desk::new();
    desk.write("1.csv", Session::new(1, TEXT, 2.2).table_of_targets());
    desk.succeed("fit 1.csv --pipeline erp --out model");
    let mut session = Session::new(0, TEXT, 2.2);
    desk.write("me.csv", session.table_of_codes());
    session.signal.slice_mut(s![.., session.flashes[3 * 42].sample..]).fill(1e3);
    desk.write("changed.csv", session.table_of_codes());
    let before = desk.spell("model me.csv");
    assert_eq!(text(&before), TEXT);
    assert_eq!(before[..3], desk.spell("model changed.csv")[..3]);
}

#[test]
fn symbols_are_right_as_often_as_their_probabilities_say() {
    let desk = desk_with_prior(0.8);
    let long = TEXT.repeat(15);
    Session::new(0, &long, 0.8).write_epochs(&desk, "me.npz");
    for model in ["prior", "flat"] {
        let spelled = desk.spell(&format!("{model} me.npz --repetitions 2"));
        let promised: f64 = spelled.iter().map(|row| row.probability).sum();
        let found = right(&spelled, &long) as f64;
        assert!(
            (60.0..170.0).contains(&found) && (promised - found).abs() < 20.0,
            "{model}: {promised} and {found}"
        );
    }
}

#[test]
fn it_stops_early_once_it_is_sure() {
    let spelled = desk_with_prior(2.2).spell("prior me.npz --stop 0.99");
    assert_eq!(text(&spelled), TEXT);
    assert!(
        spelled
            .iter()
            .all(|row| row.flashes % 7 == 0 && (row.probability >= 0.99 || row.flashes == 42))
    );
    assert!(spelled.iter().map(|row| row.flashes).sum::<usize>() < 12 * 28);
}

#[test]
fn any_groups_may_flash() {
    let desk = desk_with_live_prior();
    let groups = ["ABCE", "AFGH", "BFIJ", "CGIK", "DHJL", "DEKL", "L"];
    let session = Session::with_groups(0, TEXT, 2.0, &groups);
    desk.write("codes.csv", session.table_of_codes());
    desk.write("named.csv", session.table(|flash| format!("flash:{}", groups[flash.code - 1])));
    let by_codes = desk.spell(&format!("prior codes.csv --groups {}", groups.join(",")));
    assert!(right(&by_codes, TEXT) >= 11);
    assert_eq!(desk.spell("prior named.csv"), by_codes);

    let lit = |(flash, symbol): (usize, usize)| {
        f64::from(groups[session.flashes[flash].code - 1].contains(&SYMBOLS[symbol..=symbol]))
    };
    let flashed = Array2::from_shape_fn((session.flashes.len(), 12), lit).into_dyn();
    let reals = [
        ("X", session.trials().into_dyn()),
        ("sample_rate", arr0(RATE).into_dyn()),
        ("flashed", flashed),
    ];
    bci_io::write_npz(
        desk.path("me.npz"),
        &reals.each_ref().map(|(name, values)| (*name, values.view())),
        &[],
    )
    .unwrap();
    assert!(right(&desk.spell("flat me.npz --flashes 42"), TEXT) >= 10);
}

#[test]
fn a_prior_serves_fewer_channels_in_another_order() {
    let desk = desk_with_live_prior();
    let pick = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        [0, 3, 1, 5].map(|at| cells[at]).join(",") + "\n"
    };
    desk.write("few.csv", desk.read("me.csv").lines().map(pick).collect::<String>());
    assert!(right(&desk.spell("prior few.csv"), TEXT) >= 11);
    desk.fail(&format!("spell prior few.csv {GRID} --frozen --out x"), 1, "Cz, Oz is missing");
}

#[test]
fn a_saved_state_goes_on_as_if_there_were_no_break() {
    let desk = desk_with_prior(0.8);
    let session = Session::new(0, TEXT, 0.8);
    let (early, late) = session.flashes.split_at(5 * 42);
    for (name, flashes) in [("early.npz", early), ("late.npz", late)] {
        Session { flashes: flashes.into(), ..session.clone() }.write_epochs(&desk, name);
    }
    let whole = desk.spell("prior me.npz");
    assert_eq!(desk.spell("prior early.npz late.npz"), whole);
    let resumed =
        [desk.spell("prior early.npz --state state"), desk.spell("prior late.npz --state state")]
            .concat();
    assert_eq!((resumed.len(), whole.len()), (TEXT.len(), TEXT.len()));
    for (found, wanted) in resumed.iter().zip(&whole) {
        assert!(
            found.symbol == wanted.symbol && (found.probability - wanted.probability).abs() < 1e-9
        );
    }
    let call = format!("late.npz {GRID} --state state --out x");
    desk.fail(&format!("spell flat {call}"), 1, "another model");
    desk.write("state", &std::fs::read(desk.path("state")).unwrap()[..500]);
    desk.fail(&format!("spell prior {call}"), 1, "damaged");
}

#[test]
fn codes_that_do_not_suit_the_grid_are_refused() {
    let desk = desk_with_prior(2.2);
    desk.fail("spell prior me.npz --grid ABC,DEF --out x", 1, "but the grid has codes 1 to 5");
    desk.fail("spell prior me.npz --grid ABCD,EFGH,IJKL,MNOP --out x", 1, "only these flash");
    desk.fail("spell prior me.npz --out x", 2, "--grid");
    desk.fail(
        "spell prior me.npz --grid AB,CD --groups AB,CD --out x",
        2,
        "no group tells A from B",
    );
    desk.write_trials("plain.npz", &simulated_trials());
    desk.fail(&format!("spell prior plain.npz {GRID} --out x"), 1, "add `code`");
    desk.write(
        "targets.csv",
        Session::new(0, TEXT, 2.2).table(|flash| (1 + u8::from(flash.is_target)).to_string()),
    );
    desk.fail(&format!("spell flat targets.csv {GRID} --out x"), 1, "only these flash: 1, 2");
}

#[test]
fn dead_repeated_and_huge_channels_leave_the_text() {
    let desk = Desk::new();
    let mut session = Session::new(0, TEXT, 2.5);
    session.signal = session.signal.select(Axis(0), &[0, 1, 2, 3].repeat(8)) * 1e-13;
    session.signal.row_mut(1).fill(0.0);
    session.signal.slice_mut(s![.., 200..210]).fill(1.0);
    session.write_epochs(&desk, "me.npz");
    assert!(text(&desk.spell("flat me.npz")).ends_with(&TEXT[3..]));
}

#[test]
#[ignore = "needs BCI_DATA"]
fn a_real_64_channel_speller_is_spelled_from_nothing() {
    let desk = real_data::desk_with("wadsworth-p300");
    let files = ["AAS012R03.mat", "AAS012R04.mat"];
    for file in files {
        desk.write(file, std::fs::read(desk.cache.join("wadsworth-p300").join(file)).unwrap());
    }
    let flags = "--signal signal --sample-rate 240 --grid ABCDEF,GHIJKL,MNOPQR,STUVWX,YZ1234,56789_ --columns-first";
    let ran = desk.succeed(&format!("spell flat {} {flags} --out text.csv", files.join(" ")));
    assert!(ran.stdout.trim().ends_with("AMPIE"), "{}", ran.stdout);
}
