//! The decoder that learns from a detector of its errors.

use crate::real_data::desk_with;
use crate::*;

/// The numbers of the first line that starts with this word.
fn numbers(text: &str, first: &str) -> Vec<f64> {
    let line = text.lines().find(|line| line.split_whitespace().next() == Some(first)).unwrap();
    line.split_whitespace().skip(1).map(|word| word.parse().unwrap()).collect()
}

#[test]
fn adapting_helps_end_to_end_on_the_simulated_protocol() {
    let text = Desk::new().succeed("adapt --simulate erp --people 2").stdout;
    let [frozen, adaptive, hits, false_alarms] = numbers(&text, "mean")[..] else { unreachable!() };
    assert!(
        text.contains("SIMULATED") && adaptive > frozen + 0.02 && hits > 3.0 * false_alarms,
        "{text}"
    );
}

#[test]
#[ignore = "needs BCI_DATA"]
fn adapting_helps_on_real_drift_with_a_simulated_detector() {
    for dataset in ["idiap-psd --task three-classes", "jango-days"] {
        let desk = desk_with(dataset.split(' ').next().unwrap());
        let text = desk
            .succeed(&format!("adapt --dataset {dataset} --hit-rates 0.8 --false-alarm-rates 0.1"))
            .stdout;
        assert!(text.contains("SIMULATED detector") && numbers(&text, "0.8")[0] > 0.0, "{text}");
    }
}
