//! Trials that were given their class together.

use statrs::function::factorial::ln_factorial;

use crate::Subject;

/// Trials of one class that were given it together: one trial, a stretch, a run or a session.
pub(super) type Unit = Vec<usize>;

/// The trials of each group that has any, in order of the groups' numbers.
pub(super) fn partition(trials: &[usize], group_of: &[usize]) -> Vec<Vec<usize>> {
    let mut sorted = trials.to_vec();
    sorted.sort_by_key(|&trial| group_of[trial]);
    sorted.chunk_by(|&a, &b| group_of[a] == group_of[b]).map(Vec::from).collect()
}

/// Kish: units of lengths ℓ are worth (Σ ℓ)² / Σ ℓ² independent trials.
pub(super) fn worth(cells: &[Vec<Unit>]) -> f64 {
    let lengths = || cells.iter().flatten().map(|unit| unit.len() as f64);
    lengths().sum::<f64>().powi(2) / lengths().map(|length| length * length).sum::<f64>()
}

/// The logarithm of the product of each cell's multinomial coefficient.
pub(super) fn log_arrangements(subject: &Subject, cells: &[Vec<Unit>]) -> f64 {
    let of_cell = |cell: &Vec<Unit>| {
        let sizes = subject.class_sizes(cell.iter().map(|unit| unit[0]));
        let alike: f64 = sizes.into_iter().map(|size| ln_factorial(size as u64)).sum();
        ln_factorial(cell.len() as u64) - alike
    };
    cells.iter().map(of_cell).sum()
}

/// Labels change too seldom for a random order if they are this many standard deviations short of
/// it. One random order in a thousand is.
const TOO_SELDOM: f64 = 3.09;

/// Wald and Wolfowitz's runs test for any number of classes, summed over the recording's runs.
pub(super) fn come_in_stretches(subject: &Subject, runs: &[Vec<usize>]) -> bool {
    let mut surplus = 0.0;
    let mut variance = 0.0;
    for run in runs.iter().filter(|run| run.len() > 2) {
        let n = run.len() as f64;
        let sizes = subject.class_sizes(run.iter().copied());
        let sizes = || sizes.iter().map(|&size| size as f64);
        // Ordered pairs and triples of trials of one class.
        let pairs: f64 = sizes().map(|size| size * (size - 1.0)).sum();
        let triples: f64 = sizes().map(|size| size * (size - 1.0) * (size - 2.0)).sum();
        let is_repeat = |pair: &&[usize]| subject.labels[pair[0]] == subject.labels[pair[1]];
        surplus += run.windows(2).filter(is_repeat).count() as f64 - pairs / n;
        // Barton and David's variance of the number of repeats.
        variance += (pairs * (n - 3.0) + pairs * pairs / n - 2.0 * triples) / (n * (n - 1.0));
    }
    variance > 1e-9 && surplus > TOO_SELDOM * variance.sqrt()
}

/// Where blocks of one length were drawn in random order, a stretch is one or more of them in a row.
/// Returns that length, if the stretches of these runs fit such a design.
pub(super) fn block_length(subject: &Subject, runs: &[Vec<Unit>]) -> Option<usize> {
    let length = runs.iter().flatten().map(Vec::len).min()?;
    let are_multiples = runs.iter().flatten().all(|stretch| stretch.len().is_multiple_of(length));
    let starts = |run: &Vec<Unit>| run.iter().flatten().copied().step_by(length).collect();
    let is_random = || !come_in_stretches(subject, &runs.iter().map(starts).collect::<Vec<_>>());
    (are_multiples && is_random()).then_some(length)
}
