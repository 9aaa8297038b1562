//! From a file to the matrix that is factorised.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_decode::internal::{Name, channels, read_matrix};
use bci_signal::{Channel, ChannelKind, Recording, Welch};
use ndarray::{Array1, Array2, Axis, s};

use super::Arguments;
use crate::Study;
use crate::commands::console;
use crate::commands::input::announced;
use crate::commands::inspect::read_joined;

/// A window for spectra holds this many cycles of the band's lowest frequency.
const CYCLES: f64 = 4.0;

pub struct Signal {
    pub name: String,
    /// With every sensor kind on one scale.
    pub scaled: Array2<f64>,
    /// `(channel, 1)`: multiplying by it restores the file's units.
    pub units: Array2<f64>,
    pub channels: Vec<Channel>,
    /// Each channel's row in the file.
    pub rows: Vec<usize>,
    pub columns: Columns,
}

/// What the matrix's columns are.
pub enum Columns {
    Numbered,
    Samples {
        sample_rate: f64,
    },
    /// All times of the first frequency, then of the next.
    Spectra {
        frequencies: Array1<f64>,
        times: Array1<f64>,
    },
}

pub fn load(arguments: &Arguments) -> Result<Signal> {
    let mut breaks = arguments.breaks.clone();
    let (path, options) = match (&arguments.file, &arguments.dataset) {
        (Some(path), _) => (path.clone(), arguments.read.options()),
        (None, name) => {
            let study = announced(Study::built_in(name.as_deref().unwrap_or_default())?);
            let [file] = &study.manifest.files[..] else {
                bail!("{} is not one file; name the file itself", study.manifest.name)
            };
            breaks.extend(&file.breaks);
            study.fetch(&mut Vec::new())?;
            (study.folder.join(&file.path), study.manifest.read.options())
        }
    };
    let is_matrix = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
    if is_matrix && arguments.band.is_none() {
        return matrix(&path, arguments);
    }
    let options = if is_matrix { options.layout("channel,sample") } else { options };
    recording(&path, read_joined(&path, &options)?, breaks, arguments)
        .with_context(|| path.display().to_string())
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn matrix(path: &Path, arguments: &Arguments) -> Result<Signal> {
    if !arguments.channels.is_empty() || arguments.sensors.is_some() || !arguments.breaks.is_empty()
    {
        bail!(crate::Error::WrongCall(
            "an .npy matrix is used as it is, so --channels, --sensors and --breaks do not apply"
                .into()
        ));
    }
    let scaled = read_matrix(path)?;
    let rows: Vec<usize> = (0..scaled.nrows()).collect();
    let channels =
        rows.iter().map(|row| Channel::new(row.to_string(), ChannelKind::Unknown)).collect();
    Ok(Signal {
        name: file_name(path),
        units: Array2::ones((rows.len(), 1)),
        scaled,
        channels,
        rows,
        columns: Columns::Numbered,
    })
}

fn recording(
    path: &Path,
    joined: Recording,
    mut breaks: Vec<usize>,
    arguments: &Arguments,
) -> Result<Signal> {
    let names: Vec<Name> = arguments.channels.iter().cloned().map(Name).collect();
    let mut rows = channels::choose(joined.channels(), &names)?;
    rows.retain(|&row| {
        arguments.sensors.is_none_or(|sensors| sensors.include(joined.channels()[row].kind))
    });
    if rows.is_empty() {
        bail!("there is no good channel of that kind");
    }
    breaks.extend(joined.segments().iter().map(|segment| segment.start));
    let recording = joined.with_breaks(breaks)?.pick(&rows)?;
    recording.check_finite()?;

    let (mut scaled, columns) = match arguments.band {
        Some(band) => amplitudes(&recording, band)?,
        None => {
            let mut data = recording.data().to_owned();
            for segment in recording.segments() {
                remove_means(&mut data, segment);
            }
            (data, Columns::Samples { sample_rate: recording.sample_rate() })
        }
    };
    let channels = recording.channels().to_vec();
    let powers = scaled.pow2().sum_axis(Axis(1)) / scaled.ncols() as f64;
    let unit = |row: usize| {
        let live = (0..rows.len())
            .filter(|&other| channels[other].kind == channels[row].kind && powers[other] > 0.0);
        Array1::from_iter(live.map(|other| powers[other])).mean().unwrap_or(1.0).sqrt()
    };
    let units = Array2::from_shape_fn((rows.len(), 1), |(row, _)| unit(row));
    scaled /= &units;
    for (channel, _) in channels.iter().zip(&powers).filter(|(_, power)| **power == 0.0) {
        console::warn(format_args!("channel {} is flat, so its row of F is zero", channel.name));
    }
    Ok(Signal { name: file_name(path), scaled, units, channels, rows, columns })
}

fn remove_means(data: &mut Array2<f64>, columns: Range<usize>) {
    for mut row in data.slice_mut(s![.., columns]).rows_mut() {
        // Subtracting a sample first makes a flat channel exactly zero.
        let first = row.first().copied().unwrap_or(0.0);
        row -= first;
        let mean = row.mean().unwrap_or(0.0);
        row -= mean;
    }
}

/// Spectral amplitudes in the band, each channel and frequency less its mean over time.
fn amplitudes(recording: &Recording, [low, high]: [f64; 2]) -> Result<(Array2<f64>, Columns)> {
    let rate = recording.sample_rate();
    let window = (CYCLES / low.max(1.0)).max(4.0 / rate);
    let welch = Welch::new()
        .segment(window)
        .sliding(window, (window / 8.0).max(rate.recip()))
        .band(low, high);
    let mut parts = Vec::new();
    let mut times = Vec::new();
    let mut frequencies = Array1::zeros(0);
    for segment in recording
        .segments()
        .into_iter()
        .filter(|segment| segment.len() as f64 >= (window * rate).round())
    {
        let spectra = welch.apply(&recording.data().slice(s![.., segment.clone()]), rate)?;
        times.extend(spectra.times + segment.start as f64 / rate);
        parts.push(spectra.power.sqrt());
        frequencies = spectra.frequencies;
    }
    if times.len() < 2 {
        bail!(
            "the band needs windows of {window:.2} s, and fewer than two fit; raise its lower edge"
        );
    }
    let all =
        ndarray::concatenate(Axis(0), &parts.iter().map(|part| part.view()).collect::<Vec<_>>())?;
    let shape = (recording.channels().len(), frequencies.len() * times.len());
    let mut data = all.permuted_axes([1, 2, 0]).to_shape(shape)?.into_owned();
    for index in 0..frequencies.len() {
        remove_means(&mut data, index * times.len()..(index + 1) * times.len());
    }
    Ok((data, Columns::Spectra { frequencies, times: times.into() }))
}
