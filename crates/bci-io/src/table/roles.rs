//! What each column of a table is for.

use super::column::Column;
use super::headings::{TIME_NAMES, bare};
use crate::ReadOptions;
use crate::devices::{Device, Pick, Signs};
use crate::error::{Fault, Parsed, listed};
use crate::kinds::TRIGGER_NAMES;
use crate::names;

const INDEX_NAMES: [&str; 6] = ["", "index", "sample", "samples", "sample index", "counter"];
/// Of columns that hold events only if they are mostly blank or text.
const NOTE_NAMES: Pick = Pick::Headed(&[
    "Event Id",
    "Elements",
    "Annotation*",
    "Marker*",
    "Trigger*",
    "Stimulus",
    "Class",
]);

/// Columns, by their places.
pub(super) struct Roles {
    pub marker: Option<usize>,
    pub onsets: Option<usize>,
    pub clock: Option<usize>,
    /// Those that become channels, if they hold numbers.
    pub channels: Vec<usize>,
    /// Of those, the ones that would be decoded.
    pub electrodes: Vec<usize>,
    /// Those that should be electrodes, whatever they hold. Losing one needs a warning.
    pub expected: Vec<usize>,
}

impl Roles {
    pub fn new(
        columns: &[Column],
        signs: &Signs,
        device: &Device,
        options: &ReadOptions,
    ) -> Parsed<Self> {
        let chosen = named(columns, "events", &options.events)?;
        let onsets = named(columns, "onsets", &options.onsets)?;
        let headed = |names: &[&str]| {
            let is_free = |at: &usize| ![chosen, onsets].contains(&Some(*at));
            names.iter().find_map(|name| {
                (0..columns.len()).filter(is_free).find(|&at| bare(&columns[at].name) == *name)
            })
        };
        let usual = chosen.or(headed(&TRIGGER_NAMES));
        let notes =
            || NOTE_NAMES.all(signs).into_iter().find(|&at| !columns[at].is_mostly_numbers());
        let of_device = device.markers.first(signs);
        let marker = chosen.or(of_device).or(usual).or_else(|| device.is_plain().then(notes)?);
        let time = headed(&TIME_NAMES);
        let of_times_of_day = || {
            (0..columns.len()).find(|&at| {
                !columns[at].is_mostly_numbers()
                    && 2 * columns[at].texts.len() > columns[at].values.len()
                    && columns[at].seconds().is_ok()
            })
        };
        let clock = device.clock.first(signs).or(time).or_else(of_times_of_day);

        let is_channel = |at: &usize| {
            let column = &columns[*at];
            let holds_no_signal = [marker, clock, device.marker_times.first(signs)]
                .contains(&Some(*at))
                && !column.is_mostly_numbers();
            ![usual, onsets, time].contains(&Some(*at))
                && !holds_no_signal
                && !INDEX_NAMES.contains(&&*bare(&column.name))
        };
        let channels: Vec<_> = (0..columns.len()).filter(is_channel).collect();
        let mut expected = device.electrodes(signs);
        expected.sort_unstable();
        let mut electrodes = expected.clone();
        electrodes.retain(|at| {
            channels.binary_search(at).is_ok()
                && columns[*at].is_mostly_numbers()
                && Some(*at) != marker
        });
        Ok(Self { marker, onsets, clock, channels, electrodes, expected })
    }
}

fn named(columns: &[Column], option: &'static str, name: &Option<String>) -> Parsed<Option<usize>> {
    let Some(name) = name else { return Ok(None) };
    let all = || listed(columns.iter().map(|column| &column.name));
    let place = columns.iter().position(|column| names::same(&column.name, name));
    place.map(Some).ok_or_else(|| {
        Fault::NeedsOption(option, format!("there is no column `{name}`, only: {}", all()))
    })
}
