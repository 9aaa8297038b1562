//! Text tables with a row a sample.

mod column;
mod events;
mod headings;
mod number;
mod parse;
mod repeats;
mod roles;
mod sheet;
mod time_of_day;
mod timing;
mod words;

use std::ops::Range;

use bci_signal::{Channel, ChannelKind, Recording};
use column::Column;

use ndarray::{Array2, aview1};
use roles::Roles;
use sheet::{Rows, Sheet};
pub(crate) use words::Words;

use crate::clock::{Stamps, UNIX_SECONDS};
use crate::devices::{self, BoardClock, Device, Losses, Pick, Signs};
use crate::error::{Fault, Parsed};
use crate::reading::{Parts, Reading};
use crate::timeline::Timeline;
use crate::{channels, stated, text, units};

/// Of text tables.
pub const EXTENSIONS: [&str; 4] = ["csv", "tsv", "txt", "asc"];

/// All cells, `(row, column)`.
pub(crate) fn matrix(text: &str) -> Parsed<Array2<f64>> {
    let columns = Sheet::parse(text, Rows::Even)?.columns;
    columns.iter().try_for_each(Column::require_numbers)?;
    Ok(stack(&columns.iter().collect::<Vec<_>>()).reversed_axes())
}

pub(crate) fn read(reading: &mut Reading) -> Parsed<Recording> {
    let Sheet { mut columns, preamble, has_header, unfinished } =
        Sheet::parse(&text::read(reading.path, reading)?, Rows::AsRecorded)?;
    if let Some(line) = unfinished {
        reading.warn(format!("the file is cut short within line {line}, which is left out"));
    }
    let signs = Signs {
        preamble: &preamble,
        headings: columns.iter().map(|column| column.name.replace('\u{a0}', " ")).collect(),
    };
    let device = devices::identify(&signs, board_clock(&columns).filter(|_| !has_header), reading)?;
    let roles = Roles::new(&columns, &signs, device, &reading.options)?;
    let mut events = events::take_rows(&mut columns, &roles);
    let counter = device.counter.first(&signs);
    let electrodes: Vec<_> = roles.electrodes.iter().map(|&at| &columns[at]).collect();
    let [counts, clock] = [counter, roles.clock].map(|at| at.map(|at| &columns[at]));
    let repeated = repeats::find(&electrodes, counts, clock);
    if !repeated.is_empty() {
        reading.warn(format!(
            "{} rows repeat an earlier one, the first at sample {}, and are left out",
            repeated.len(),
            repeated[0]
        ));
        repeats::remove(&mut columns, &repeated, roles.marker);
        for event in events.iter_mut() {
            event.sample -= repeated.partition_point(|&row| (row as f64) < event.sample) as f64;
        }
    }
    let column = |pick: Pick| pick.first(&signs).map(|at| &columns[at]);

    let losses = Losses::find(device, |pick| Some(column(pick)?.values.clone()));
    let clock = roles.clock.map(|at| &columns[at]);
    let stated = stated::sample_rate(&preamble)
        .filter(|_| reading.options.device.as_deref() != Some(devices::PLAIN.name));
    let timing = if device.is_plain() {
        timing::of_plain(clock, stated, &losses, reading)?
    } else {
        timing::of_device(device, clock, stated, &losses, reading)?
    };
    let sample_rate = timing.sample_rate;
    reading.timeline = timing.timeline.or_else(|| second_clock(&columns, sample_rate));

    events.extend(events::in_column(&columns, &roles, sample_rate, reading));
    let mut times = None;
    if roles.marker == device.markers.first(&signs) {
        let ends = devices::ends_of_intervals(
            column(device.marker_numbers).map_or(&[], |numbers| &numbers.values),
        );
        events.retain(|event| !ends.contains(&(event.sample as usize)));
        times = column(device.marker_times).zip(reading.timeline.as_ref());
    }
    let events = events::separate(events, times);

    let (channels, data) = signal(&columns, &roles, device, reading)?;
    let mut parts =
        Parts { data, sample_rate, channels, events, breaks: timing.breaks, ..Parts::default() };
    // OpenBCI's first row may be all zeros, which is a step of many millivolts to the next.
    let is_zero =
        |row: usize| roles.electrodes.iter().all(|&at| columns[at].values.get(row) == Some(&0.0));
    if !device.is_plain() && is_zero(0) && !is_zero(1) {
        parts.breaks.push(1);
    }
    losses.apply(&mut parts, reading);
    reading.finish(parts)
}

/// The clock of a table that is like BrainFlow's, with Unix time last but one, or like Neurosity's,
/// with markers there and Unix milliseconds last. Both have a count near the start or the end.
fn board_clock(columns: &[Column]) -> Option<BoardClock> {
    let [first, .., count, _, last_but_one, last] = columns else { return None };
    let is_whole = |column: &Column| column.values.iter().all(|value| value.fract() == 0.0);
    let is_within = |column: &Column, range: Range<f64>| {
        column.values.iter().all(|stamp| range.contains(stamp))
    };
    let (column, time) = if is_within(last_but_one, UNIX_SECONDS) {
        (columns.len() - 2, last_but_one)
    } else if is_within(last, 1e12..1e13) && !last_but_one.is_mostly_numbers() {
        (columns.len() - 1, last)
    } else {
        return None;
    };
    let counter = [first, count].into_iter().find(|column| is_whole(column))?;
    let signal: Vec<_> = columns[..columns.len() - 2].iter().collect();
    let repeated = repeats::find(&signal, None, Some(time));
    let once = |values: &[f64]| -> Vec<f64> {
        let rows = (0..values.len()).filter(|row| repeated.binary_search(row).is_err());
        rows.map(|row| values[row]).collect()
    };
    let missing = devices::missing(&once(&counter.values), true).unwrap_or_default();
    let rate = Stamps::new(&once(&time.seconds().ok()?), &missing).rate;
    Some(BoardClock { column, sample_rate: rate.map_or(f64::NAN, |rate| rate.hertz) })
}

/// Any column of time stamps that fits the rate, where the first only numbers the rows.
fn second_clock(columns: &[Column], sample_rate: f64) -> Option<Timeline> {
    let stamped = columns.iter().filter(|column| column.name.to_lowercase().contains("timestamp"));
    { stamped }.find_map(|column| Timeline::of_column(sample_rate, column.seconds().ok()?))
}

/// The channels, and their samples in volts where the unit is known.
fn signal(
    columns: &[Column],
    roles: &Roles,
    device: &Device,
    reading: &mut Reading,
) -> Parsed<(Vec<Channel>, Array2<f64>)> {
    let mut kept = Vec::new();
    let mut channels = Vec::new();
    let mut factors = Vec::new();
    for &at in &roles.channels {
        let column = &columns[at];
        let is_electrode = roles.electrodes.binary_search(&at).is_ok();
        let is_expected = device.is_plain() || roles.expected.binary_search(&at).is_ok();
        if column.numbers() == 0 || column.numbers() < column.texts.len() {
            let warning = format!("column {} holds no numbers and is left out", column.name);
            if is_expected {
                reading.warnings.push(warning);
            }
            continue;
        }
        // Brackets hold other things too, such as a reference.
        let unit = units::in_brackets(&column.name).filter(|unit| units::si(unit).is_some());
        let (mut channel, factor) = channels::describe(
            &column.name,
            unit.unwrap_or(if is_electrode { device.unit } else { "" }),
        );
        if Some(at) == roles.marker {
            channel.kind = ChannelKind::Trigger;
        } else if is_electrode {
            check(column, &mut channel, reading)?;
        } else if channel.is_good_data() {
            channel.kind = ChannelKind::Other;
            let warning =
                format!("column {} is mostly blank, and is taken for no signal", column.name);
            if is_expected {
                reading.warnings.push(warning);
            }
        }
        kept.push(column);
        channels.push(channel);
        factors.push(factor);
    }
    let mut data = stack(&kept);
    for (mut row, factor) in data.outer_iter_mut().zip(factors) {
        row *= factor;
    }
    Ok((channels, data))
}

/// Text in an electrode's column is an error, unless the caller may not need that channel.
fn check(column: &Column, channel: &mut Channel, reading: &mut Reading) -> Parsed<()> {
    match column.require_numbers() {
        Err(Fault::Malformed(reason)) if reading.options.are_channels_chosen => {
            reading.warn(reason)
        }
        checked => checked?,
    }
    let blank = column.values.iter().take_while(|value| value.is_nan()).count();
    if blank > 1 && blank + column.numbers() == column.values.len() {
        channel.bad = true;
        reading.warn(format!(
            "column {} starts {blank} rows late, and is not decoded; if it holds markers, `events` names it",
            column.name
        ));
    }
    Ok(())
}

fn stack(columns: &[&Column]) -> Array2<f64> {
    let mut data =
        Array2::zeros((columns.len(), columns.first().map_or(0, |column| column.values.len())));
    for (mut row, column) in data.rows_mut().into_iter().zip(columns) {
        row.assign(&aview1(&column.values));
    }
    data
}
