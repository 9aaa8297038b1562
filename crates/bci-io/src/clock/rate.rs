//! The sample rate that stamps show, in spite of bursts, pauses and lost samples.

use linalg_core::statistics::median;

use super::bursts;

/// The rates that amplifiers are built for.
const USUAL_RATES: [f64; 27] = [
    100.0, 125.0, 128.0, 160.0, 200.0, 220.0, 240.0, 250.0, 256.0, 300.0, 400.0, 500.0, 512.0,
    600.0, 1000.0, 1024.0, 1200.0, 1600.0, 2000.0, 2048.0, 2400.0, 2500.0, 4000.0, 4096.0, 4800.0,
    5000.0, 8000.0,
];
/// An amplifier's clock is within this share of its nominal rate.
const CLOCK_ERROR: f64 = 0.01;
/// Stamps are often rounded to this many seconds.
const ROUNDING: f64 = 1e-3;
/// Stamps that move by more seconds than this were paused or set.
const PAUSE: f64 = 1.0;
/// A step in the delay is judged by so many bursts on each side.
const NEIGHBOURS: usize = 5;

#[derive(Debug, Clone, Copy)]
pub struct MeasuredRate {
    pub hertz: f64,
    /// Its standard error, as a share of it.
    pub error: f64,
    /// Whether the stamps are as even as computed ones.
    is_even: bool,
}

/// From one burst's end to the next.
#[derive(Clone, Copy)]
struct Interval {
    samples: f64,
    seconds: f64,
}

impl Interval {
    fn excess(&self, period: f64) -> f64 {
        self.seconds - self.samples * period
    }
}

fn mean_period<'a>(intervals: impl Iterator<Item = &'a Interval> + Clone) -> f64 {
    intervals.clone().map(|interval| interval.seconds).sum::<f64>()
        / intervals.map(|interval| interval.samples).sum::<f64>()
}

/// Whether the period is within this share of a usual rate's.
fn is_usual(period: f64, share: f64) -> bool {
    USUAL_RATES.iter().any(|rate| (rate * period - 1.0).abs() <= share)
}

impl MeasuredRate {
    /// `None` if the stamps do not advance, or are all of one burst.
    pub fn of(stamps: &[f64]) -> Option<Self> {
        let rough = rough_period(stamps)?;
        let interval = |pair: &[usize]| Interval {
            samples: (pair[1] - pair[0]) as f64,
            seconds: stamps[pair[1]] - stamps[pair[0]],
        };
        let mut intervals: Vec<_> = bursts::ends(stamps, rough).windows(2).map(interval).collect();
        let mut period = median(intervals.iter().map(|one| one.seconds / one.samples));
        intervals.retain(|one| one.excess(period).abs() <= PAUSE.max(5.0 * period));

        // The median is not misled by losses, but it is by rounding. So the mean of what is near it follows.
        let spread = 1.483 * median(intervals.iter().map(|one| one.excess(period).abs()));
        let limit = (4.0 * spread).max(period / 2.0).max(1.1 * ROUNDING);
        for _ in 0..2 {
            period = mean_period(intervals.iter().filter(|one| one.excess(period).abs() <= limit));
        }
        let is_step = lasting_steps(&intervals, period, limit);
        let steps = intervals.iter().zip(&is_step).filter(|(_, is_step)| **is_step);
        let steps: Vec<f64> = steps.map(|(one, _)| one.excess(period)).collect();
        // What a late chunk adds, the next takes back. What a loss adds, stays.
        let taken_back: f64 = steps.iter().map(|excess| excess.min(0.0).powi(2)).sum();
        let unbroken = intervals.iter().zip(&is_step).filter(|(_, is_step)| !**is_step);
        let unbroken: Vec<Interval> = unbroken.map(|(one, _)| *one).collect();
        // Stamps that creep early and then jump back look like a faster clock with losses. But that
        // clock has no usual rate, while all the rows together keep one.
        let is_sawtooth = is_usual(mean_period(intervals.iter()), CLOCK_ERROR / 5.0)
            && !is_usual(mean_period(unbroken.iter()), CLOCK_ERROR);
        let has_losses =
            steps.iter().sum::<f64>() > 3.0 * (2.0 * taken_back).sqrt() && !is_sawtooth;
        if has_losses {
            intervals = unbroken;
        }
        period = mean_period(intervals.iter());

        let squares: f64 = intervals.iter().map(|one| one.excess(period).powi(2)).sum();
        let deviation = (squares / intervals.len() as f64).sqrt();
        // The errors of adjacent intervals cancel, but for those at the ends of each unbroken run.
        let runs = if has_losses { steps.len() + 1 } else { 1 };
        let seconds: f64 = intervals.iter().map(|one| one.seconds).sum();
        (period > 0.0 && period.recip().is_normal()).then(|| Self {
            hertz: period.recip(),
            error: deviation * (runs as f64).sqrt() / seconds,
            is_even: deviation <= (0.05 * period).max(0.6 * ROUNDING)
                && (period < 2.0 * ROUNDING || !bursts::are_bursts(stamps, period)),
        })
    }

    /// The rate that the amplifier is built for, so that its files agree, and whether that is a guess.
    pub fn nominal(&self) -> (f64, bool) {
        let distance = |rate: f64| (self.hertz / rate - 1.0).abs();
        let whole = self.hertz.round();
        // Computed stamps may be of any rate, such as the 1017.25 Hz of some MEG systems.
        let tolerance = match self.is_even {
            true if distance(whole) < 1e-5 => 0.0,
            true => CLOCK_ERROR / 2.0,
            false => CLOCK_ERROR + 2.0 * self.error.min(CLOCK_ERROR),
        };
        let nearest = USUAL_RATES.into_iter().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        match nearest.filter(|&rate| distance(rate) <= tolerance) {
            Some(rate) => (rate, !self.is_even && self.error > CLOCK_ERROR / 2.0),
            None if distance(whole) < 2e-3 || !self.is_even && whole > 0.0 => {
                (whole, !self.is_even)
            }
            None => (self.hertz, !self.is_even),
        }
    }

    /// Whether it differs from a rate by this share, beyond doubt.
    pub fn differs_from(&self, rate: f64, share: f64) -> bool {
        (self.hertz / rate - 1.0).abs() > share + 3.0 * self.error
    }
}

/// For each interval, whether the delay moves by more than `limit` in it, and stays moved.
fn lasting_steps(intervals: &[Interval], period: f64, limit: f64) -> Vec<bool> {
    let mut delays = vec![0.0];
    for interval in intervals {
        delays.push(delays[delays.len() - 1] + interval.excess(period));
    }
    // Stamps are late far more often than early, so the least delay is the steadiest.
    let least = |delays: &mut dyn Iterator<Item = &f64>| {
        delays.take(NEIGHBOURS).copied().fold(f64::MAX, f64::min)
    };
    let is_step = |at: usize| {
        let change = delays[at + 1] - delays[at];
        let (before, after) = delays.split_at(at + 1);
        let lasting = || least(&mut after.iter()) - least(&mut before.iter().rev());
        change.abs() > limit && lasting() * change.signum() > limit
    };
    (0..intervals.len()).map(is_step).collect()
}

/// The mean step, without pauses. It need only tell the steps within a burst from those between two.
pub fn rough_period(stamps: &[f64]) -> Option<f64> {
    let steps = || stamps.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| step.is_finite());
    let usual = median(steps());
    let mean_within = |seconds: f64| {
        let within = || steps().filter(|step| step.abs() <= seconds.max(5.0 * usual));
        within().sum::<f64>() / within().count() as f64
    };
    let [short, medium, long] = [0.25, 0.9, 5.0].map(mean_within);
    // Long steps are pauses, unless the rows between them come far faster than samples do.
    let period = match medium {
        ..1e-4 if long > 20.0 * medium => long,
        _ if short >= 0.15 * medium => short,
        _ => medium,
    };
    (period > 0.0 && period.is_finite()).then_some(period)
}
