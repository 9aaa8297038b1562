/// What is not derived from the training trials. `docs/imagery.md` says how they were chosen.
#[derive(Debug, Clone)]
pub(super) struct Constants {
    /// The share of the mean covariance that is added to every trial's.
    pub floor: f64,
    /// The ridge penalty, as a share of a trial's energy.
    pub ridge: f64,
    /// An eigenvalue of the tangent weights is about halved where its square is this many times
    /// that of the largest eigenvalue of pure noise.
    pub noise_edge_factor: f64,
    /// Of the covariance in the LDA that follows CSP.
    pub csp_shrinkage: f64,
    /// The prior weight of CSP and of power, where the tangent classifier has 1.
    pub csp_and_power_prior: f64,
    /// The prior weight of a broad band, where a narrow one has 1.
    pub broad_band_prior: f64,
    /// The power of each member's likelihood. Well below 1, so that luck in 30 trials decides little.
    pub tempering: f64,
}

impl Default for Constants {
    fn default() -> Self {
        Self {
            floor: 0.02,
            ridge: 0.3,
            noise_edge_factor: 2.0,
            csp_shrinkage: 0.05,
            csp_and_power_prior: 0.35,
            broad_band_prior: 1.5,
            tempering: 0.2,
        }
    }
}

impl Constants {
    pub fn named(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("floor", &mut self.floor),
            ("ridge", &mut self.ridge),
            ("noise_edge_factor", &mut self.noise_edge_factor),
            ("csp_shrinkage", &mut self.csp_shrinkage),
            ("csp_and_power_prior", &mut self.csp_and_power_prior),
            ("broad_band_prior", &mut self.broad_band_prior),
            ("tempering", &mut self.tempering),
        ]
    }
}
