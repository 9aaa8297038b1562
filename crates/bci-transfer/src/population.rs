//! Each of some people's responses and noise, in a form that serves any of their channels.

use gauss_dict::Error;
use gauss_dict::internal::{Clipping, misshapen, require_at_least, require_count, require_finite};
use ndarray::{Array2, Array3, ArrayRef3, Axis};

use crate::Format;
use crate::noise::{rows, window_covariance};

/// How people's responses differ. It holds means and covariances, and no trial.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Population {
    format: Format,
    pub(crate) people: Vec<Person>,
}

/// In each channel's robust deviations.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Person {
    /// `(class, sample, channel)`: the class's mean less that of the other trials.
    pub responses: Array3<f64>,
    /// The covariance of a few consecutive samples, from which a whitener is made.
    pub window: Array2<f64>,
    pub trials: usize,
}

impl Default for Population {
    fn default() -> Self {
        Self { format: Format::V1, people: Vec::new() }
    }
}

impl Population {
    /// Adds a person's `(trial, channel, sample)` trials, in which every class occurs.
    pub fn add(
        &mut self,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
        classes: usize,
    ) -> Result<(), Error> {
        let (count, channels, samples) = trials.dim();
        require_count("labels", labels.len(), count)?;
        require_at_least("values in the trials", trials.len(), 1)?;
        require_finite(trials)?;
        let mut rows = rows(trials, &Clipping::learn(trials), None)?;
        rows -= &(rows.sum_axis(Axis(0)) / count as f64);
        let mut responses = Array2::zeros((classes, rows.ncols()));
        for (class, mut response) in responses.outer_iter_mut().enumerate() {
            let members: Vec<_> = (0..count).filter(|&trial| labels[trial] == class).collect();
            let size = members.len();
            require_at_least("trials in and outside a class", size.min(count - size), 1)?;
            // The rows add up to zero. So if the class's k rows add up to s, the difference of the
            // means is s / k + s / (n − k).
            let factor = (size as f64).recip() + ((count - size) as f64).recip();
            response.assign(&(rows.select(Axis(0), &members).sum_axis(Axis(0)) * factor));
        }
        self.people.push(Person {
            responses: responses
                .into_shape_with_order((classes, samples, channels))
                .map_err(misshapen)?,
            window: window_covariance(&rows, channels),
            trials: count,
        });
        Ok(())
    }

    /// With these of its channels and classes, in this order.
    pub fn pick(&self, channels: &[usize], classes: &[usize]) -> Self {
        let pick = |person: &Person| {
            let starts = (0..person.window.nrows()).step_by(person.responses.dim().2);
            let values: Vec<_> = starts
                .flat_map(|start| channels.iter().map(move |channel| start + channel))
                .collect();
            Person {
                responses: person.responses.select(Axis(0), classes).select(Axis(2), channels),
                window: person.window.select(Axis(0), &values).select(Axis(1), &values),
                trials: person.trials,
            }
        };
        Self { format: self.format, people: self.people.iter().map(pick).collect() }
    }
}
