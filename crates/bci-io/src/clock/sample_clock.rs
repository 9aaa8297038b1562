//! When each sample was taken, from stamps that jitter, drift and skip.
//!
//! Sampling is regular, so a line through the stamps is nearer the truth than they are. A Kalman filter
//! follows that line. A stamp far from it is either late or follows a dropout, and only the next ones
//! tell which: late ones catch up. Until then the samples are held back. Samples that were stamped on
//! arrival are dated from the end of their burst, and their times follow the earliest arrivals.

use std::collections::VecDeque;

use linalg_core::statistics::median;

use super::bursts;
use super::jitter::Jitter;
use super::line::Line;

/// The seconds of stamps that start a line, that a suspect is first held for, and that it is held at most.
const WARM_UP: f64 = 1.0;
const HOLD: f64 = 1.0;
const LONGEST_HOLD: f64 = 10.0;
/// The line is corrected once for so many seconds of stamps.
const BLOCK: f64 = 0.5;
/// Where samples share their errors, a block spans so many errors, and a suspect is held for so many.
const ERRORS_IN_BLOCK: usize = 2;
const ERRORS_IN_HOLD: usize = 6;
/// The seconds of stamps that a live signal's jitter is first judged by.
const FIRST_STAMPS: f64 = 20.0;
/// The earliest arrival is looked for in so many blocks.
const EARLIEST_BLOCKS: usize = 30;
/// No stamp is late by more seconds than this, beyond its burst, when the stamps end.
const LAST_DELAY: f64 = 0.25;
/// A stamp is suspect beyond both: so many periods, and so many deviations.
const PERIODS: f64 = 0.6;
const DEVIATIONS: f64 = 4.0;
/// The true period against the stated one: its deviation at first, its random walk in a second, and its limit.
const FIRST_DRIFT: f64 = 3e-3;
const DRIFT_WALK: f64 = 1e-6;
const MOST_DRIFT: f64 = 0.02;
/// The weight of a block in the running estimates of the noise.
const FORGETTING: f64 = 0.05;

/// What became of the stamps so far, in their order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// The next so many samples are in line, and the first was taken at `time`.
    #[allow(missing_docs, reason = "the variant describes its fields")]
    Take { count: usize, time: f64 },
    /// So many seconds of samples were lost here.
    Dropout(f64),
    /// The stamps have moved by so many seconds about here: backwards, or by less than their jitter.
    Shift(f64),
}

/// Turns one signal's stamps, in their order, into [`Step`]s.
#[derive(Debug)]
pub struct SampleClock {
    stated_period: f64,
    /// The first stamp. All times here count from it, since Unix time leaves few digits for a period.
    origin: Option<f64>,
    latest_stamp: f64,
    /// `None` until the first stamps have shown it.
    pattern: Option<Jitter>,
    /// Those stamps. A file needs none.
    first_stamps: Vec<f64>,
    /// The stamps of a burst that may not have ended.
    burst: Vec<f64>,
    /// The number of the next sample to be released.
    released: u64,
    /// The number and the stamp of the earliest arrival in each of the latest blocks.
    earliest: VecDeque<(u64, f64)>,
    /// How far those lie before the line.
    usual_delay: f64,
    /// `None` while it warms up.
    line: Option<Line>,
    held: VecDeque<f64>,
    /// Stamp minus line, for the samples of this block.
    residuals: Vec<f64>,
    /// The variance of a stamp about the line, and of a block's mean.
    jitter_variance: f64,
    block_variance: f64,
    /// The mean times of the latest full blocks in a row.
    block_times: VecDeque<f64>,
    /// The innovation of the last block, if it was too large to believe.
    doubted: Option<f64>,
}

impl SampleClock {
    /// For a signal that states this rate.
    pub fn new(sample_rate: f64) -> Self {
        Self {
            stated_period: sample_rate.recip(),
            origin: None,
            latest_stamp: 0.0,
            pattern: None,
            first_stamps: Vec::new(),
            burst: Vec::new(),
            released: 0,
            earliest: VecDeque::new(),
            usual_delay: 0.0,
            line: None,
            held: VecDeque::new(),
            residuals: Vec::new(),
            jitter_variance: 0.0,
            block_variance: 0.0,
            block_times: VecDeque::new(),
            doubted: None,
        }
    }

    pub(super) fn knowing(period: f64, jitter: Jitter) -> Self {
        let mut clock = Self::new(period.recip());
        clock.expect(jitter);
        clock
    }

    fn expect(&mut self, jitter: Jitter) {
        self.pattern = Some(jitter);
        self.jitter_variance = self.jitter_variance.max(jitter.deviation.powi(2));
        self.block_variance = self.block_variance.max(jitter.deviation.powi(2));
    }

    /// The seconds between samples, as measured.
    pub fn period(&self) -> f64 {
        self.line.map_or(self.stated_period, |line| line.period)
    }

    /// The true rate, if it is known to differ from the stated one by more than this share.
    pub fn rate_if_off_by(&self, share: f64) -> Option<f64> {
        let line = self.line?;
        let difference = (line.period - self.stated_period).abs();
        let is_off =
            difference > share * self.stated_period + DEVIATIONS * line.period_variance.sqrt();
        is_off.then(|| line.period.recip())
    }

    /// The deviation of a stamp, in seconds.
    pub fn jitter(&self) -> f64 {
        self.jitter_variance.sqrt()
    }

    /// Takes the next sample's stamp.
    pub fn observe(&mut self, stamp: f64, steps: &mut Vec<Step>) {
        // liblsl too takes a sample without a stamp to follow the last. The limit keeps squares finite.
        self.latest_stamp = if stamp.abs() < 1e15 {
            stamp - *self.origin.get_or_insert(stamp)
        } else {
            self.latest_stamp + self.period()
        };
        let is_learning = self.pattern.is_none() || !self.first_stamps.is_empty();
        if is_learning {
            self.first_stamps.push(self.latest_stamp);
        }
        match self.pattern {
            None if self.first_stamps.len() < self.samples_in(WARM_UP) => {}
            None => self.learn_pattern(steps),
            Some(_) => self.date(self.latest_stamp, steps),
        }
        if self.first_stamps.len() > self.samples_in(FIRST_STAMPS) {
            self.first_stamps = Vec::new();
        }
    }

    fn learn_pattern(&mut self, steps: &mut Vec<Step>) {
        self.expect(Jitter::of(&self.first_stamps, self.stated_period));
        for stamp in self.first_stamps.clone() {
            self.date(stamp, steps);
        }
    }

    fn is_on_arrival(&self) -> bool {
        self.pattern.is_some_and(|pattern| pattern.on_arrival)
    }

    fn date(&mut self, stamp: f64, steps: &mut Vec<Step>) {
        if !self.is_on_arrival() {
            return self.hold(stamp, steps);
        } else if !bursts::continues(&self.burst, stamp, self.stated_period)
            || self.burst.len() >= self.samples_in(LONGEST_HOLD)
        {
            self.end_burst(steps);
        }
        self.burst.push(stamp);
    }

    fn end_burst(&mut self, steps: &mut Vec<Step>) {
        let burst = std::mem::take(&mut self.burst);
        let Some(last) = burst.last() else { return };
        let period = self.period();
        for back in (0..burst.len()).rev() {
            self.hold(last - back as f64 * period, steps);
        }
    }

    /// Says that no stamp has come for a moment. A burst that has reached the line need not wait for the next.
    pub fn idle(&mut self, steps: &mut Vec<Step>) {
        let (Some(line), Some(last)) = (self.line, self.burst.last()) else { return };
        let index = self.held.len() + self.burst.len() - 1;
        if last - (line.time + index as f64 * line.period) <= self.tolerance(&line, 0) {
            self.end_burst(steps);
        }
    }

    fn hold(&mut self, stamp: f64, steps: &mut Vec<Step>) {
        self.held.push_back(stamp);
        match self.line {
            None if self.held.len() < self.samples_in(WARM_UP) => {}
            None => self.start(steps),
            Some(line) if self.is_in_line(&line, self.held.len() - 1) => {
                self.release(self.held.len(), steps)
            }
            Some(line) if self.must_resolve(&line) => self.reconsider(line, steps),
            Some(_) => {}
        }
    }

    /// Settles what is held, since no more stamps will come soon.
    pub fn flush(&mut self, steps: &mut Vec<Step>) {
        if self.pattern.is_none() && !self.first_stamps.is_empty() {
            self.learn_pattern(steps);
        }
        self.end_burst(steps);
        while !self.held.is_empty() {
            match self.line {
                None => self.start(steps),
                Some(line) if self.may_be_late(&line) => self.release(self.held.len(), steps),
                Some(line) => self.resolve(line, steps),
            }
        }
    }

    /// Whether the last stamps are too few to have caught up.
    fn may_be_late(&self, line: &Line) -> bool {
        let latest = LAST_DELAY + self.span() as f64 * line.period;
        4 * self.held.len() < self.hold_samples()
            && (0..self.held.len()).all(|index| self.residual(line, index).abs() < latest)
    }

    fn span(&self) -> usize {
        self.pattern.map_or(1, |pattern| pattern.span)
    }

    fn hold_samples(&self) -> usize {
        self.samples_in(HOLD).max(ERRORS_IN_HOLD * self.span())
    }

    fn samples_in(&self, seconds: f64) -> usize {
        ((seconds / self.stated_period) as usize).clamp(8, 1 << 20)
    }

    fn residual(&self, line: &Line, index: usize) -> f64 {
        self.held[index] - (line.time + index as f64 * line.period)
    }

    fn tolerance(&self, line: &Line, index: usize) -> f64 {
        let variance = self.jitter_variance + line.spread(-(index as f64)).0;
        (PERIODS * self.stated_period).max(DEVIATIONS * variance.sqrt())
    }

    /// After a suspect, a stamp must come well back, or a dropout near the tolerance would slip through.
    fn is_in_line(&self, line: &Line, index: usize) -> bool {
        let share = if index == 0 { 1.0 } else { 0.5 };
        self.residual(line, index).abs() <= share * self.tolerance(line, 0)
    }

    fn start(&mut self, steps: &mut Vec<Step>) {
        let period = self.stated_period;
        let delays: Vec<_> = self
            .held
            .iter()
            .zip(0..)
            .map(|(stamp, index)| stamp - f64::from(index) * period)
            .collect();
        let jitter = self.jitter();
        let first_half = if jitter < 0.1 * period { 1 } else { delays.len().div_ceil(2) };
        let is_before_gap = |delay: &&f64| **delay - delays[0] <= 2.0 * DEVIATIONS * jitter;
        let early = delays[..first_half].iter().take_while(is_before_gap);
        self.line = Some(Line {
            time: median(early.copied()),
            period,
            time_variance: self.jitter_variance,
            covariance: 0.0,
            period_variance: (FIRST_DRIFT * period).powi(2),
        });
        self.release(1, steps);
        self.release_those_in_line(steps);
    }

    fn must_resolve(&self, line: &Line) -> bool {
        let count = self.held.len();
        let half = self.hold_samples() / 2;
        if count < 2 * half || !count.is_multiple_of(half) {
            return false;
        }
        let level =
            |first: usize| median((first..first + half).map(|index| self.residual(line, index)));
        let latest = level(count - half);
        let is_catching_up =
            latest > 0.0 && latest < level(count - 2 * half) - self.tolerance(line, 0);
        !is_catching_up || count >= self.samples_in(LONGEST_HOLD)
    }

    /// A second of stamps may have hidden their jitter, so all the first ones are asked before the line moves.
    fn reconsider(&mut self, line: Line, steps: &mut Vec<Step>) {
        let jitter = Jitter::of(&self.first_stamps, self.stated_period);
        let is_news = jitter.span > 1 && jitter.deviation > 1.5 * self.jitter();
        if is_news && jitter.on_arrival == self.is_on_arrival() {
            self.expect(jitter);
            self.line = Some(Line { time_variance: self.jitter_variance, ..line });
            self.release_those_in_line(steps);
        } else {
            self.resolve(line, steps);
        }
    }

    /// The held stamps have not come back, so the line moves to them.
    fn resolve(&mut self, mut line: Line, steps: &mut Vec<Step>) {
        let residuals: Vec<_> =
            (0..self.held.len()).map(|index| self.residual(&line, index)).collect();
        // Delays and further dropouts only add, so the lowest stamps show the first step.
        let floor = residuals.iter().copied().fold(f64::MAX, f64::min);
        let level = if floor > 0.0 { floor } else { residuals[0] };
        let width = (0.5 * self.stated_period).max(5.0 * self.jitter());
        let shift =
            median(residuals.iter().copied().filter(|residual| (residual - level).abs() <= width));
        steps.push(if floor > 0.0 { Step::Dropout(shift) } else { Step::Shift(shift) });
        self.shift(&mut line, shift, self.block_variance);
        self.line = Some(line);
        self.release(1, steps);
        self.release_those_in_line(steps);
    }

    fn shift(&mut self, line: &mut Line, seconds: f64, variance: f64) {
        line.shift(seconds, variance);
        for arrival in self.earliest.iter_mut() {
            arrival.1 += seconds;
        }
        self.start_block();
    }

    fn start_block(&mut self) {
        self.residuals.clear();
        self.block_times.clear();
        self.doubted = None;
    }

    fn release_those_in_line(&mut self, steps: &mut Vec<Step>) {
        while let Some(line) = self.line
            && let Some(index) = (0..self.held.len()).find(|&index| self.is_in_line(&line, index))
        {
            self.release(index + 1, steps);
        }
    }

    fn release(&mut self, count: usize, steps: &mut Vec<Step>) {
        for _ in 0..count {
            let (Some(mut line), Some(stamp)) = (self.line, self.held.pop_front()) else { return };
            let now = self.origin.unwrap_or(0.0) + line.time - self.usual_delay;
            match steps.last_mut() {
                Some(Step::Take { count, time })
                    if (*time + *count as f64 * line.period - now).abs() < 0.05 * line.period =>
                {
                    *count += 1
                }
                _ => steps.push(Step::Take { count: 1, time: now }),
            }
            self.released += 1;
            self.residuals.push(stamp - line.time);
            line.advance();
            if self.residuals.len() >= self.samples_in(BLOCK).max(ERRORS_IN_BLOCK * self.span()) {
                self.note_earliest(&line);
                self.end_block(&mut line, steps);
                self.follow_earliest(&line);
            }
            self.line = Some(line);
        }
    }

    fn note_earliest(&mut self, line: &Line) {
        let least = self.residuals.iter().rev().zip(1..).min_by(|a, b| a.0.total_cmp(b.0));
        let Some((residual, back)) = least.filter(|_| self.is_on_arrival()) else { return };
        let stamp = line.time - back as f64 * line.period + residual;
        if self.earliest.len() == EARLIEST_BLOCKS {
            self.earliest.pop_front();
        }
        self.earliest.push_back((self.released - back, stamp));
    }

    fn follow_earliest(&mut self, line: &Line) {
        let lead = |&(number, stamp): &(u64, f64)| {
            line.time - (self.released - number) as f64 * line.period - stamp
        };
        let most = self.earliest.iter().map(lead).fold(0.0, f64::max);
        self.usual_delay = most.min(self.tolerance(line, 0));
    }

    fn end_block(&mut self, line: &mut Line, steps: &mut Vec<Step>) {
        let residuals = std::mem::take(&mut self.residuals);
        let count = residuals.len() as f64;
        let back = (count + 1.0) / 2.0;
        let tolerance = self.tolerance(line, 0);
        let centre = median(residuals.iter().copied());
        let clipped =
            || residuals.iter().map(|residual| (residual - centre).clamp(-tolerance, tolerance));
        let innovation = centre + clipped().sum::<f64>() / count;
        let variance = clipped().map(|residual| residual * residual).sum::<f64>() / count;
        // A burst that was late says nothing of the clock.
        let late = residuals.iter().filter(|residual| residual.abs() > tolerance).count();
        let usual_variance = variance + centre.powi(2).min(tolerance.powi(2));
        self.jitter_variance += FORGETTING * (usual_variance - self.jitter_variance);
        if late as f64 > count / 4.0 {
            return self.start_block();
        }
        self.learn_block_noise(line.time - back * line.period + innovation);
        let of_few_errors = self.jitter_variance * self.span() as f64 / count;
        let noise = self.block_variance.max(of_few_errors) + (0.01 * self.stated_period).powi(2);
        let limit = DEVIATIONS * (line.spread(back).0 + noise).sqrt();
        if innovation.abs() <= limit.max(PERIODS * self.stated_period) {
            self.doubted = None;
            line.period_variance += BLOCK * (DRIFT_WALK * self.stated_period).powi(2);
            line.correct(back, innovation, noise);
            let slack = MOST_DRIFT * self.stated_period;
            line.period = line.period.clamp(self.stated_period - slack, self.stated_period + slack);
        } else if self.doubted.replace(innovation).is_some_and(|last| last * innovation > 0.0) {
            steps.push(Step::Shift(innovation));
            self.shift(line, innovation, noise);
        }
    }

    /// Second differences know no line, and have six times the variance of what they are made of.
    fn learn_block_noise(&mut self, block_time: f64) {
        self.block_times.push_back(block_time);
        if let [first, second, third] = *self.block_times.make_contiguous() {
            let variance = ((first - second) + (third - second)).powi(2) / 6.0;
            let most = 9.0 * self.block_variance + (0.1 * self.stated_period).powi(2);
            self.block_variance += FORGETTING * (variance.min(most) - self.block_variance);
            self.block_times.pop_front();
        }
    }
}
