//! The flags that `spell` and `stream` share, and the speller that they describe.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bci_decode::internal::{Assumed, Job, Name, channels};
use bci_signal::{Channel, Epochs};

use super::console;
use super::values::{positive, range};
use crate::{Error, Grid, Model, Speller, SpellerOptions};

/// Stands for a model where there is none.
const FLAT: &str = "flat";

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Spelling")]
pub struct SpellerFlags {
    /// The speller's rows, such as ABCDEF,GHIJKL. Text in braces is one symbol, such as {del} or {,}
    #[arg(long, value_name = "ROW,ROW", allow_hyphen_values = true)]
    grid: Option<String>,
    /// The symbols that light up for code 1, 2 and so on [default: the rows, then the columns]
    #[arg(long, value_name = "GROUP,GROUP", allow_hyphen_values = true)]
    groups: Option<String>,
    /// The codes count the columns first
    #[arg(long, conflicts_with = "groups")]
    columns_first: bool,
    /// Use, and learn from, only each selection's first N repetitions
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repetitions: Option<u32>,
    /// Decide after the first repetition that makes a symbol this likely
    #[arg(long, value_name = "PROBABILITY", value_parser = positive)]
    stop: Option<f64>,
    /// Use the model as it is, and learn nothing
    #[arg(long, conflicts_with = "state")]
    frozen: bool,
    /// Go on from this file if it exists, and save in it what is learnt
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// A selection ends after N flashes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub flashes: Option<u32>,
    /// A selection ends after this long without a flash [default without --flashes: 1.5]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub pause: Option<f64>,
    /// For `flat`: only these channels [default: the good data channels]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,
    /// For `flat`: a continuous signal's band-pass in Hz [default: 1,12]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    band: Option<[f64; 2]>,
    /// For `flat`: a continuous signal's seconds after each flash [default: 0,0.8]
    #[arg(long, value_name = "START,END", value_parser = range, allow_hyphen_values = true)]
    window: Option<[f64; 2]>,
}

/// At the commas outside braces.
fn split(text: &str) -> Vec<String> {
    let mut parts = vec![String::new()];
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let braced = rest
            .find('}')
            .filter(|&end| first == '{' && (!rest[..end].contains(',') || &rest[..end] == "{,"));
        let (piece, after) = rest.split_at(braced.map_or(first.len_utf8(), |end| end + 1));
        match parts.last_mut() {
            Some(part) if piece != "," => *part += piece,
            _ => parts.push(String::new()),
        }
        rest = after;
    }
    parts
}

impl SpellerFlags {
    pub fn has_grid(&self) -> bool {
        self.grid.is_some()
    }

    /// Whether any flag is given that only a speller heeds.
    pub fn is_used(&self) -> bool {
        let values = [
            self.repetitions.is_some(),
            self.stop.is_some(),
            self.flashes.is_some(),
            self.pause.is_some(),
        ];
        values.contains(&true)
            || self.groups.is_some()
            || self.state.is_some()
            || self.columns_first
            || self.frozen
    }

    /// `None` for the flat prior.
    pub fn model(&self, path: &Path, is_running: bool) -> Result<Option<Model>> {
        if path == Path::new(FLAT) && !path.is_file() {
            if is_running {
                bail!(Error::WrongCall(
                    "a flat prior has no training statistics to align to".into()
                ));
            }
            return Ok(None);
        } else if self.band.is_some() || self.window.is_some() || !self.channels.is_empty() {
            bail!(Error::WrongCall(
                "--channels, --band and --window are for `flat`; a model has its own".into()
            ));
        }
        super::predict::load(path, is_running).map(Some)
    }

    /// `recorded` is the grid that a file states.
    pub fn grid(&self, recorded: Option<Vec<Vec<String>>>) -> Result<Grid> {
        let grid = match (&self.grid, recorded) {
            (Some(text), _) => Grid::new(split(text))?,
            (None, Some(rows)) => Grid::of_keys(rows)?,
            (None, None) => bail!(Error::WrongCall(
                "give the speller's rows, as in --grid ABCDEF,GHIJKL,MNOPQR".into()
            )),
        };
        Ok(match &self.groups {
            Some(text) => grid.groups(split(text))?,
            None if self.columns_first => grid.columns_first(),
            None => grid,
        })
    }

    fn flat_rows(&self, offered: &[Channel]) -> Result<Vec<usize>> {
        let rows =
            channels::choose(offered, &self.channels.iter().map(Name::new).collect::<Vec<_>>())?;
        let names =
            channels::names(&rows.iter().map(|&row| offered[row].clone()).collect::<Vec<_>>());
        console::note(format_args!("A flat prior, on channels: {names}"));
        Ok(rows)
    }

    pub fn flat_for_signal(&self, offered: &[Channel], sample_rate: f64) -> Result<Model> {
        let usual = Job::Erp.assumed();
        let assumed = Assumed {
            band: self.band.unwrap_or(usual.band),
            window: self.window.unwrap_or(usual.window),
        };
        let chosen: Vec<_> =
            self.flat_rows(offered)?.into_iter().map(|row| offered[row].clone()).collect();
        Model::flat_for_signal(&chosen, offered.len(), sample_rate, assumed)
    }

    pub fn flat_for_trials(&self, epochs: &Epochs) -> Result<Model> {
        if self.band.is_some() || self.window.is_some() {
            console::warn("the trials are already cut, so --band and --window do not apply");
        }
        let like = epochs.select(&[])?.pick(&self.flat_rows(epochs.channels())?)?;
        Model::flat_for_trials(&like, epochs.channels().len())
    }

    fn options(&self) -> SpellerOptions {
        let mut options = SpellerOptions::new().frozen(self.frozen);
        if let Some(count) = self.repetitions {
            options = options.repetitions(count as usize);
        }
        if let Some(count) = self.flashes {
            options = options.flashes(count as usize);
        }
        if let Some(probability) = self.stop {
            options = options.stop_at(probability);
        }
        if let Some(seconds) = self.pause {
            options = options.pause(seconds);
        }
        options
    }

    /// A prior gives up the channels that are not `offered`.
    pub fn speller(
        &self,
        model: &Model,
        offered: Option<&[Channel]>,
        grid: Grid,
    ) -> Result<Speller> {
        let narrowed = offered.filter(|_| !self.frozen).and_then(|offered| model.narrowed(offered));
        if let Some(narrowed) = &narrowed {
            let names = narrowed.channel_names().join(", ");
            console::warn(format_args!(
                "the prior has more channels, and only these are used: {names}"
            ));
        }
        let options = self.options();
        let speller = Speller::new(narrowed.unwrap_or_else(|| model.clone()), grid, &options)?;
        let Some(path) = self.state.as_ref().filter(|path| path.exists()) else {
            return Ok(speller);
        };
        let speller = speller.resume(path)?;
        console::note(format_args!(
            "Going on from {} selections in {}",
            speller.learnt_selections(),
            path.display()
        ));
        Ok(speller)
    }

    pub fn save(&self, speller: &Speller) -> Result<()> {
        if let Some(path) = &self.state {
            speller.save(path)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_comma_in_braces_is_a_symbol() {
        assert_eq!(super::split("A{,}{del},{B,C}"), ["A{,}{del}", "{B", "C}"]);
    }
}
