use std::path::PathBuf;

use bci_signal::ChannelKind;
use sparse_svd::{Method, SparseSvd};

use crate::commands::input::ReadFlags;
use crate::commands::values::{dataset_names, nonnegative, range};

#[derive(clap::Args)]
pub struct Arguments {
    /// A recording, epochs, or an .npy matrix (channel, sample) to use as it is
    #[arg(required_unless_present = "dataset")]
    pub(super) file: Option<PathBuf>,
    /// A built-in data set of one file
    #[arg(long, value_name = "NAME", conflicts_with = "file", value_parser = dataset_names())]
    pub(super) dataset: Option<String>,
    /// Zeros in F: a count, or a share such as 40%
    #[arg(long, value_name = "N", value_parser = budget)]
    pub(super) zeros: Budget,
    /// Gets F and G, with F·G ≈ Y in Y's units
    #[arg(long, value_name = "OUT.npz")]
    pub(super) out: PathBuf,
    /// The number of templates [default: by AIC]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) rank: Option<u32>,
    #[arg(long, default_value = "refined")]
    pub(super) method: MethodName,
    /// The paper's λ, for a signal of unit variance [default: by line search]
    #[arg(long, value_name = "L", value_parser = nonnegative)]
    pub(super) lambda: Option<f64>,
    /// Factorise the spectral amplitudes in this band, over time
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    pub(super) band: Option<[f64; 2]>,
    /// Only these channels [default: the good data channels]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(super) channels: Vec<String>,
    /// Only this kind of sensor
    #[arg(long, value_name = "KIND")]
    pub(super) sensors: Option<Sensors>,
    /// Samples that follow a step the file does not mark; each part loses its own mean
    #[arg(long, value_name = "SAMPLE", value_delimiter = ',')]
    pub(super) breaks: Vec<usize>,
    /// Write a page of plots
    #[arg(long, value_name = "OUT.html")]
    pub(super) report: Option<PathBuf>,
    /// Print the outcome as JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) read: ReadFlags,
}

#[derive(Clone, Copy)]
pub(super) enum Budget {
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
pub(super) enum MethodName {
    Refined,
    Algorithm1,
    Algorithm2,
    Tikhonov,
    Direct,
}

impl MethodName {
    pub fn method(self) -> Method {
        match self {
            Self::Refined => Method::Refined,
            Self::Algorithm1 => Method::Algorithm1,
            Self::Algorithm2 => Method::Algorithm2,
            Self::Tikhonov => Method::Tikhonov,
            Self::Direct => Method::Direct,
        }
    }

    pub fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self)
            .map_or(String::new(), |value| value.get_name().into())
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Sensors {
    Meg,
    Eeg,
}

impl Sensors {
    pub fn include(self, kind: ChannelKind) -> bool {
        match self {
            Self::Meg => matches!(kind, ChannelKind::Magnetometer | ChannelKind::Gradiometer),
            Self::Eeg => matches!(kind, ChannelKind::Eeg | ChannelKind::Unknown),
        }
    }
}

impl Arguments {
    pub fn options(&self) -> SparseSvd {
        let mut options = SparseSvd::new().method(self.method.method());
        if let Some(rank) = self.rank {
            options = options.rank(rank as usize);
        }
        if let Some(lambda) = self.lambda {
            options = options.lambda(lambda);
        }
        match self.zeros {
            Budget::Count(count) => options.zeros(count),
            Budget::Share(share) => options.zero_share(share),
        }
    }
}
