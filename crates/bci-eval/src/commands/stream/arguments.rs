//! The flags of `stream`, and the stream that they describe.

use std::path::PathBuf;

use anyhow::{Result, bail};
use bci_signal::Channel;

use crate::commands::board_flags::BoardFlags;
use crate::commands::signal_flags::SignalFlags;
use crate::commands::speller_flags::SpellerFlags;
use crate::commands::values::{nonnegative, positive};
use crate::{Model, Stream, StreamOptions};

#[derive(Clone, clap::Args)]
#[command(group(clap::ArgGroup::new("headset").args(["lsl", "board"])))]
pub struct Arguments {
    /// A file that `fit --causal` wrote; or with --grid, `flat`
    pub model: PathBuf,
    /// Decide on a sliding window this often [default for imagery: 0.25]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub every: Option<f64>,
    /// Decide once for each marker [default for other jobs]
    #[arg(long, conflicts_with = "every")]
    at_markers: bool,
    /// Decide once for each marker with one of these labels [default: the model's labels and flashes, or else all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, conflicts_with_all = ["every", "grid"])]
    classes: Vec<String>,
    /// Average the scores of sliding windows, with this time constant
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = nonnegative)]
    pub smooth: f64,
    /// Follow each session from its unlabelled trials so far [default: as the model was fitted]
    #[arg(long, value_name = "HOW", value_parser = ["running"])]
    pub align: Option<String>,
    /// The decisions that a running alignment remembers [default: 240, and 3000 for ERPs with `--align running`]
    #[arg(long, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..))]
    pub align_memory: Option<u32>,
    #[command(flatten)]
    pub signal: SignalFlags,
    #[command(flatten)]
    pub lsl: LslFlags,
    #[command(flatten)]
    pub board: BoardFlags,
    #[command(flatten)]
    pub speller: SpellerFlags,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Lab Streaming Layer")]
pub struct LslFlags {
    /// Take the signal from there: a name, a source id or NAME@HOST [default: the only one of type EEG or MEG]
    #[arg(long, value_name = "NAME", num_args = 0..=1)]
    pub lsl: Option<Option<String>>,
    /// The stream or channel of markers [default: all streams of markers, and any trigger channel]
    #[arg(long, value_name = "NAME", requires = "headset")]
    pub markers: Option<String>,
    /// The streams that we send are named NAME-decisions and NAME-scores, or NAME-symbols [default: bci-eval]
    #[arg(long, value_name = "NAME", requires = "headset")]
    pub publish: Option<String>,
    /// End when no sample has come for this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", requires = "headset", value_parser = positive)]
    pub timeout: Option<f64>,
}

impl Arguments {
    /// Whether the signal comes from a headset, and not from standard input.
    pub fn has_headset(&self) -> bool {
        self.lsl.lsl.is_some() || self.board.board.is_some()
    }

    pub fn options(&self) -> StreamOptions {
        let mut options = StreamOptions::new().smoothing(self.smooth);
        if let Some(decisions) = self.align_memory {
            options = options.alignment_memory(decisions as usize);
        }
        if let Some(seconds) = self.every {
            options = options.every(seconds);
        }
        if !self.classes.is_empty() {
            options = options.classes(&self.classes);
        }
        if self.at_markers { options.at_markers() } else { options }
    }

    /// `options` state the rate and the channels that are `offered`. Without those, they are the model's own.
    pub fn start(
        &self,
        model: Option<&Model>,
        options: StreamOptions,
        offered: Option<&[Channel]>,
        sample_rate: Option<f64>,
    ) -> Result<Stream> {
        let model = match (model, offered, sample_rate) {
            (Some(model), ..) => model.clone(),
            (None, Some(offered), Some(rate)) => self.speller.flat_for_signal(offered, rate)?,
            _ => bail!("a flat prior needs a first line with `channels` and `sample_rate`"),
        };
        if !self.speller.has_grid() {
            return Ok(Stream::new(model, &options)?);
        }
        let speller = self.speller.speller(&model, offered, self.speller.grid(None)?)?;
        Ok(Stream::spelling(speller, &options)?)
    }
}
