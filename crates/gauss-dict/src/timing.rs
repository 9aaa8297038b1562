use crate::error::{Error, require};

/// When the samples of a trial were taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timing {
    pub(crate) sample_rate: f64,
    pub(crate) tmin: f64,
}

impl Timing {
    /// Samples a second, and seconds from the event to the first sample.
    pub fn new(sample_rate: f64, tmin: f64) -> Self {
        Self { sample_rate, tmin }
    }

    #[doc(hidden)]
    pub fn sample_rate(self) -> f64 {
        self.sample_rate
    }

    #[doc(hidden)]
    pub fn tmin(self) -> f64 {
        self.tmin
    }

    #[doc(hidden)]
    pub fn check(self) -> Result<(), Error> {
        let rate = self.sample_rate;
        require(rate > 0.0 && rate.is_finite(), "the sample rate", "positive and finite", rate)?;
        require(self.tmin.is_finite(), "tmin", "finite", self.tmin)
    }

    /// The sample nearest to a time, and 0 for any earlier time.
    pub(crate) fn sample_at(self, seconds: f64) -> usize {
        ((seconds - self.tmin) * self.sample_rate).round() as usize
    }
}
