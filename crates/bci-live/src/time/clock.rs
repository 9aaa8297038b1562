//! When each sample of a live signal was taken, from stamps that jitter, drift and skip.
//!
//! Sampling is regular, so a line through the stamps is nearer the truth than they are. A Kalman filter
//! follows that line. A stamp far from it is either late or follows a dropout, and only the next ones
//! tell which: late ones catch up. Until then the samples are held back.

use std::collections::VecDeque;

use linalg_core::statistics::median;

/// The seconds of stamps that start a line, that a suspect is first held for, and that it is held at most.
const WARM_UP: f64 = 1.0;
const HOLD: f64 = 1.0;
const LONGEST_HOLD: f64 = 10.0;
/// The line is corrected once for so many seconds of stamps.
const BLOCK: f64 = 0.5;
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
    Take { count: usize, time: f64 },
    /// So many seconds of samples were lost here.
    Dropout(f64),
    /// The stamps have moved by so many seconds about here: backwards, or by less than their jitter.
    Shift(f64),
}

/// time(next + k) = time + k·period, with the covariance of (time, period).
#[derive(Debug, Clone, Copy)]
struct Line {
    time: f64,
    period: f64,
    time_variance: f64,
    covariance: f64,
    period_variance: f64,
}

impl Line {
    fn advance(&mut self) {
        self.time += self.period;
        self.time_variance += 2.0 * self.covariance + self.period_variance;
        self.covariance += self.period_variance;
    }

    /// The variance of the time `back` samples ago, and its covariances with (time, period).
    fn spread(&self, back: f64) -> (f64, [f64; 2]) {
        let with_time = self.time_variance - back * self.covariance;
        let with_period = self.covariance - back * self.period_variance;
        ((with_time - back * with_period).max(0.0), [with_time, with_period])
    }

    /// Kalman's update, for a measurement of the time `back` samples ago.
    fn correct(&mut self, back: f64, innovation: f64, noise: f64) {
        let (variance, [with_time, with_period]) = self.spread(back);
        let total = variance + noise;
        self.time += with_time / total * innovation;
        self.period += with_period / total * innovation;
        self.time_variance -= with_time * with_time / total;
        self.covariance -= with_time * with_period / total;
        self.period_variance -= with_period * with_period / total;
    }

    /// Moves the line, and keeps what is known of the period.
    fn shift(&mut self, seconds: f64, variance: f64) {
        self.time += seconds;
        self.time_variance = variance;
        self.covariance = 0.0;
    }
}

#[derive(Debug)]
pub struct SampleClock {
    stated_period: f64,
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
    pub fn new(sample_rate: f64) -> Self {
        Self {
            stated_period: sample_rate.recip(),
            line: None,
            held: VecDeque::new(),
            residuals: Vec::new(),
            jitter_variance: 0.0,
            block_variance: 0.0,
            block_times: VecDeque::new(),
            doubted: None,
        }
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

    pub fn observe(&mut self, stamp: f64, steps: &mut Vec<Step>) {
        self.held.push_back(stamp);
        match self.line {
            None if self.held.len() < self.samples_in(WARM_UP) => {}
            None => self.start(steps),
            Some(line) if self.is_in_line(&line, self.held.len() - 1) => {
                self.release(self.held.len(), steps)
            }
            Some(line) if self.must_resolve(&line) => self.resolve(line, steps),
            Some(_) => {}
        }
    }

    /// Settles what is held, since no more stamps will come soon.
    pub fn flush(&mut self, steps: &mut Vec<Step>) {
        while !self.held.is_empty() {
            match self.line {
                None => self.start(steps),
                Some(line) => self.resolve(line, steps),
            }
        }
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
        // Changes over many lags, since bursts repeat at some, and a dropout is within few. Multiplying
        // the index by a large prime spreads the lags evenly, with no random numbers.
        let lags = (delays.len() / 3).max(1);
        let change = |index: usize| {
            Some((delays.get(index + 1 + index * 7919 % lags)? - delays[index]).abs())
        };
        // For a difference of two normal errors, the median size is 0.6745·√2·σ.
        let jitter = median((0..delays.len()).filter_map(change)) / 0.954;
        self.jitter_variance = jitter * jitter;
        self.block_variance = self.jitter_variance;
        let early = &delays[..if jitter < 0.1 * period { 1 } else { delays.len().div_ceil(2) }];
        self.line = Some(Line {
            time: median(early.iter().copied()),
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
        let half = self.samples_in(HOLD) / 2;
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
        line.shift(shift, self.block_variance);
        self.line = Some(line);
        self.start_block();
        self.release(1, steps);
        self.release_those_in_line(steps);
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
            match steps.last_mut() {
                Some(Step::Take { count, .. }) => *count += 1,
                _ => steps.push(Step::Take { count: 1, time: line.time }),
            }
            self.residuals.push(stamp - line.time);
            line.advance();
            if self.residuals.len() == self.samples_in(BLOCK) {
                self.end_block(&mut line, steps);
            }
            self.line = Some(line);
        }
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
        let noise = self.block_variance + (0.01 * self.stated_period).powi(2);
        let limit = DEVIATIONS * (line.spread(back).0 + noise).sqrt();
        if innovation.abs() <= limit.max(PERIODS * self.stated_period) {
            self.doubted = None;
            line.period_variance += BLOCK * (DRIFT_WALK * self.stated_period).powi(2);
            line.correct(back, innovation, noise);
            let slack = MOST_DRIFT * self.stated_period;
            line.period = line.period.clamp(self.stated_period - slack, self.stated_period + slack);
        } else if self.doubted.replace(innovation).is_some_and(|last| last * innovation > 0.0) {
            steps.push(Step::Shift(innovation));
            line.shift(innovation, noise);
            self.start_block();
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
