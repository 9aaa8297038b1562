//! The state of the clock's Kalman filter.

/// time(next + k) = time + k·period, with the covariance of (time, period).
#[derive(Debug, Clone, Copy)]
pub struct Line {
    pub time: f64,
    pub period: f64,
    pub time_variance: f64,
    pub covariance: f64,
    pub period_variance: f64,
}

impl Line {
    pub fn advance(&mut self) {
        self.time += self.period;
        self.time_variance += 2.0 * self.covariance + self.period_variance;
        self.covariance += self.period_variance;
    }

    /// The variance of the time `back` samples ago, and its covariances with (time, period).
    pub fn spread(&self, back: f64) -> (f64, [f64; 2]) {
        let with_time = self.time_variance - back * self.covariance;
        let with_period = self.covariance - back * self.period_variance;
        ((with_time - back * with_period).max(0.0), [with_time, with_period])
    }

    /// Kalman's update, for a measurement of the time `back` samples ago.
    pub fn correct(&mut self, back: f64, innovation: f64, noise: f64) {
        let (variance, [with_time, with_period]) = self.spread(back);
        let total = variance + noise;
        self.time += with_time / total * innovation;
        self.period += with_period / total * innovation;
        self.time_variance -= with_time * with_time / total;
        self.covariance -= with_time * with_period / total;
        self.period_variance -= with_period * with_period / total;
    }

    /// Moves the line, and keeps what is known of the period.
    pub fn shift(&mut self, seconds: f64, variance: f64) {
        self.time += seconds;
        self.time_variance = variance;
        self.covariance = 0.0;
    }
}
