//! Finds channels that are no brain signal from their samples alone. No class is looked at.

use bci_signal::{Epochs, Recording};
use linalg_core::statistics::median_in_place;
use ndarray::Axis;

/// So many steps from one sample to the next are examined, spread over the whole signal.
const EXAMINED: usize = 4096;
/// A pin or a grade takes at most this many values, and a measured signal at least this many.
const FEW_VALUES: usize = 12;
const MANY_VALUES: usize = 48;
/// A channel that changes at a smaller share of its samples holds each reading.
const HELD: f64 = 0.25;
/// A counter steps back, when it wraps, at less than this share of its steps.
const WRAPS: f64 = 0.05;
/// An edge is a step of this many deviations of the signal's change over [`CHANGE_SECONDS`].
const EDGE_DEVIATIONS: f64 = 8.0;
const CHANGE_SECONDS: f64 = 0.1;
/// A screen's frames make a photodiode's delay vary by this much.
const JITTER_SECONDS: f64 = 0.02;
/// A copy has this many edges at one delay from the events, and this share. Half its edges are ends.
const LEAST_EDGES: usize = 10;
const LOCKED: f64 = 0.4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sign {
    Flat,
    Ramp,
    FewValues,
    Held,
    CopiesEvents,
}

impl Sign {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Flat => "it is flat",
            Self::Ramp => "it is a ramp, like a counter or a clock",
            Self::FewValues => "it takes only a few values, like a pin or a marker",
            Self::Held => "it holds its value for most samples",
            Self::CopiesEvents => "it jumps in step with the events",
        }
    }
}

/// A sign, or none, for each of these rows.
pub fn recording(recording: &Recording, rows: &[usize]) -> Vec<Option<Sign>> {
    let data = recording.data();
    let samples = |row: usize| data.index_axis_move(Axis(0), row).to_slice().unwrap_or_default();
    let profiles: Vec<_> = rows.iter().map(|&row| Profile::of(&[samples(row)])).collect();
    let mut signs = judge(&profiles);
    let events: Vec<_> = recording.events().iter().map(|event| event.sample).collect();
    let copies = |&at: &usize| {
        // A neuron that is mostly silent also jumps when the event comes.
        let is_measured = signs[at].is_none() && profiles[at].values == MANY_VALUES;
        is_measured && copies_events(samples(rows[at]), &events, recording.sample_rate())
    };
    let copies: Vec<usize> = (0..rows.len()).filter(copies).collect();
    // A stimulator's artefact is in most channels, which are electrodes all the same.
    if 2 * copies.len() <= signs.iter().filter(|sign| sign.is_none()).count() {
        for at in copies {
            signs[at] = Some(Sign::CopiesEvents);
        }
    }
    signs
}

/// A sign, or none, for each of these rows. Whoever cut the trials chose to keep any flat channel.
pub fn epochs(epochs: &Epochs, rows: &[usize]) -> Vec<Option<Sign>> {
    let data = epochs.data();
    let profile = |&row: &usize| {
        let trials = data.index_axis_move(Axis(1), row).into_outer_iter();
        Profile::of(&trials.filter_map(|trial| trial.to_slice()).collect::<Vec<_>>())
    };
    let signs = judge(&rows.iter().map(profile).collect::<Vec<_>>());
    signs.into_iter().map(|sign| sign.filter(|&sign| sign != Sign::Flat)).collect()
}

struct Profile {
    is_flat: bool,
    /// Counted up to [`MANY_VALUES`].
    values: usize,
    /// Shares of the steps.
    rises: f64,
    falls: f64,
}

impl Profile {
    /// Of a channel's unbroken pieces.
    fn of(pieces: &[&[f64]]) -> Self {
        let total: usize = pieces.iter().map(|piece| piece.len().saturating_sub(1)).sum();
        // A prime stride does not fall in step with a sensor's period.
        let is_prime =
            |number: &usize| (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor));
        let stride =
            if total < 7 * EXAMINED { 1 } else { (total / EXAMINED..).find(is_prime).unwrap_or(1) };
        let mut seen = Vec::new();
        let mut rises = 0;
        let mut falls = 0;
        let mut steps = 0;
        let mut next = 0;
        for piece in pieces {
            let later = piece.get(next + 1..).unwrap_or_default();
            let pairs = piece.get(next..).unwrap_or_default().iter().zip(later);
            let [up, down] =
                if stride == 1 { changes(pairs) } else { changes(pairs.step_by(stride)) };
            rises += up;
            falls += down;
            for value in later.iter().step_by(stride) {
                if seen.len() == MANY_VALUES {
                    break;
                } else if !seen.contains(&value.to_bits()) {
                    seen.push(value.to_bits());
                }
            }
            let taken = later.len().div_ceil(stride);
            steps += taken;
            next += taken * stride;
            next -= piece.len().saturating_sub(1);
        }
        let mut all = pieces.iter().copied().flatten();
        let first = all.next();
        let share = |count: usize| count as f64 / steps as f64;
        Self {
            is_flat: all.all(|value| Some(value) == first),
            values: seen.len(),
            rises: share(rises),
            falls: share(falls),
        }
    }

    fn changes(&self) -> f64 {
        self.rises + self.falls
    }

    fn is_ramp(&self) -> bool {
        self.changes() >= HELD
            && self.rises.min(self.falls) <= WRAPS * self.changes()
            && self.values > FEW_VALUES
    }
}

/// How many of these steps rise, and how many fall.
fn changes<'a>(steps: impl Iterator<Item = (&'a f64, &'a f64)>) -> [usize; 2] {
    steps.fold([0, 0], |[rises, falls], (before, after)| {
        [rises + usize::from(after > before), falls + usize::from(after < before)]
    })
}

fn judge(profiles: &[Profile]) -> Vec<Option<Sign>> {
    let lively = profiles.iter().filter(|profile| {
        !profile.is_ramp() && profile.values > FEW_VALUES && profile.changes() >= 2.0 * HELD
    });
    // Counts of spikes take few values too. Such a channel stands out only beside measured signals.
    let measured = lively.clone().filter(|profile| profile.values == MANY_VALUES).count();
    let is_measured = 2 * measured > lively.count();
    let sign = |profile: &Profile| match profile {
        Profile { is_flat: true, .. } => Some(Sign::Flat),
        _ if profile.is_ramp() => Some(Sign::Ramp),
        _ if is_measured && profile.values <= FEW_VALUES => Some(Sign::FewValues),
        _ if is_measured && profile.changes() < HELD => Some(Sign::Held),
        _ => None,
    };
    let signs: Vec<Option<Sign>> = profiles.iter().map(sign).collect();
    if signs.contains(&None) { signs } else { vec![None; signs.len()] }
}

/// Whether the signal has edges far steeper than a brain's, most of them at one delay from the events.
fn copies_events(samples: &[f64], events: &[usize], sample_rate: f64) -> bool {
    let lag = ((CHANGE_SECONDS * sample_rate) as usize).max(1);
    let starts = (0..samples.len().saturating_sub(lag)).step_by((8 * samples.len() / EXAMINED) | 1);
    let mut changes: Vec<f64> = starts.map(|at| (samples[at + lag] - samples[at]).abs()).collect();
    if changes.is_empty() {
        return false;
    }

    // Of a normal variable, the median size is 0.6745 deviations.
    let least = EDGE_DEVIATIONS * median_in_place(&mut changes) / 0.6745;
    let jitter = ((JITTER_SECONDS * sample_rate) as usize).max(1);
    let is_edge = |(before, after): (&f64, &f64)| (after - before).abs() > least;
    let steps = || samples.iter().zip(&samples[1..]);
    // Counting is far faster than listing, and most channels have too few.
    if steps().map(|step| usize::from(is_edge(step))).sum::<usize>() < LEAST_EDGES {
        return false;
    }
    let mut edges: Vec<_> =
        (1..).zip(steps()).filter(|&(_, step)| is_edge(step)).map(|(sample, _)| sample).collect();
    edges.dedup_by(|later, first| *later - *first <= jitter);
    // A marker may come a little after what it marks.
    let delay = |&edge: &usize| {
        let ahead = edge + 2 * jitter;
        Some(ahead - events[..events.partition_point(|&event| event <= ahead)].last()?)
    };
    let mut delays: Vec<usize> = edges.iter().filter_map(delay).collect();
    delays.sort_unstable();
    let alike = |at: usize| delays[at..].partition_point(|&delay| delay <= delays[at] + jitter);
    let locked = (0..delays.len()).map(alike).max().unwrap_or(0);
    let by_chance = (events.len() * (jitter + 1)) as f64 / samples.len() as f64;
    locked >= LEAST_EDGES && locked as f64 >= LOCKED.max(2.0 * by_chance) * edges.len() as f64
}
