mod report;
mod signal;

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use bci_signal::ChannelKind;
use ndarray::Array1;
use signal::{Columns, Signal};
use sparse_svd::{Method, SparseSvd};

use super::input::{ReadFlags, dataset_names, range};
use crate::console;

#[derive(clap::Args)]
pub struct Arguments {
    /// A recording, epochs, or an .npy matrix (channel, sample) to use as it is
    #[arg(required_unless_present = "dataset")]
    file: Option<PathBuf>,
    /// A built-in data set of one file
    #[arg(long, value_name = "NAME", conflicts_with = "file", value_parser = dataset_names())]
    dataset: Option<String>,
    /// Zeros in F: a count, or a share such as 40%
    #[arg(long, value_name = "N", value_parser = budget)]
    zeros: Budget,
    /// Gets F and G, with F·G ≈ Y in Y's units
    #[arg(long, value_name = "OUT.npz")]
    out: PathBuf,
    /// The number of templates [default: by AIC]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    rank: Option<u32>,
    #[arg(long, default_value = "refined")]
    method: MethodName,
    /// The paper's λ, for a signal of unit variance [default: by line search]
    #[arg(long, value_name = "L", value_parser = super::nonnegative)]
    lambda: Option<f64>,
    /// Factorise the spectral amplitudes in this band, over time
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    band: Option<[f64; 2]>,
    /// Only these channels [default: the good data channels]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,
    /// Only this kind of sensor
    #[arg(long, value_name = "KIND")]
    sensors: Option<Sensors>,
    /// Samples that follow a step the file does not mark; each part loses its own mean
    #[arg(long, value_name = "SAMPLE", value_delimiter = ',')]
    breaks: Vec<usize>,
    /// Write a page of plots
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Print the outcome as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Clone, Copy)]
enum Budget {
    Count(usize),
    Share(f64),
}

fn budget(text: &str) -> Result<Budget, String> {
    let share = || match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse::<f64>().ok().map(|percent| percent / 100.0),
        None => text.parse().ok(),
    };
    let share = || share().filter(|share| (0.0..1.0).contains(share)).map(Budget::Share);
    text.parse()
        .map(Budget::Count)
        .ok()
        .or_else(share)
        .ok_or("expected a count, or a share below 100%".into())
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum MethodName {
    Refined,
    Algorithm1,
    Algorithm2,
    Tikhonov,
    Direct,
}

impl MethodName {
    fn method(self) -> Method {
        match self {
            Self::Refined => Method::Refined,
            Self::Algorithm1 => Method::Algorithm1,
            Self::Algorithm2 => Method::Algorithm2,
            Self::Tikhonov => Method::Tikhonov,
            Self::Direct => Method::Direct,
        }
    }

    fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self)
            .map_or(String::new(), |value| value.get_name().into())
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Sensors {
    Meg,
    Eeg,
}

impl Sensors {
    fn include(self, kind: ChannelKind) -> bool {
        match self {
            Self::Meg => matches!(kind, ChannelKind::Magnetometer | ChannelKind::Gradiometer),
            Self::Eeg => matches!(kind, ChannelKind::Eeg | ChannelKind::Unknown),
        }
    }
}

impl Arguments {
    fn options(&self) -> SparseSvd {
        let options = SparseSvd::new().method(self.method.method());
        let options =
            self.rank.into_iter().fold(options, |options, rank| options.rank(rank as usize));
        let options = self.lambda.into_iter().fold(options, SparseSvd::lambda);
        match self.zeros {
            Budget::Count(count) => options.zeros(count),
            Budget::Share(share) => options.zero_share(share),
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let signal = signal::load(arguments)?;
    let start = Instant::now();
    let fit = arguments.options().fit(&signal.scaled).with_context(|| signal.name.clone())?;
    let courses = fit.transform(&signal.scaled)?;
    let seconds = start.elapsed().as_secs_f64();

    let basis = &fit.basis() * &signal.units;
    let y = &signal.scaled * &signal.units;
    let relative_error =
        (linalg_core::matmul(&basis, &courses)? - &y).pow2().sum() / y.pow2().sum();
    let Signal { rows, columns, .. } = &signal;
    let rows = Array1::from_iter(rows.iter().map(|&row| row as i64)).into_dyn();
    let mut arrays = vec![("F", basis.view().into_dyn()), ("G", courses.view().into_dyn())];
    if let Columns::Spectra { frequencies, times } = columns {
        arrays.extend([
            ("Y", y.view().into_dyn()),
            ("frequencies", frequencies.view().into_dyn()),
            ("times", times.view().into_dyn()),
        ]);
    }
    bci_io::write_npz(&arguments.out, &arrays, &[("channels", rows.view())])?;
    if let Some(path) = &arguments.report {
        let page = report::page(&signal, &fit, &courses, arguments.method)?;
        bci_io::write_atomically(path, |file| file.write_all(page.as_bytes()))?;
    }

    let (rank, zeros) = (fit.rank(), fit.zeros());
    if fit.stopped_short() {
        console::warn(format_args!(
            "stopped short at {zeros} zeros: one more would make the templates dependent"
        ));
    } else if matches!(arguments.zeros, Budget::Count(asked) if zeros > asked) {
        console::warn(format_args!(
            "F has {zeros} zeros, more than asked for: flat channels or --lambda force them"
        ));
    }
    if arguments.json {
        return console::print(serde_json::json!({
            "rank": rank, "zeros": zeros, "relative_error": relative_error, "seconds": seconds,
            "scaled_error": fit.relative_error(), "stopped_short": fit.stopped_short(), "lambda": fit.lambda(),
        }));
    }
    console::print(format_args!(
        "{rank} templates of {} channels, {zeros} zeros, relative error {relative_error:.4} \
         ({:.4} with sensor kinds on one scale), {seconds:.3} s",
        basis.nrows(),
        fit.relative_error()
    ))
}
