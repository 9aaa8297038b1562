//! A model as the start of another person's.

use anyhow::{Result, bail};

use super::Model;
use crate::job::Job;
use crate::learning::Training;
use crate::source::is_same_rate;
use crate::transfer::Prior;
use crate::{Error, channels, classes};

impl Model {
    /// Checks that it suits these trials, whose classes have these names.
    #[doc(hidden)]
    pub fn as_prior(
        &self,
        training: &Training,
        names: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Prior> {
        let description = &*self.description;
        let trials = &description.trials;
        let epochs = &training.epochs;
        let samples = epochs.data().dim().2;
        let is_alike = is_same_rate(epochs.sample_rate(), trials.sample_rate)
            && samples == trials.samples
            && (epochs.tmin() - trials.tmin).abs() * trials.sample_rate < 0.5;
        if !is_alike {
            bail!(
                "the trials have {samples} samples at {} Hz from {} s, and the prior's have {} at {} Hz from {} s; --window, or `resample` in a study, can match them",
                epochs.sample_rate(),
                epochs.tmin(),
                trials.samples,
                trials.sample_rate,
                trials.tmin
            );
        }
        let channels = description.decoded_channels();
        let shared = channels::pairs(&channels, epochs.channels())?.len();
        if shared < channels.len().max(epochs.channels().len()) {
            warnings.push(format!("{shared} of the prior's {} channels are among these {}, and only those gain from it", channels.len(), epochs.channels().len()));
        }
        Ok(Prior {
            // An aligned decoder would need the whole session.
            decoder: (!description.aligned).then(|| self.fitted.clone()),
            people: self.people.clone(),
            channels,
            classes: self.matching_classes(training, names, warnings)?,
            job: description.job,
        })
    }

    /// By name; or for ERPs, the target with the target.
    fn matching_classes(
        &self,
        training: &Training,
        names: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let ours = self.class_names();
        let by_name: Option<Vec<usize>> =
            names.iter().map(|name| ours.iter().position(|other| other == name)).collect();
        match by_name {
            Some(classes) if ours.len() == names.len() => Ok(classes),
            _ if self.description.job == Job::Erp && ours.len() == 2 && names.len() == 2 => {
                let second: usize = training.labels.iter().sum();
                let target = classes::target(names, &[training.labels.len() - second, second]);
                let our_target = self.description.target();
                warnings.push(format!(
                    "class {} is taken for the prior's {}, as the target",
                    names[target], ours[our_target]
                ));
                Ok(if target == our_target { vec![0, 1] } else { vec![1, 0] })
            }
            _ => bail!(Error::ClassesOfPrior {
                classes: names.to_vec(),
                of_prior: ours.into_iter().map(String::from).collect()
            }),
        }
    }
}
