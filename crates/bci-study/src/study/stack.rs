use anyhow::{Result, bail};
use bci_decode::internal::channels;
use bci_signal::{Channel, Epochs};
use ndarray::{Array3, s};

/// Trials of several files or people, gathered in one array.
pub struct Stack {
    data: Array3<f64>,
    filled: usize,
    sample_rate: f64,
    tmin: f64,
    channels: Vec<Channel>,
}

fn timing(samples: usize, sample_rate: f64, tmin: f64) -> String {
    format!("{samples} samples at {sample_rate:.3} Hz from {:.4} s", tmin + 0.0)
}

impl Stack {
    pub fn new(trials: usize, like: &Epochs, channels: Vec<Channel>) -> Self {
        let data = Array3::zeros((trials, channels.len(), like.data().dim().2));
        Self { data, filled: 0, sample_rate: like.sample_rate(), tmin: like.tmin(), channels }
    }

    /// The rows of these trials, in the order of the stack's channels.
    pub fn rows(&self, epochs: &Epochs) -> Vec<usize> {
        // Channels that the caller named by their rows are in order already.
        let row = |(at, channel): (usize, &Channel)| {
            channels::position(epochs.channels(), &channel.name).unwrap_or(at)
        };
        self.channels.iter().enumerate().map(row).collect()
    }

    pub fn push(&mut self, epochs: &Epochs, trials: impl IntoIterator<Item = usize>) -> Result<()> {
        let offered = timing(epochs.data().dim().2, epochs.sample_rate(), epochs.tmin());
        let expected = timing(self.data.dim().2, self.sample_rate, self.tmin);
        if offered != expected {
            bail!(
                "its trials have {offered}, not {expected}. If the rates come from time stamps, give the device's own with \
                 --sample-rate. If they truly differ, `resample` in a study file makes them alike"
            );
        }
        let rows = self.rows(epochs);
        for trial in trials {
            for (at, &row) in rows.iter().enumerate() {
                self.data.slice_mut(s![self.filled, at, ..]).assign(&epochs.data().slice(s![
                    trial,
                    row,
                    ..
                ]));
            }
            self.filled += 1;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Epochs> {
        self.data.slice_collapse(s![..self.filled, .., ..]);
        Ok(Epochs::with_channels(self.data, self.sample_rate, self.tmin, self.channels)?)
    }
}
