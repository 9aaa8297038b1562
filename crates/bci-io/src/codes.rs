//! Events from a code for each sample.

use bci_signal::Event;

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
