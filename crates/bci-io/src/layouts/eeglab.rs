//! EEGLAB's sets: a struct with microvolts inside it, or in an `.fdt` file that it names.

use bci_signal::Channel;
use ndarray::Array2;

use super::assemble;
use crate::binary::Number;
use crate::entries::Entry;
use crate::error::{Fault, Located, Parsed, listed, malformed};
use crate::limits::{Budget, check_channels, read_bytes};
use crate::reading::{Parts, Reading};
use crate::{Contents, Trials, Variables, channels};

const MICROVOLT: f64 = 1e-6;
const BOUNDARY: &str = "boundary";

struct Set<'a> {
    variables: &'a Variables,
    prefix: &'a str,
}

pub(super) fn read(variables: &Variables, prefix: &str, reading: &mut Reading) -> Parsed<Contents> {
    let set = Set { variables, prefix };
    let count = set.count("nbchan")?;
    let points = set.count("pnts")?;
    let trials = set.count("trials").unwrap_or(1);
    let sample_rate =
        reading.options.sample_rate.or(variables.number(&set.name("srate"))).unwrap_or(0.0);
    check_channels(count)?;
    let mut data = set.samples(count, points, trials, reading)?;
    let mut channels = set.channels(count);

    // `events` names a field of the events, or else a channel.
    let records = variables.elements(&set.name("event"));
    let is_field =
        |name: &&str| records.iter().any(|own| variables.entry(&format!("{own}.{name}")).is_some());
    let field = reading.options.events.as_deref().filter(is_field).map(str::to_owned);
    let trigger = match reading.trigger(&mut channels) {
        _ if field.is_some() => None,
        Err(Fault::NeedsOption(option, reason)) => {
            let first = format!("{}.", records.first().map_or("", String::as_str));
            let fields = listed(variables.names().filter_map(|name| name.strip_prefix(&first)));
            return Err(Fault::NeedsOption(
                option,
                format!("{reason}; the events' fields are: {fields}"),
            ));
        }
        found => found?,
    };
    for (row, mut values) in data.outer_iter_mut().enumerate() {
        values *= if Some(row) == trigger { 1.0 } else { MICROVOLT };
    }
    let events = |field: &str| -> Vec<(f64, String)> {
        let event = |own: &String| {
            let latency = variables.number(&format!("{own}.latency"))?;
            Some((latency - 1.0, variables.word(&format!("{own}.{field}"))?))
        };
        records.iter().filter_map(event).collect()
    };
    let labelled = events(field.as_deref().unwrap_or("type"));

    if trials == 1 {
        // A boundary stands between two samples.
        let boundaries = events("type").into_iter().filter(|event| event.1 == BOUNDARY);
        let breaks = boundaries.map(|event| event.0.ceil() as usize).collect();
        let parts = Parts { data, sample_rate, channels, events: labelled, breaks, trigger };
        return reading.finish(parts).map(Contents::Recording);
    }
    let tmin = variables.number(&set.name("xmin")).unwrap_or(0.0);
    let data = data.into_shape_with_order((count, trials, points))?.permuted_axes([1, 0, 2]);
    let cut = assemble::epochs(data, sample_rate, tmin, channels, reading)?;
    let labels = locking_events(&labelled, trials, points, -tmin * sample_rate);
    Ok(Contents::Trials(Trials { labels, ..cut }))
}

/// Each epoch's label: that of the event nearest its time zero, which it was cut around.
fn locking_events(
    events: &[(f64, String)],
    trials: usize,
    points: usize,
    zero: f64,
) -> Option<Vec<String>> {
    let mut nearest = vec![(f64::INFINITY, "none"); trials];
    for (sample, label) in events {
        let trial = ((sample - zero) / points as f64).round().max(0.0);
        let distance = (sample - zero - trial * points as f64).abs();
        if let Some(own) = nearest.get_mut(trial as usize).filter(|own| distance < own.0) {
            *own = (distance, label);
        }
    }
    (!events.is_empty()).then(|| nearest.into_iter().map(|own| own.1.to_owned()).collect())
}

impl Set<'_> {
    fn name(&self, field: &str) -> String {
        format!("{}{field}", self.prefix)
    }

    fn count(&self, field: &str) -> Parsed<usize> {
        match self.variables.number(&self.name(field)) {
            Some(count @ 1.0..) => Ok(count as usize),
            _ => malformed(format!("`{}` must be a number, at least 1", self.name(field))),
        }
    }

    /// `(channel, sample)`, with any epochs end to end.
    fn samples(
        &self,
        count: usize,
        points: usize,
        trials: usize,
        reading: &mut Reading,
    ) -> Parsed<Array2<f64>> {
        let name = self.name("data");
        let stated = points.saturating_mul(trials);
        let Some(Entry::Text(named)) = self.variables.entry(&name) else {
            let values = self.variables.lookup(&name)?;
            if values.len() != count.saturating_mul(stated) {
                return malformed(format!(
                    "`{name}` has the shape {:?}, not {count} channels of {stated} samples",
                    values.shape()
                ));
            }
            let by_columns = values.to_shape(((count, stated), ndarray::Order::ColumnMajor))?;
            return Ok(by_columns.as_standard_layout().into_owned());
        };
        let named = named.first().map_or("", String::as_str);
        let Some(path) = reading.companion(named, "fdt") else {
            return malformed(format!("the data file `{named}` is not in the set's folder"));
        };
        let bytes = read_bytes(&path).at(&path)?;
        let samples = stated.min(bytes.len() / (4 * count));
        // The old `.dat` files store one channel after another.
        let by_channel = crate::extension(&path) == "dat";
        let short =
            format!("{} is cut short: it holds {samples} of {stated} samples", path.display());
        if samples < stated && (trials > 1 || by_channel) {
            return malformed(short);
        } else if samples < stated {
            reading.warn(short);
        }
        let mut data = Budget::for_file(bytes.len()).signal(count, samples)?;
        match data.as_slice_mut() {
            Some(values) if by_channel => Number::F32.decode_into(&bytes, false, values),
            _ => Number::F32.deinterleave(&bytes, false, data.view_mut()),
        }
        Ok(data)
    }

    fn channels(&self, count: usize) -> Vec<Channel> {
        let records = self.variables.elements(&self.name("chanlocs"));
        let field = |row: usize, field: &str| Some(format!("{}.{field}", records.get(row)?));
        let word = |row: usize, name: &str| self.variables.word(&field(row, name)?);
        let channel = |row: usize| {
            let name = word(row, "labels").unwrap_or(format!("EEG {row:03}"));
            let mut channel = channels::describe(&name, "V").0;
            channels::set_type(&mut channel, &word(row, "type").unwrap_or_default());
            channel
        };
        // X points to the nose, and Y to the left ear.
        let position = |row: usize| {
            let along = |axis: &str| self.variables.number(&field(row, axis)?);
            Some([-along("Y")?, along("X")?, along("Z")?])
        };
        let mut channels: Vec<Channel> = (0..count).map(channel).collect();
        channels::place(&mut channels, &(0..count).map(position).collect::<Vec<_>>());
        channels
    }
}
