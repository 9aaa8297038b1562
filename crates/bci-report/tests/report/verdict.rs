//! What a page says of made-up scores.

use bci_report::internal::{Confusion, Obstacle, Permuted, Trial, evidence, metrics};
use bci_report::{Results, Row};
use ndarray::Array2;
use serde_json::json;

/// Every so many trials one is a target, whose log-odds lie `effect` higher. All are moved by `offset`.
#[derive(Clone, Copy)]
struct Run {
    trials: usize,
    every: usize,
    effect: f64,
    offset: f64,
}

const PERFECT: Run = Run { trials: 15, every: 2, effect: 9.0, offset: 0.0 };
const NOISE: Run = Run { effect: 0.0, ..PERFECT };

impl Run {
    fn row(self, subject: usize, pipeline: &str, fold: usize) -> Row {
        let labels: Vec<_> = (0..self.trials).map(|at| usize::from(at % self.every == 0)).collect();
        let scores = Array2::from_shape_fn((self.trials, 2), |(at, class)| {
            // Spread evenly from −1 to 1, by steps of the golden ratio.
            let noise = 2.0 * ((at + 7 * fold) as f64 * 0.618_034).fract() - 1.0;
            class as f64 * (noise + self.effect * (labels[at] as f64 - 0.5) + self.offset)
        });
        let trial = |(row, &label)| Trial { row, label, stretch: row };
        let trials: Vec<Trial> = labels.iter().enumerate().map(trial).collect();
        let auc = metrics::auc(&scores, &labels).unwrap();
        let details = json!({
            "seed": 0, "fit_seconds": 0, "score_seconds": 0, "classes": ["rest", "target"],
            "auc_error": auc.error,
            "confusion": Confusion::of(&scores, &labels),
            "evidence": {
                "sharing": "other-folds",
                "auc_null_variance": auc.null_variance,
                "serial_correlation": 0,
                "batches": evidence::batches(&trials, &scores, Some(&auc)),
            },
        });
        let details = serde_json::from_value(details).unwrap();
        let mut row = Row::unnamed(Some(auc.value), self.trials, details);
        row.dataset = "made-up".into();
        row.subject = subject.to_string();
        row.fold = format!("run {fold}");
        row.pipeline = pipeline.into();
        row
    }
}

/// Two runs of each person, which all pipelines score alike.
fn study(people: &[Run], pipelines: &[&str]) -> Results {
    let mut results = Results::default();
    for (subject, run) in people.iter().enumerate() {
        for pipeline in pipelines {
            results.rows.extend([0, 1].map(|fold| run.row(subject, pipeline, fold)));
        }
    }
    results
}

/// Gives everyone permutations, of which the first few score perfectly and the others nothing.
fn permuted(mut results: Results, permutations: usize, perfect: usize) -> Results {
    for runs in results.rows.chunks(2) {
        let observed = (runs[0].auc.unwrap() + runs[1].auc.unwrap()) / 2.0;
        let scores = (0..permutations).map(|number| f64::from(number < perfect));
        results.permutations.push(Permuted {
            dataset: runs[0].dataset.clone(),
            subject: runs[0].subject.clone(),
            pipeline: runs[0].pipeline.clone(),
            seed: 0,
            first: 0,
            scores: std::iter::once(observed).chain(scores).map(Some).collect(),
        });
    }
    results
}

#[track_caller]
fn assert_says(results: &Results, said: &[&str], unsaid: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    results.save(&folder).unwrap();
    let page = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    let start = page.find("<p>On made-up").unwrap();
    let opening: String = page[start..].chars().take(1200).collect();
    let mut rest = &page[start..];
    for text in said {
        assert!(rest.contains(text), "no {text:?} in {opening}");
        rest = rest.split_once(text).unwrap().1;
    }
    for text in unsaid {
        assert!(!page.contains(text), "{text:?} in {opening}");
    }
}

#[test]
fn the_group_comes_first_and_everyone_without_errors_is_counted() {
    let pipelines = ["a", "b", "c"];
    let said = ["The group is clearly above chance.", "for 14 of 14 people"];
    assert_says(&study(&[PERFECT; 14], &pipelines), &said, &["too few", "threshold"]);
    let said = ["The group is not clearly above chance.", "for 0 of 14 people"];
    assert_says(&study(&[NOISE; 14], &pipelines), &said, &[]);
    let mixed = [[PERFECT; 7], [NOISE; 7]].concat();
    assert_says(&study(&mixed, &pipelines), &["for 7 of 14 people"], &[]);
}

#[test]
fn a_count_that_no_score_could_raise_is_not_given() {
    let tiny = Run { trials: 4, ..PERFECT };
    let said = ["The group is clearly above chance.", "too few trials to judge people one by one"];
    assert_says(&study(&[tiny; 14], &["a"]), &said, &["of 14 people"]);
    assert_says(&study(&[tiny], &["a"]), &["no score could be told from chance"], &["clearly"]);
}

#[test]
fn one_person_without_a_test_does_not_silence_the_group() {
    let mut results = study(&[PERFECT; 5], &["a"]);
    results.rows[0].details.evidence.as_mut().unwrap().obstacle = Some(Obstacle::NearCopies);
    let said = ["The group is clearly above chance, leaving out 1", "for 4 of 4 people"];
    assert_says(&results, &said, &[]);
}

#[test]
fn permutations_decide_verdict_and_diagnosis_either_way() {
    let weak = study(&[Run { effect: 0.3, ..PERFECT }], &["a", "b"]);
    assert_says(&weak, &["is not clearly above chance.", "too few trials to tell"], &[]);
    let said = ["That is clearly above chance.", "19 permutations give p = 0.050"];
    assert_says(&permuted(weak, 19, 0), &said, &["too few trials"]);

    let strong = study(&[PERFECT], &["a"]);
    let said = ["is not clearly above chance.", "p = 0.250", "too few trials to tell"];
    assert_says(&permuted(strong.clone(), 19, 4), &said, &[]);
    let said = ["That is clearly above chance.", "9 permutations are too few"];
    assert_says(&permuted(strong, 9, 0), &said, &[]);
}

#[test]
fn few_permutations_still_single_out_clear_cases() {
    let mut results = permuted(study(&[PERFECT, PERFECT, NOISE], &["a"]), 19, 0);
    results.permutations[2].scores[1..10].fill(Some(1.0));
    assert_says(&results, &["by their permutations", "for 2 of 3 people"], &[]);
}

#[test]
fn a_moved_threshold_is_named_with_its_remedy() {
    let good = Run { trials: 24, effect: 1.4, ..PERFECT };
    assert_says(&study(&[good], &["a"]), &[], &["threshold"]);
    let said = ["threshold has moved", "were called target", "--align session"];
    assert_says(&study(&[Run { offset: 1.5, ..good }], &["a"]), &said, &[]);
    // Seldom answering a rare class is a choice.
    let rare = Run { trials: 160, every: 8, offset: -1.5, ..good };
    assert_says(&study(&[rare], &["a"]), &[], &["threshold"]);
}

#[test]
fn rare_targets_are_judged_by_balanced_accuracy() {
    let results = study(&[Run { trials: 400, every: 8, effect: 0.9, offset: 0.0 }], &["a"]);
    let summary = results.summaries().remove(0);
    let line = &summary.lines[0];
    assert!(line.accuracy < 0.75 && line.chance_threshold > Some(0.875));
    // 0.5 + 1.645 √(1.8 (1/100 + 1/700) / 16).
    assert!((line.balanced_chance_threshold.unwrap() - 0.559).abs() < 0.006);
    let majority = format!(">{:.3}<", line.chance_threshold.unwrap());
    let said = ["That is clearly above chance.", "The classes are unequal"];
    assert_says(&results, &said, &[&majority]);
}
