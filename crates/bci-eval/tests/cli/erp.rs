use crate::robustness::Family;
use crate::*;

const PIPELINES: &[&str] = &["gauss-src", "gauss-src-nn", "sparse-svd-lda", "slda"];

fn family() -> Family {
    Family { pipelines: PIPELINES, trials: simulated_trials() }
}

robustness_tests!(family());

#[test]
fn all_but_the_published_classifier_find_a_clear_response() {
    let rows = family().evaluate(&Desk::new(), "");
    for pipeline in &PIPELINES[2..] {
        assert!(mean(&rows, pipeline, "auc") > 0.85, "{pipeline}");
    }
}
