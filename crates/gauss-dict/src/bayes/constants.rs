/// What is not derived from the training trials. `docs/erp.md` says how they were chosen.
#[derive(Debug, Clone)]
pub(super) struct Constants {
    /// Robust deviations at which a sample starts to be compressed.
    pub knee: f64,
    /// The spatial covariance is shrunk by this times channels over trials.
    pub spatial_shrinkage: f64,
    /// The temporal covariance is shrunk to the identity by this share.
    pub temporal_shrinkage: f64,
    /// Of Student's t, for each value of a trial. A training trial's weight is (1 + this) / (this +
    /// its energy over the median).
    pub degrees_of_freedom: f64,
    /// The shares of the prior that follow the response found, in space and in time.
    pub learnt_in_space: f64,
    pub learnt_in_time: f64,
    /// Scales the widths of the prior's Gaussians.
    pub smoothness: f64,
    /// The atoms' share of the template.
    pub sparse_share: f64,
    /// The stationary covariance's share, against the separable one's.
    pub stationary_share: f64,
    /// With this many trials for each value, their own covariance gets half the weight.
    pub trials_each: f64,
    /// How many trials' worth the training noise counts for, beside the trial that is scored.
    pub noise_memory: f64,
}

impl Default for Constants {
    fn default() -> Self {
        Self {
            knee: 3.0,
            spatial_shrinkage: 0.25,
            temporal_shrinkage: 0.08,
            degrees_of_freedom: 0.2,
            learnt_in_space: 0.5,
            learnt_in_time: 0.3,
            smoothness: 1.0,
            sparse_share: 0.4,
            stationary_share: 0.3,
            trials_each: 8.0,
            noise_memory: 5.0,
        }
    }
}

impl Constants {
    pub fn named(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("knee", &mut self.knee),
            ("spatial_shrinkage", &mut self.spatial_shrinkage),
            ("temporal_shrinkage", &mut self.temporal_shrinkage),
            ("degrees_of_freedom", &mut self.degrees_of_freedom),
            ("learnt_in_space", &mut self.learnt_in_space),
            ("learnt_in_time", &mut self.learnt_in_time),
            ("smoothness", &mut self.smoothness),
            ("sparse_share", &mut self.sparse_share),
            ("stationary_share", &mut self.stationary_share),
            ("trials_each", &mut self.trials_each),
            ("noise_memory", &mut self.noise_memory),
        ]
    }
}
