//! What a model keeps of its training trials.

use anyhow::Result;

use crate::align::training_statistics;
use crate::classes::Class;
use crate::description::{Description, TrialShape};
use crate::learning::Training;
use crate::monitor::profile_of;
use crate::read::Read;
use crate::source::Source;
use crate::{Pipeline, baseline};

/// Of trials that are not yet aligned. The caller adds where they came from, and how they were fitted.
pub fn describe(
    pipeline: &Pipeline,
    training: &Training,
    mut source: Source,
    classes: Vec<Class>,
) -> Result<Description> {
    let Training { epochs, sessions, .. } = training;
    let trials = TrialShape::of(training);
    if !source.continuous && !trials.spectra {
        source.before_cutting.baseline =
            baseline::of_training(epochs, source.before_cutting.baseline);
    }
    Ok(Description {
        program: concat!("bci-eval ", env!("CARGO_PKG_VERSION")).into(),
        pipeline: pipeline.name().into(),
        asked_for: pipeline.name().into(),
        chosen: None,
        job: pipeline.job(),
        seed: training.seed.to_string(),
        dataset: String::new(),
        simulated: false,
        aligned: false,
        people: Vec::new(),
        prior: None,
        warnings: Vec::new(),
        classes,
        codes: Vec::new(),
        source,
        extension: String::new(),
        read: Read::default(),
        statistics: Some(training_statistics(epochs, sessions, pipeline.job(), trials.spectra)?),
        profile: if trials.spectra { None } else { profile_of(epochs, sessions)? },
        trials,
    })
}
