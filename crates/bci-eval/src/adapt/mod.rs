//! The adaptive BCI of figure 1 in Llera's paper: a linear decoder that learns from a detector of
//! error potentials. No real recording of those is at hand, so both demonstrations simulate a part.

pub(crate) mod drifting;
pub(crate) mod protocol;

/// The share of wrong feedback in the paper's protocol, which a detector takes for its prior.
const ERROR_RATE: f64 = 0.2;
