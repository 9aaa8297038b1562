//! The exports of headsets and BCI platforms. Each is a row of data in [`table`].

mod losses;
mod row;
mod sender;
mod signals;
mod table;

use std::path::{Path, PathBuf};

pub(crate) use losses::{Losses, missing};
use row::squeezed;
pub(crate) use row::{Device, PLAIN, Pick, Signs};
pub(crate) use sender::{Sender, Sends};
pub(crate) use signals::{apply_to_signals, ends_of_intervals};
use table::{DEVICES, SENDERS};

use crate::error::{Fault, Parsed, listed};
use crate::options::Setting;
use crate::reading::Reading;
use crate::{kinds, names};

/// A board's clock is this near to its nominal rate; then one that is far off; then one that loses samples unseen.
const RATE_TOLERANCES: [f64; 3] = [0.01, 0.02, 0.15];

/// The names that [`ReadOptions::device`](crate::ReadOptions::device) takes.
pub fn device_names() -> Vec<&'static str> {
    let mut names: Vec<_> = DEVICES.iter().map(|device| device.name).collect();
    names.dedup();
    names.push(PLAIN.name);
    names
}

/// The known sender whose stream has this name, type and source id, and so many channels.
pub(crate) fn sender(
    name: &str,
    kind: &str,
    source_id: &str,
    width: usize,
) -> Option<&'static Sender> {
    SENDERS.iter().find(|sender| sender.sends(name, kind, source_id, width))
}

impl Device {
    pub fn is_plain(&self) -> bool {
        self.name == PLAIN.name
    }

    fn is_recognised(&self, signs: &Signs) -> bool {
        let has = |headings: &&'static [&str]| Pick::Headed(headings).first(signs).is_some();
        self.preamble.len() + self.headings.len() > 0
            && self.preamble.iter().all(|words| signs.preamble.contains(words))
            && self.headings.iter().all(has)
    }

    fn could_have_written(&self, signs: &Signs) -> bool {
        self.width.is_none_or(|width| width == signs.headings.len())
            && self.brain.first(signs).is_some()
    }

    /// The columns that hold electrodes.
    pub fn electrodes(&self, signs: &Signs) -> Vec<usize> {
        let others = [self.not_brain, self.clock, self.counter, self.markers];
        let others = others.map(|pick| pick.all(signs)).concat();
        let mut columns = self.brain.all(signs);
        columns
            .retain(|at| !others.contains(at) && kinds::from_name(&signs.headings[*at]).is_none());
        columns
    }
}

/// The column of Unix times in a table without headings, and the rate that they show.
#[derive(Clone, Copy)]
pub(crate) struct BoardClock {
    pub column: usize,
    pub sample_rate: f64,
}

/// The device that is named or recognised, or [`PLAIN`].
pub(crate) fn identify(
    signs: &Signs,
    board_clock: Option<BoardClock>,
    reading: &mut Reading,
) -> Parsed<&'static Device> {
    reading.uses(Setting::Device);
    let recognised = DEVICES.iter().find(|device| device.is_recognised(signs));
    let device = match (reading.options.device.clone(), recognised, board_clock) {
        (Some(name), ..) => named(&name, recognised, signs, board_clock.is_some(), reading)?,
        (None, Some(device), _) => device,
        (None, None, Some(clock)) => board(signs, clock, reading)?,
        (None, None, None) => &PLAIN,
    };
    if !device.is_plain() {
        reading.device = Some(device.name);
        reading.marker_file = marker_file(reading.path, device.marker_file);
        let is_own = |name: &str| signs.headings.iter().any(|heading| names::same(heading, name));
        if reading.marker_file.is_some() && reading.options.labels.is_none() {
            reading.marker_column = reading.options.events.take_if(|name| !is_own(name));
        }
    }
    Ok(device)
}

fn named(
    name: &str,
    recognised: Option<&'static Device>,
    signs: &Signs,
    looks_like_board: bool,
    reading: &mut Reading,
) -> Parsed<&'static Device> {
    // BrainFlow spells a name as CYTON_DAISY_BOARD.
    let is_named =
        |device: &&Device| squeezed(name).trim_end_matches("board") == squeezed(device.name);
    if is_named(&&PLAIN) {
        return Ok(&PLAIN);
    } else if !DEVICES.iter().any(|device| is_named(&device)) {
        let reason = format!("there is no device `{name}`, only: {}", listed(device_names()));
        return Err(Fault::NeedsOption("device", reason));
    } else if let Some(device) = recognised {
        if !is_named(&device) {
            reading.warn(format!(
                "`device` is `{name}`, but the file says that it is {}'s",
                device.name
            ));
        }
        return Ok(device);
    }
    let fitting = DEVICES.iter().filter(is_named).filter(|device| device.could_have_written(signs));
    fitting.min_by_key(|device| device.is_board != looks_like_board).ok_or_else(|| {
        let headings = listed(&signs.headings);
        Fault::NeedsOption("device", format!("these columns are not those of `{name}`: {headings}"))
    })
}

/// The only board of this width and rate.
fn board(signs: &Signs, clock: BoardClock, reading: &mut Reading) -> Parsed<&'static Device> {
    let rate = clock.sample_rate;
    let has_layout = |device: &&Device| {
        device.could_have_written(signs) && device.clock.first(signs) == Some(clock.column)
    };
    let of_width = DEVICES.iter().filter(|device| device.is_board).filter(has_layout);
    let within = |tolerance: f64| -> Vec<&Device> {
        let has_rate = |device: &&Device| (rate / device.sample_rates[0] - 1.0).abs() < tolerance;
        of_width.clone().filter(has_rate).collect()
    };
    let nearest = RATE_TOLERANCES.into_iter().map(within).find(|boards| !boards.is_empty());
    if let Some(&[only]) = nearest.as_deref() {
        if within(RATE_TOLERANCES[0]).is_empty() {
            reading.warn(format!(
                "the board is a guess: `{}` has these columns and the rate nearest to {rate:.0} Hz; `device` names another",
                only.name
            ));
        }
        return Ok(only);
    }
    let choices =
        listed(of_width.map(|device| format!("{} ({} Hz)", device.name, device.sample_rates[0])));
    let width = signs.headings.len();
    let maker = if clock.column + 1 == width { "Neurosity" } else { "BrainFlow" };
    let at_rate = if rate.is_nan() { String::new() } else { format!(" at about {rate:.0} Hz") };
    let reason = format!(
        "this looks like {maker}'s table{at_rate}, which does not say which board made it. \
         With {width} columns it could be: {choices}"
    );
    if choices.is_empty() {
        return Ok(&PLAIN);
    } else if reading.options.sample_rate.is_none() {
        return Err(Fault::NeedsOption("device", reason));
    }
    reading.warn(format!("{reason}. Without `device`, it is read as a plain table"));
    Ok(&PLAIN)
}

/// Of the names that fit, the longest.
fn marker_file(recording: &Path, pattern: &str) -> Option<PathBuf> {
    let name = recording.file_name()?.to_str().filter(|_| !pattern.is_empty())?;
    let starts = name.rmatch_indices('.').map(|(dot, _)| &name[..dot]);
    let paths = starts.map(|start| recording.with_file_name(pattern.replace('*', start)));
    { paths }.find(|path| path.is_file())
}
