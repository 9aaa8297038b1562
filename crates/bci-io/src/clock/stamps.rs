//! The stamps of a whole file, and the time that the clock gives each of its samples.

use super::fitted::FittedLine;
use super::jitter::Jitter;
use super::rate::{MeasuredRate, rough_period};
use super::sample_clock::{SampleClock, Step};
use super::{BREAK_SECONDS, bursts};

/// The stamps start afresh after a step back, or forwards, by so many seconds.
const RESTART: std::ops::Range<f64> = -1.0..10.0;
/// A file's samples are dated by the line as it stands up to so many seconds later.
const HINDSIGHT: f64 = 20.0;
/// A measured rate with a larger error is no better than the nominal one.
const MOST_RATE_ERROR: f64 = 0.003;
/// An unsteady clock takes back at least this share of its small steps.
const LEAST_TAKEN_BACK: f64 = 0.25;
/// Fewer dropouts do not tell how a clock behaves.
const MANY_STEPS: usize = 10;

pub struct Stamps {
    /// With one for each sample that a counter shows to be lost.
    seconds: Vec<f64>,
    /// The place of each of the file's rows among those.
    places: Vec<usize>,
    pub rate: Option<MeasuredRate>,
}

#[derive(Default)]
pub struct SampleTimes {
    pub times: Vec<f64>,
    /// The samples that follow a pause or a long dropout.
    pub breaks: Vec<usize>,
    /// The sample after each dropout that no counter showed, and the seconds lost.
    pub dropouts: Vec<(usize, f64)>,
    period: f64,
    /// The seconds by which the stamps went back in small steps.
    taken_back: f64,
    /// The most seconds that the stamps keep away from a steady clock, if jitter does not explain it.
    wander: f64,
}

impl Stamps {
    /// `missing` has the row after each loss that a counter shows, and the samples lost, in order.
    pub fn new(stamps: &[f64], missing: &[(usize, f64)]) -> Self {
        let counted = Self::filled(stamps, missing);
        if missing.is_empty() {
            return counted;
        }
        // A counter that starts again with no time gone by makes the stamps less even, not more.
        let uncounted = Self::filled(stamps, &[]);
        match (counted.rate, uncounted.rate) {
            (Some(with), Some(without))
                if with.error > 5.0 * without.error + 1e-6 && with.hertz > without.hertz =>
            {
                uncounted
            }
            _ => counted,
        }
    }

    fn filled(stamps: &[f64], missing: &[(usize, f64)]) -> Self {
        let mut seconds = Vec::with_capacity(stamps.len());
        let mut places = Vec::with_capacity(stamps.len());
        let mut missing = missing.iter().peekable();
        // A damaged counter must not fill the memory. The stamps still show what is passed over here.
        let mut room = stamps.len().max(1024);
        for (row, &stamp) in stamps.iter().enumerate() {
            let lost = missing.next_if(|loss| loss.0 == row).map_or(0, |loss| loss.1 as usize);
            if lost <= room {
                room -= lost;
                seconds.resize(seconds.len() + lost, f64::NAN);
            }
            places.push(seconds.len());
            // The limit keeps squares finite.
            seconds.push(if stamp.abs() < 1e15 { stamp } else { f64::NAN });
        }
        let period = rough_period(stamps);
        let on_arrival = period.is_some_and(|period| bursts::are_bursts(stamps, period));
        fill_blanks(&mut seconds, period.unwrap_or(0.0), on_arrival);
        Self { rate: MeasuredRate::of(&seconds), seconds, places }
    }

    pub fn times(&self, nominal_rate: f64) -> SampleTimes {
        let measured = self.rate.filter(|rate| {
            rate.error < MOST_RATE_ERROR || rate.differs_from(nominal_rate, 10.0 * MOST_RATE_ERROR)
        });
        let period = measured.map_or(nominal_rate, |rate| rate.hertz).recip();
        let jitter = Jitter::of(&self.seconds, period);
        let mut all = SampleTimes { period, ..SampleTimes::default() };
        let restart = RESTART.start.min(-5.0 * period)..RESTART.end.max(5.0 * period);
        for stretch in self.seconds.chunk_by(|a, b| restart.contains(&(b - a))) {
            all.breaks.extend((!all.times.is_empty()).then_some(all.times.len()));
            all.add(stretch, jitter);
        }
        if all.steps_gradually(&self.seconds) || all.steps_both_ways() {
            all.allow_for_wander(&self.seconds, jitter);
        }
        let row = |place: usize| self.places.partition_point(|&other| other < place);
        SampleTimes {
            times: self.places.iter().map(|&place| all.times[place]).collect(),
            breaks: all.breaks.iter().map(|&place| row(place)).collect(),
            dropouts: all.dropouts.iter().map(|&(place, lost)| (row(place), lost)).collect(),
            ..all
        }
    }
}

/// A blank lies on the line between its neighbours, or arrived with the next sample.
fn fill_blanks(stamps: &mut [f64], period: f64, on_arrival: bool) {
    let mut previous: Option<usize> = None;
    for next in 0..stamps.len() {
        if stamps[next].is_nan() {
            continue;
        }
        let between = previous.map(|row| (stamps[next] - stamps[row]) / (next - row) as f64);
        let step = match between {
            _ if on_arrival => 0.0,
            // Blanks do not spread over a pause.
            Some(step) if period == 0.0 || step < 2.0 * period => step,
            _ => period,
        };
        for row in previous.map_or(0, |row| row + 1)..next {
            stamps[row] = stamps[next] - (next - row) as f64 * step;
        }
        previous = Some(next);
    }
    let (first_blank, last) = previous.map_or((0, 0.0), |row| (row + 1, stamps[row]));
    for (stamp, count) in stamps[first_blank..].iter_mut().zip(1..) {
        *stamp = last + f64::from(count) * period;
    }
}

impl SampleTimes {
    fn add(&mut self, stamps: &[f64], jitter: Jitter) {
        let first = self.times.len();
        let mut clock = SampleClock::knowing(self.period, jitter);
        let mut steps = Vec::new();
        // The samples since `settled` lie on one line, which is best known at its end.
        let mut settled = first;
        let mut period = self.period;
        let shortest_break = BREAK_SECONDS.max(1.5 * period);
        let is_long = |seconds: f64| seconds >= shortest_break;
        for index in 0..=stamps.len() {
            match stamps.get(index) {
                Some(&stamp) => clock.observe(stamp, &mut steps),
                None => clock.flush(&mut steps),
            }
            for step in steps.drain(..) {
                let next = self.times.len();
                let seconds = match step {
                    Step::Take { count, time } => {
                        period = clock.period();
                        self.times.extend((0..count).map(|at| time + at as f64 * period));
                        if (next - settled) as f64 * period < HINDSIGHT {
                            continue;
                        }
                        0.0
                    }
                    Step::Dropout(seconds) => {
                        self.dropouts.push((next, seconds));
                        seconds
                    }
                    Step::Shift(seconds) => {
                        // A small step up that the jitter hid at first is a dropout too.
                        self.dropouts.extend((seconds > 0.0).then_some((next, seconds)));
                        if seconds < 0.0 && !is_long(-seconds) {
                            self.taken_back -= seconds;
                        }
                        seconds
                    }
                };
                self.breaks.extend(is_long(seconds.abs()).then_some(next));
                date_back(&mut self.times[settled..], period);
                settled = self.times.len();
            }
        }
        date_back(&mut self.times[settled..], period);
    }

    /// Stamps that step back about as they step forwards come from an unsteady clock, and not from losses.
    fn steps_both_ways(&self) -> bool {
        let small =
            self.dropouts.iter().map(|dropout| dropout.1).filter(|&lost| lost < BREAK_SECONDS);
        self.taken_back > LEAST_TAKEN_BACK * small.sum::<f64>()
    }

    /// A loss delays the next stamp at once. A clock that changes its pace builds the delay up.
    fn steps_gradually(&self, stamps: &[f64]) -> bool {
        let is_gradual = |&&(at, lost): &&(usize, f64)| {
            let pair = stamps.get(at.saturating_sub(1)..=at);
            matches!(pair, Some([before, after]) if after - before - self.period < lost / 2.0)
        };
        let count = self.dropouts.len();
        count >= MANY_STEPS && 2 * self.dropouts.iter().filter(is_gradual).count() > count
    }

    /// For an unsteady clock, whose small steps are no sign of lost samples.
    fn allow_for_wander(&mut self, stamps: &[f64], jitter: Jitter) {
        let is_jump = |at: usize| {
            at > 0
                && at < stamps.len()
                && (stamps[at] - stamps[at - 1] - self.period).abs()
                    >= BREAK_SECONDS.max(4.0 * jitter.deviation)
        };
        self.dropouts.retain(|&(at, lost)| lost >= BREAK_SECONDS && is_jump(at));
        self.breaks.retain(|&at| is_jump(at));
        let starts = std::iter::once(0).chain(self.breaks.iter().copied());
        let ends = self.breaks.iter().copied().chain([stamps.len()]);
        for stretch in starts.zip(ends).map(|(start, end)| start..end) {
            let line = FittedLine::fit(stretch.clone().map(|at| (at as f64, stamps[at], 1.0)));
            let distance = |at: usize| (self.times[at] - line.at(at as f64)).abs();
            let wander = stretch.clone().map(distance).fold(0.0, f64::max);
            // The amplifier is taken to be steadier than such a clock, as pyxdf takes it. Bursts lie beside their line.
            if wander > (2.0 * self.period).max(3.0 * jitter.deviation) && !jitter.on_arrival {
                self.wander = self.wander.max(wander);
                for at in stretch {
                    self.times[at] = line.at(at as f64);
                }
            }
        }
    }

    /// Keeps the breaks, but takes the stamps for the times.
    pub fn trust(&mut self, stamps: Vec<f64>) {
        self.times = stamps;
        self.wander = 0.0;
    }

    /// Where a counter shows that nothing shorter was lost, such steps are the stamps' own faults.
    pub fn ignore_steps_under(&mut self, seconds: f64, stamps: &Stamps) {
        let is_pause = |row: usize| match stamps.places.get(row.saturating_sub(1)..=row) {
            Some(&[before, after]) => {
                (stamps.seconds[after] - stamps.seconds[before]).abs() >= seconds
            }
            _ => false,
        };
        self.dropouts.retain(|&(row, lost)| lost >= seconds || is_pause(row));
        let is_dropout = |row: usize| self.dropouts.iter().any(|dropout| dropout.0 == row);
        self.breaks.retain(|&row| is_pause(row) || is_dropout(row));
    }

    pub fn dropout_warning(&self) -> Option<String> {
        let lost = || self.dropouts.iter().map(|dropout| dropout.1);
        let longest = lost().reduce(f64::max)?;
        let seconds: f64 = lost().sum();
        Some(format!(
            "the time stamps show {} dropout(s), of {seconds:.3} s in all ({:.0} lost samples) and \
             {longest:.3} s at most; those of {BREAK_SECONDS} s or more are breaks",
            self.dropouts.len(),
            seconds / self.period
        ))
    }

    pub fn wander_warning(&self) -> Option<String> {
        (self.wander > 0.0).then(|| {
            format!(
                "the time stamps wander up to {:.3} s from a steady clock, so events may be misplaced by as much",
                self.wander
            )
        })
    }
}

/// Puts times on the line through the last of them.
fn date_back(times: &mut [f64], period: f64) {
    let Some(&last) = times.last() else { return };
    for (back, time) in times.iter_mut().rev().enumerate() {
        *time = last - back as f64 * period;
    }
}
