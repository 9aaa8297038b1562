//! The speller on flashes that are already cut.

use std::ops::Range;

use bci_decode::{Grid, Selection, Speller, SpellerOptions};

use crate::*;

fn speller(model: &str, options: &SpellerOptions) -> Result<Speller, Error> {
    Speller::new(released(model), Grid::new(["AB", "CD"]).unwrap(), options)
}

fn learning() -> Speller {
    speller("prior", &SpellerOptions::new()).unwrap()
}

fn spell(speller: &mut Speller, range: Range<usize>) -> Vec<Selection> {
    let (codes, selections) = codes_and_selections();
    let epochs = flashes().0.select(&range.clone().collect::<Vec<_>>()).unwrap();
    speller.spell_epochs(&epochs, &codes[range.clone()], &selections[range]).unwrap()
}

#[test]
fn a_frozen_speller_takes_the_softmax_of_each_symbols_summed_scores() {
    let prediction = released("prior").predict_epochs(&flashes().0).unwrap();
    let (codes, _) = codes_and_selections();
    let mut of_code = [0.0; 4];
    for (scores, code) in prediction.scores().outer_iter().zip(&codes[..20]) {
        of_code[code - 1] += scores[1] - scores[0];
    }
    // Codes 1 and 2 are the rows, and 3 and 4 the columns.
    let weight = |symbol: usize| f64::exp(of_code[symbol / 2] + of_code[2 + symbol % 2]);
    let best = (0..4).max_by(|&a, &b| weight(a).total_cmp(&weight(b))).unwrap();
    let probability = weight(best) / (0..4).map(weight).sum::<f64>();

    let mut frozen = speller("prior", &SpellerOptions::new().frozen(true)).unwrap();
    let spelled = spell(&mut frozen, 0..20);
    assert_eq!(spelled[0].symbol, ["A", "B", "C", "D"][best]);
    assert!((spelled[0].probability - probability).abs() < 1e-9, "{spelled:?}");
    assert_eq!(frozen.learnt_selections(), 0);
}

#[test]
fn a_saved_state_goes_on_as_if_there_were_no_break() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let mut before = learning();
    spell(&mut before, 0..40);
    before.save(&state).unwrap();
    let mut after = learning().resume(&state).unwrap();
    let found = &spell(&mut after, 40..60)[0];
    let wanted = &spell(&mut learning(), 0..60)[2];
    assert!(found.symbol == wanted.symbol && (found.probability - wanted.probability).abs() < 1e-9);
    assert_eq!(after.learnt_selections(), 3);
}

#[test]
fn a_state_that_is_damaged_newer_or_of_another_model_is_refused() {
    assert_fails!(
        learning().resume(frozen_path("speller-v1.state")),
        Error::StateOfAnotherModel { .. }
    );
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let mut bytes = std::fs::read(frozen_path("release-0cfbf47/speller.state")).unwrap();
    std::fs::write(&state, &bytes[..500]).unwrap();
    assert_fails!(learning().resume(&state), Error::Damaged { kind: "speller" });
    bytes["sparse-bci speller ".len()] = b'2';
    std::fs::write(&state, &bytes).unwrap();
    assert_fails!(learning().resume(&state), Error::NewerFormat { version: 2, .. });
}

#[test]
fn a_wrong_model_option_or_code_is_refused() {
    let options = SpellerOptions::new;
    assert_fails!(speller("band-ensemble", &options()), Error::NoSpellerModel { classes: 2, .. });
    for wrong in [options().repetitions(0), options().stop_at(1.0), options().pause(f64::NAN)] {
        assert_fails!(speller("prior", &wrong), Error::WrongCall(_));
    }
    assert_fails!(
        learning().spell_epochs(&flashes().0, &[5; 60], &[0; 60]),
        Error::CodeOutsideGrid { code: 5, codes: 4 }
    );
}
