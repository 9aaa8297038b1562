//! A table's events: in a column of markers, or on rows of their own.

use super::column::Column;
use super::headings::bare;
use super::roles::Roles;
use crate::annotation::Annotation;
use crate::options::Setting;
use crate::reading::Reading;
use crate::states::States;
use crate::timeline::Timeline;

/// Between the codes of events that share a cell.
const SEPARATORS: [char; 3] = [':', ';', '|'];

/// Takes out the rows that hold something, but no sample. Their markers belong to the next sample.
pub(super) fn take_rows(columns: &mut [Column], roles: &Roles) -> Vec<Annotation> {
    let is_blank =
        |at: usize, row: usize| columns[at].values[row].is_nan() && columns[at].text(row).is_none();
    let others = roles.channels.iter().copied().chain(roles.marker);
    let others: Vec<_> =
        others.filter(|&at| Some(at) != roles.clock && !columns[at].is_mostly_numbers()).collect();
    let stands_alone = |&row: &usize| {
        !roles.electrodes.is_empty()
            && roles.electrodes.iter().all(|&at| is_blank(at, row))
            && others.iter().any(|&at| !is_blank(at, row))
    };
    let rows: Vec<_> =
        (0..columns.first().map_or(0, |column| column.values.len())).filter(stands_alone).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let event = |(earlier, &row): (usize, &usize)| {
        Some(Annotation::new((row - earlier) as f64, columns[roles.marker?].cell(row)?))
    };
    let events = rows.iter().enumerate().filter_map(event).collect();
    for column in columns.iter_mut() {
        column.remove(&rows);
    }
    events
}

fn states(column: &Column) -> States {
    let mut texts = column.texts.iter().peekable();
    let cells = column.values.iter().enumerate().map(|(row, value)| {
        let text = texts.next_if(|text| text.0 == row).map(|text| &text.2);
        (value.is_finite().then_some(value + 0.0), text)
    });
    States::new(cells, |(code, text)| code.map(|code| code.to_string()).or(text.cloned()))
}

pub(super) fn in_column(
    columns: &[Column],
    roles: &Roles,
    sample_rate: f64,
    reading: &mut Reading,
) -> Vec<Annotation> {
    let Some(marker) = roles.marker.map(|at| &columns[at]) else { return Vec::new() };
    reading.uses(Setting::Events);
    reading.uses(Setting::Onsets);
    let labels = states(marker);
    if let Some(onsets) = roles.onsets {
        return labels.events_at(&states(&columns[onsets]).onsets());
    }
    // A column that numbers the trials tells two of one class apart.
    let numbers_trials = |column: &&Column| {
        ["trial", "epoch"].iter().any(|word| bare(&column.name).starts_with(word))
    };
    let counted = roles
        .channels
        .iter()
        .map(|&at| &columns[at])
        .filter(numbers_trials)
        .map(|column| states(column).onsets());
    let divides = |onsets: &Vec<usize>| {
        labels.are_held(sample_rate) && labels.change_only_at(onsets) && onsets.len() > 1
    };
    if let Some(onsets) = { counted }.find(divides) {
        return labels.events_at(&onsets);
    }
    let mut events = reading.column_events(labels, &marker.name, sample_rate);
    // Where blanks say that nothing happened, a lone 0 is a code like any other.
    let is_blank = |row: usize| marker.values.get(row).is_none_or(|value| value.is_nan());
    let is_lone_zero = |&row: &usize| {
        marker.values[row] == 0.0 && is_blank(row.wrapping_sub(1)) && is_blank(row + 1)
    };
    if 10 * marker.numbers() < marker.values.len() {
        events.extend(
            (0..marker.values.len())
                .filter(is_lone_zero)
                .map(|row| Annotation::new(row as f64, "0")),
        );
    }
    events
}

/// An event for each code of a cell such as `768:786`, at its own time if a column gives those.
pub(super) fn separate(
    events: Vec<Annotation>,
    times: Option<(&Column, &Timeline)>,
) -> Vec<Annotation> {
    let mut separate = Vec::new();
    for event in events {
        let are_codes =
            event.label.split(SEPARATORS).all(|code| code.trim().parse::<u64>().is_ok());
        let labels = if are_codes {
            event.label.split(SEPARATORS).map(str::trim).collect::<Vec<_>>()
        } else {
            vec![&*event.label]
        };
        let row = event.sample as usize;
        let cell = times
            .filter(|times| row < times.0.values.len())
            .and_then(|times| times.0.cell(row))
            .unwrap_or_default();
        let mut seconds =
            cell.split(SEPARATORS).map(|time| time.trim().replace(',', ".").parse::<f64>().ok());
        for label in labels {
            let timed = seconds.next().flatten().zip(times);
            let sample = timed.map(|(seconds, (_, timeline))| {
                timeline.sample(seconds - timeline.origin.unwrap_or(0.0))
            });
            separate.push(Annotation::new(sample.unwrap_or(event.sample), label));
        }
    }
    separate
}
