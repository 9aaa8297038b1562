//! Events from a code for each sample.

use bci_signal::Event;
use ndarray::ArrayView1;

use crate::meaning::UNKNOWN;
use crate::states::States;

/// An export that takes codes for volts writes them as this many microvolts.
const MICRO: f64 = 1e6;

/// An event wherever the code changes to something other than zero.
pub(crate) fn events(codes: impl IntoIterator<Item = f64>) -> Vec<Event> {
    let mut previous = 0.0;
    let onset = |(sample, code): (usize, f64)| {
        let starts =
            code != std::mem::replace(&mut previous, code) && code != 0.0 && code.is_finite();
        starts.then(|| Event::new(sample, code.to_string()))
    };
    codes.into_iter().enumerate().filter_map(onset).collect()
}

/// A number as a label.
pub(crate) fn label(code: f64) -> String {
    if code.is_nan() { UNKNOWN.into() } else { (code + 0.0).to_string() }
}

/// What a trigger channel must be multiplied by to hold its codes, after any unit was applied to it.
fn scale(values: ArrayView1<f64>) -> f64 {
    let largest = values.fold(0.0, |largest: f64, value| largest.max(value.abs()));
    // Sixteen bits leave such an error at most.
    let are_whole_after = |factor: f64| {
        let tolerance = (largest * factor * 2e-5).clamp(1e-3, 0.02);
        let is_whole = |value: &f64| {
            value.is_nan() || (value * factor - (value * factor).round()).abs() <= tolerance
        };
        largest * factor >= 0.5 && values.iter().all(is_whole)
    };
    match largest {
        ..0.5 if are_whole_after(MICRO) => MICRO,
        _ if are_whole_after(MICRO.recip()) => MICRO.recip(),
        _ => 1.0,
    }
}

/// A trigger channel's codes.
pub(crate) fn rounded(values: ArrayView1<f64>) -> impl Iterator<Item = f64> {
    let scale = scale(values);
    values.into_iter().map(move |value| (value * scale).round())
}

/// As [`events`], without the returns to a resting level other than zero; and that level.
pub(crate) fn pulses(codes: &[f64], sample_rate: f64) -> (Vec<Event>, Option<f64>) {
    let rest = States::of_codes(codes.iter().copied()).resting_level(sample_rate);
    (events(codes.iter().map(|&code| if Some(code) == rest { 0.0 } else { code })), rest)
}
