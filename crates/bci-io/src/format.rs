//! Which reader a file gets.

use std::path::Path;

use crate::error::{Fault, Located, Parsed};
use crate::labels::{Outside, apply_channel_table};
use crate::names::composed;
use crate::reading::Reading;
use crate::{
    Contents, Error, Loaded, ReadOptions, bci2000, brainvision, edf, extension, fif, gdf, layouts,
    table, xdf,
};

/// From the formats that can only be recordings to those that could be anything.
pub(crate) const EXTENSIONS: [&[&str]; 3] = [
    &["edf", "bdf", "gdf", "vhdr", "set", "fif", "xdf", "dat"],
    &["mat", "npz", "npy"],
    &table::EXTENSIONS,
];
/// Reads a recording or epochs.
///
/// # Errors
/// If the file cannot be read, is damaged or too large, or leaves open what the options do not say. The message
/// names the cause.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    let path = path.as_ref();
    // A part of a recording stands for its header.
    let header = match extension(path).as_str() {
        "eeg" | "vmrk" => Some(path.with_extension("vhdr")),
        "dat" if !bci2000::is_such(path) => Some(path.with_extension("vhdr")),
        "fdt" => Some(path.with_extension("set")),
        "mat" if options.signal.is_none() => layouts::biosig::signal_of(path),
        _ => None,
    };
    let path = &header.filter(|header| header.is_file()).unwrap_or(path.into());
    let mut reading = Reading::new(path, options.clone());
    let contents = with_sidecars(&mut reading).at(path)?;
    let Reading { warnings, files, device, resting_level, run_starts, speller, .. } = reading;
    Ok(Loaded { contents, warnings, files, device, resting_level, run_starts, speller })
}

fn with_sidecars(reading: &mut Reading) -> Parsed<Contents> {
    let outside = Outside::find(reading)?;
    let mut contents = match alone(reading)? {
        Contents::Recording(mut recording) => {
            if let Some(channels) = apply_channel_table(recording.channels(), reading)? {
                recording = recording.with_channels(channels)?;
            }
            Contents::Recording(reading.use_spare_trigger(recording)?)
        }
        Contents::Trials(mut trials) => {
            if let Some(channels) = apply_channel_table(trials.epochs.channels(), reading)? {
                trials.epochs = trials.epochs.described_by(channels)?;
            }
            Contents::Trials(trials)
        }
    };
    let outside = if outside.is_some() { outside } else { Outside::of_device(reading)? };
    if let Some(outside) = outside {
        contents = outside.apply(contents, reading)?;
    }
    let sample_rate = match &mut contents {
        Contents::Recording(recording) => recording.sample_rate(),
        Contents::Trials(trials) => {
            let names = [&mut trials.labels, &mut trials.runs, &mut trials.sessions];
            for name in names.into_iter().flatten().flatten() {
                *name = composed(name);
            }
            trials.epochs.sample_rate()
        }
    };
    reading.check_settings(sample_rate)?;
    Ok(contents)
}

fn alone(reading: &mut Reading) -> Parsed<Contents> {
    let recording = match extension(reading.path).as_str() {
        "mat" | "set" | "npz" | "npy" => return layouts::read(reading),
        "fif" => return fif::read(reading),
        "edf" | "bdf" => edf::read(reading),
        "gdf" => gdf::read(reading),
        "dat" => bci2000::read(reading),
        "vhdr" => brainvision::read(reading),
        "xdf" => xdf::read(reading),
        text if table::EXTENSIONS.contains(&text) => table::read(reading),
        _ => Err(Fault::Unsupported(format!(
            "this kind of file; the extensions read are {} and fif.gz",
            EXTENSIONS.concat().join(", ")
        ))),
    };
    recording.map(Contents::Recording)
}
