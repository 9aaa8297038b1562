//! Every format, on files that these tests build. Those in `samples/` were written by NumPy, SciPy
//! and MNE from the numbers asserted here. `checks/` compares public recordings with other tools.
#![allow(clippy::unwrap_used)]

mod arrays;
mod bci2000;
mod biosig;
mod brainvision;
mod damage;
mod devices;
mod edf;
mod exports;
mod fif;
mod gdf;
mod kinds;
mod labels;
mod limits;
mod marks;
mod matlab;
mod senders;
mod states;
mod table;
mod timing;
mod toolboxes;
mod xdf;

use std::path::Path;

use bci_io::{Contents, Loaded, ReadOptions, Trials, read};
use bci_signal::{ChannelKind, Event, Recording};
use ndarray::array;

/// Files for one folder. The first is the one to open.
#[derive(Clone)]
struct Files(Vec<(&'static str, Vec<u8>)>);

fn one(name: &'static str, bytes: impl AsRef<[u8]>) -> Files {
    Files(Vec::new()).and(name, bytes)
}

fn sample(name: &'static str) -> Files {
    one(
        name,
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name))
            .unwrap(),
    )
}

impl Files {
    fn and(mut self, name: &'static str, bytes: impl AsRef<[u8]>) -> Self {
        self.0.push((name, bytes.as_ref().into()));
        self
    }

    /// Drops bytes from the end of one file.
    fn cut(mut self, file: usize, bytes: usize) -> Self {
        let length = self.0[file].1.len() - bytes;
        self.0[file].1.truncate(length);
        self
    }

    fn write(&self) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in &self.0 {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, bytes).unwrap();
        }
        folder
    }

    /// A file whose name starts with `labels` is given as such.
    fn read(&self, options: ReadOptions) -> Result<Loaded, String> {
        let folder = self.write();
        let labels = self.0.iter().filter(|file| file.0.starts_with("labels"));
        let options =
            labels.fold(options, |options, file| options.labels(folder.path().join(file.0)));
        read(folder.path().join(self.0[0].0), &options).map_err(|error| error.to_string())
    }

    /// With the warnings.
    #[track_caller]
    fn recording_with(&self, options: ReadOptions) -> (Recording, String) {
        match self.read(options).unwrap() {
            Loaded { contents: Contents::Recording(found), warnings, .. } => {
                (found, warnings.join("\n"))
            }
            other => unreachable!("{other:?}"),
        }
    }

    #[track_caller]
    fn recording(&self) -> (Recording, String) {
        self.recording_with(ReadOptions::new())
    }

    #[track_caller]
    fn trials(&self, options: ReadOptions) -> Trials {
        match self.read(options).unwrap().contents {
            Contents::Trials(trials) => trials,
            other => unreachable!("{other:?}"),
        }
    }

    #[track_caller]
    fn assert_refused(&self, options: ReadOptions, message: &str) {
        let error = self.read(options).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

fn names(recording: &Recording) -> Vec<&str> {
    recording.channels().iter().map(|channel| &*channel.name).collect()
}

fn good_names(recording: &Recording) -> Vec<&str> {
    let good = recording.channels().iter().filter(|channel| channel.is_good_data());
    good.map(|channel| &*channel.name).collect()
}

fn bad_spans(recording: &Recording) -> Vec<(usize, usize)> {
    recording.bad_spans().iter().map(|span| (span.samples.start, span.samples.end)).collect()
}

/// A table with a row for each of `rows` numbers.
fn csv(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}", (0..rows).map(|number| row(number) + "\n").collect::<String>())
}

fn events(recording: &Recording) -> Vec<(usize, &str)> {
    recording.events().iter().map(|event| (event.sample, &*event.label)).collect()
}

#[track_caller]
fn assert_close<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    let size = expected.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let agree = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-6 * size);
    assert!(agree && found.len() == expected.len(), "{found:?} is not {expected:?}");
}
