//! Which faults persist. A blink or a pop is over within a trial or two, and is left alone.
//!
//! Each score has Page's cumulative sum of seconds · ln(score / limit), held between 0 and an alarm.
//! A gross fault reaches the alarm within seconds, and a slight one takes longer. The gain is the
//! median over the trials nearby.

use std::collections::VecDeque;

use linalg_core::statistics::median;

use super::fault::{ChannelFault, Faults, NOISY};
use super::measure::Measurement;
use crate::description::Description;
use crate::job::Job;

const ALARM: f64 = 12.0;
/// A higher score counts as this one, so that no single trial raises the alarm.
const HIGHEST_SCORE: f64 = 100.0;
const OTHER_REFERENCE: f64 = 3.5;
const MISMATCH: f64 = 4.0;
/// Sessions on one rig differ in size by less than this factor.
const OTHER_GAIN: f64 = 1.5;
/// A gain moves every log power, and with it the threshold of a decoder of rhythms.
const OTHER_GAIN_OF_RHYTHMS: f64 = 1.2;
/// The limit is also this far beyond the training session that differed most.
const BEYOND_SESSIONS: f64 = 1.1;
/// An earlier version's model knows less of its signal, so it allows this factor.
const OTHER_GAIN_OF_RANGES: f64 = 2.0;
/// The size of power spectra says only whether their unit is another.
const OTHER_GAIN_OF_SPECTRA: f64 = 30.0;
/// After s seconds, the gain must also pass the limit by the factor exp(this / s).
const GAIN_DOUBT_SECONDS: f64 = 1.5;
/// The gain is taken from so many seconds of trials, and in a file from as many after them too.
const GAIN_SECONDS: f64 = 40.0;

/// The scores beyond which there is a fault. Infinity turns a check off.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    gain: f64,
    /// Whether a factor of a thousand is taken for another unit.
    converts_units: bool,
    channel: f64,
    reference: f64,
    mismatch: f64,
}

impl Limits {
    /// The person may be another, so a channel must differ more.
    pub const OF_CHANNELS_ALONE: Self = Self {
        gain: f64::INFINITY,
        converts_units: false,
        channel: 2.0 * NOISY,
        reference: f64::INFINITY,
        mismatch: f64::INFINITY,
    };

    pub fn of(description: &Description) -> Self {
        let other_gain =
            if description.job == Job::Imagery { OTHER_GAIN_OF_RHYTHMS } else { OTHER_GAIN };
        let mut limits = match &description.profile {
            Some(profile) => Self {
                gain: other_gain.max(BEYOND_SESSIONS * profile.gain_spread),
                converts_units: true,
                channel: NOISY,
                reference: OTHER_REFERENCE,
                mismatch: MISMATCH,
            },
            None => Self {
                gain: if description.trials.spectra {
                    OTHER_GAIN_OF_SPECTRA
                } else {
                    OTHER_GAIN_OF_RANGES
                },
                converts_units: true,
                channel: if description.can_repair() { NOISY } else { 2.0 * NOISY },
                reference: f64::INFINITY,
                mismatch: f64::INFINITY,
            },
        };
        // Alignment undoes the gains and the mixing itself. If it follows from the training signal, it
        // starts in that unit.
        if description.is_aligned() {
            let converts_units = description.source.preprocess.running;
            limits = Self { converts_units, ..Self::OF_CHANNELS_ALONE };
        }
        limits
    }

    /// The gain to undo, from the trials nearby. Once it is undone, it stays so until it is nearly gone.
    fn gain<'a>(
        &self,
        nearby: impl Iterator<Item = &'a Measurement> + Clone,
        is_undone: bool,
    ) -> Gain {
        let seconds: f64 = nearby.clone().map(|measurement| measurement.seconds).sum();
        let gain = median(nearby.map(|measurement| measurement.gain));
        // Snapping to a unit gives the very scores of the signal in the right unit.
        let unit = if self.converts_units {
            1000f64.powi((gain.log10() / 3.0).round() as i32)
        } else {
            1.0
        };
        let limit = if is_undone {
            self.gain.ln() / 2.0
        } else {
            self.gain.ln() + GAIN_DOUBT_SECONDS / seconds
        };
        let is_beyond_limit = (gain / unit).ln().abs() > limit;
        let factor = if is_beyond_limit { gain } else { unit };
        Gain { factor: (factor != 1.0).then_some(factor), is_beyond_limit }
    }
}

struct Gain {
    factor: Option<f64>,
    is_beyond_limit: bool,
}

#[derive(Debug, Clone)]
struct CumulativeSum {
    sum: f64,
    /// The score that raised the alarm, while it is raised.
    alarm: Option<f64>,
}

impl CumulativeSum {
    fn add(&mut self, score: f64, limit: f64, seconds: f64) {
        // A low score counts as a usual one.
        let step = seconds * (score.clamp(1.0, HIGHEST_SCORE) / limit).ln();
        self.sum = (self.sum + step).clamp(0.0, ALARM);
        if self.sum == ALARM {
            self.alarm = Some(score);
        } else if self.sum == 0.0 {
            self.alarm = None;
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Tracker {
    pub limits: Limits,
    /// For each input channel, then the reference, then the mismatch.
    sums: Vec<CumulativeSum>,
    recent: VecDeque<Measurement>,
    is_gain_undone: bool,
}

impl Tracker {
    pub fn new(limits: Limits, channels: usize) -> Self {
        // A fault is likeliest to be there from the start, so the sums begin halfway.
        let sums = vec![CumulativeSum { sum: ALARM / 2.0, alarm: None }; channels + 2];
        Self { limits, sums, recent: VecDeque::new(), is_gain_undone: false }
    }

    fn add(&mut self, measurement: &Measurement) {
        let limits = &self.limits;
        let of_channels = measurement.channels.iter().map(|&score| (score, limits.channel));
        let others =
            [(measurement.reference, limits.reference), (measurement.mismatch, limits.mismatch)];
        for (sum, (score, limit)) in self.sums.iter_mut().zip(of_channels.chain(others)) {
            sum.add(score, limit, measurement.seconds);
        }
    }

    /// The faults as of this trial.
    pub fn update(&mut self, measurement: Measurement) -> Faults {
        self.add(&measurement);
        self.recent.push_front(measurement);
        self.recent.truncate(within_memory(self.recent.iter()));
        let gain = self.limits.gain(self.recent.iter(), self.is_gain_undone);
        self.is_gain_undone = gain.is_beyond_limit;
        let alarms: Vec<Option<f64>> = self.sums.iter().map(|sum| sum.alarm).collect();
        faults(&alarms, gain.factor)
    }

    /// The faults of each of these trials. One lasts from where its sum left zero to its last alarm.
    pub fn in_hindsight(&self, measurements: &[&Measurement]) -> Vec<Faults> {
        let mut tracker = self.clone();
        let mut history = Vec::new();
        for measurement in measurements {
            tracker.add(measurement);
            history.push(tracker.sums.clone());
        }
        let mut alarms = vec![vec![None; self.sums.len()]; history.len()];
        for index in 0..self.sums.len() {
            // Backwards, a fault is on from an alarm until the sum is zero. One that has not been
            // cleared by the end of the file is on there too.
            let mut alarm = history.last().and_then(|sums| sums[index].alarm);
            for (sums, alarms) in history.iter().zip(&mut alarms).rev() {
                match sums[index].sum {
                    0.0 => alarm = None,
                    ALARM => alarm = sums[index].alarm,
                    _ => {}
                }
                alarms[index] = alarm;
            }
        }

        let gain_at = |at: usize, is_undone: bool| {
            let (earlier, later) = measurements.split_at(at);
            let first = at - within_memory(earlier.iter().rev().copied());
            let end = at + within_memory(later.iter().copied());
            self.limits.gain(measurements[first..end].iter().copied(), is_undone)
        };
        let is_undone = (0..measurements.len()).any(|at| gain_at(at, false).is_beyond_limit);
        alarms
            .iter()
            .enumerate()
            .map(|(at, alarms)| faults(alarms, gain_at(at, is_undone).factor))
            .collect()
    }
}

/// How many of these, from the first, the gain is taken from.
fn within_memory<'a>(measurements: impl Iterator<Item = &'a Measurement>) -> usize {
    let mut seconds = 0.0;
    let is_within = |measurement: &&Measurement| {
        let before = seconds;
        seconds += measurement.seconds;
        before < GAIN_SECONDS
    };
    measurements.take_while(is_within).count()
}

fn faults(alarms: &[Option<f64>], gain: Option<f64>) -> Faults {
    let [of_channels @ .., reference, mismatch] = alarms else { return Faults::default() };
    let fault = |score: f64| {
        if score.is_finite() { ChannelFault::Noisy(score) } else { ChannelFault::Dead }
    };
    let channels =
        of_channels.iter().enumerate().filter_map(|(row, &score)| Some((row, fault(score?))));
    Faults {
        gain,
        channels: channels.collect(),
        has_other_reference: reference.is_some(),
        mismatch: *mismatch,
    }
}
