//! The level that a trigger rests at between its codes, where that is not zero.

use linalg_core::statistics::median;

/// A trigger's pulse is shorter than this.
pub(crate) const LONGEST_PULSE_SECONDS: f64 = 0.5;

/// `stretches` are each code in turn, with the seconds that it lasts.
///
/// The trigger returns to its resting level again and again, and hardly ever to zero. A label on every row
/// may do that too, so the other codes must also be pulses, or the level must look like a port's idle lines.
pub(crate) fn level(stretches: &[(f64, f64)]) -> Option<f64> {
    let level = most_frequent(stretches)?;
    let (rests, others): (Vec<(f64, f64)>, Vec<_>) =
        stretches.iter().partition(|stretch| stretch.0 == level);
    let pulses: Vec<_> = others.iter().filter(|stretch| stretch.0 != 0.0).collect();
    // An amplifier may write zeros before the port is opened, and after it is closed.
    let inner = stretches.get(1..stretches.len() - 1)?;
    let zeros = inner.iter().filter(|stretch| stretch.0 == 0.0).count();
    if level == 0.0 || pulses.is_empty() || 4 * zeros >= rests.len() || rests.len() < 2 {
        return None;
    }
    let seconds = |stretches: &[(f64, f64)]| stretches.iter().map(|stretch| stretch.1).sum::<f64>();
    let are_pulses = seconds(&rests) > seconds(&others)
        && median(pulses.iter().map(|pulse| pulse.1)) < LONGEST_PULSE_SECONDS;
    let are_lines = pulses.iter().all(|pulse| is_on_idle_lines(level as i64, pulse.0 as i64));
    (are_pulses || are_lines).then_some(level)
}

/// The code with the most stretches, and of two such the one that lasts longer.
fn most_frequent(stretches: &[(f64, f64)]) -> Option<f64> {
    let mut sorted = stretches.to_vec();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let totals = sorted
        .chunk_by(|a, b| a.0 == b.0)
        .map(|alike| (alike[0].0, alike.len(), alike.iter().map(|stretch| stretch.1).sum::<f64>()));
    Some(totals.max_by(|a, b| a.1.cmp(&b.1).then(a.2.total_cmp(&b.2)))?.0)
}

/// Whether the code uses only lines below those that rest high, as 65281 beside 65280, or pulls some
/// lines of a whole port low, as 254 beside 255.
fn is_on_idle_lines(level: i64, code: i64) -> bool {
    /// A lab may well number its classes 4 and 5, or 10 and 11.
    const LEAST_FREE_LINES: u32 = 3;
    let free_lines = level.trailing_zeros();
    let is_active_low = [0xff, 0xffff].contains(&level) && (0..level).contains(&code);
    is_active_low
        || (LEAST_FREE_LINES..i64::BITS).contains(&free_lines)
            && code >> free_lines == level >> free_lines
}
