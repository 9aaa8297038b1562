//! Power spectra over sliding windows.

use std::f64::consts::PI;

use ndarray::{Array1, Array3, ArrayRef2, aview1, s};

use crate::error::{Error, require, require_positive};

/// Welch's estimate of power spectral density, in a window that slides along the signal.
///
/// As in SciPy's `welch`, segments overlap by half, lose their mean and get a Hann taper, and the
/// density is one-sided.
///
/// | option | default |
/// |---|---|
/// | [`segment`](Self::segment) | 0.5 s, so frequencies are 2 Hz apart |
/// | [`sliding`](Self::sliding) | one window over the whole signal |
/// | [`band`](Self::band) | every frequency |
#[derive(Debug, Clone)]
pub struct Welch {
    segment: f64,
    sliding: Option<(f64, f64)>,
    band: (f64, f64),
}

/// What [`Welch`] computes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spectrogram {
    /// `(window, channel, frequency)`, in the signal's unit squared per hertz.
    pub power: Array3<f64>,
    /// In hertz.
    pub frequencies: Array1<f64>,
    /// The middle of each window, in seconds from the first sample.
    pub times: Array1<f64>,
}

impl Default for Welch {
    fn default() -> Self {
        Self { segment: 0.5, sliding: None, band: (0.0, f64::INFINITY) }
    }
}

impl Welch {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seconds in each transform.
    pub fn segment(mut self, seconds: f64) -> Self {
        self.segment = seconds;
        self
    }

    /// Sets the length of a window and the step between windows, in seconds.
    pub fn sliding(mut self, window: f64, step: f64) -> Self {
        self.sliding = Some((window, step));
        self
    }

    /// Keeps the frequencies from `low` to `high` Hz, both included.
    pub fn band(mut self, low: f64, high: f64) -> Self {
        self.band = (low, high);
        self
    }

    /// The spectra of a `(channel, sample)` signal.
    ///
    /// # Errors
    /// If the segment or the window is longer than the signal, or the band holds no frequency.
    pub fn apply(&self, signal: &ArrayRef2<f64>, sample_rate: f64) -> Result<Spectrogram, Error> {
        require_positive("the sample rate", sample_rate)?;
        let samples = |seconds: f64| (seconds * sample_rate).round() as usize;
        let total = signal.ncols();
        let (window, step) =
            self.sliding.map_or((total, 1), |(window, step)| (samples(window), samples(step)));
        let length = samples(self.segment);
        require(step >= 1, "the step between windows", "at least one sample", step as f64)?;
        require(
            window <= total,
            "the window in samples",
            "no longer than the signal",
            window as f64,
        )?;
        require(
            (2..=window).contains(&length),
            "the segment in samples",
            "from 2 to the window's length",
            length as f64,
        )?;
        let frequency = |bin: usize| bin as f64 * sample_rate / length as f64;
        let (start, end) = self.band;
        // A segment of whole samples moves the frequencies slightly off their nominal values.
        let slack = 0.25 * frequency(1);
        let bins: Vec<usize> = (0..=length / 2)
            .filter(|&bin| (start - slack..=end + slack).contains(&frequency(bin)))
            .collect();
        if bins.is_empty() {
            return Err(Error::EmptyRange { what: "set of frequencies", start, end });
        }

        let taper: Vec<f64> =
            (0..length).map(|n| (PI * n as f64 / length as f64).sin().powi(2)).collect();
        let offsets: Vec<usize> = (0..=window - length).step_by(length - length / 2).collect();
        let scale =
            1.0 / (sample_rate * taper.iter().map(|w| w * w).sum::<f64>() * offsets.len() as f64);
        let transform = linalg_core::fourier::plan(length);
        let mut input = transform.make_input_vec();
        let mut output = transform.make_output_vec();
        let mut scratch = transform.make_scratch_vec();
        let starts: Vec<usize> = (0..=total - window).step_by(step).collect();
        let mut power = Array3::zeros((starts.len(), signal.nrows(), bins.len()));
        let gain = |&bin: &usize| if bin == 0 || 2 * bin == length { scale } else { 2.0 * scale };
        let gains: Vec<_> = bins.iter().map(gain).collect();
        let mut sums = vec![0.0; bins.len()];
        for (mut spectra, start) in power.outer_iter_mut().zip(&starts) {
            for (mut spectrum, row) in spectra.rows_mut().into_iter().zip(signal.rows()) {
                let row = row.slice_move(s![*start..start + window]);
                let row = row.as_standard_layout();
                sums.fill(0.0);
                for &offset in &offsets {
                    let segment = &row.as_slice().unwrap_or_default()[offset..offset + length];
                    // Starting from the first value makes a flat segment exactly zero.
                    input.iter_mut().zip(segment).for_each(|(input, x)| *input = x - segment[0]);
                    let mean = aview1(&input).sum() / length as f64;
                    input
                        .iter_mut()
                        .zip(&taper)
                        .for_each(|(input, w)| *input = (*input - mean) * w);
                    // The buffers come from the plan, so their lengths fit.
                    let _ = transform.process_with_scratch(&mut input, &mut output, &mut scratch);
                    sums.iter_mut()
                        .zip(&output[bins[0]..])
                        .for_each(|(sum, z)| *sum += z.norm_sqr());
                }
                for ((density, sum), gain) in spectrum.iter_mut().zip(&sums).zip(&gains) {
                    *density = gain * sum;
                }
            }
        }
        Ok(Spectrogram {
            power,
            frequencies: bins.into_iter().map(frequency).collect(),
            times: starts
                .iter()
                .map(|&start| (start as f64 + 0.5 * window as f64) / sample_rate)
                .collect(),
        })
    }
}
