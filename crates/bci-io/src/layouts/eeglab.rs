//! EEGLAB's sets: a struct with microvolts inside it, or in an `.fdt` file that it names.

use bci_signal::Channel;
use ndarray::Array2;

use super::assemble;
use crate::annotation::Annotation;
use crate::binary::Number;
use crate::entries::Entry;
use crate::error::{Fault, Located, Parsed, listed, malformed};
use crate::limits::{Budget, check_channels, read_bytes};
use crate::meaning::{self, UNKNOWN};
use crate::options::Setting;
use crate::reading::{Parts, Reading};
use crate::{Contents, Trials, Variables, channels, kinds};

const MICROVOLT: f64 = 1e-6;
const BOUNDARY: &str = "boundary";
/// ERPLAB's boundary, among types that are numbers.
const NUMERIC_BOUNDARY: &str = "-99";
/// The fields of `reject` with a flag for each epoch. Those of components have `ica` before them.
const REJECTIONS: [&str; 7] =
    ["rejmanual", "rejthresh", "rejconst", "rejjp", "rejkurt", "rejfreq", "rejglobal"];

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
    let is_field = |name: &&str| {
        records.iter().any(|record| variables.entry(&format!("{record}.{name}")).is_some())
    };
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
    let labelled = set.events(&records, field.as_deref().unwrap_or("type"));
    let is_join = |event: &Annotation| [BOUNDARY, NUMERIC_BOUNDARY].contains(&&*event.label);

    if trials == 1 {
        let typed = set.events(&records, "type");
        // A boundary stands between two samples.
        let breaks = typed
            .iter()
            .filter(|event| is_join(event))
            .map(|event| event.sample.ceil() as usize)
            .collect();
        let mut events = labelled;
        match field.filter(|field| field != "type") {
            Some(_) => {
                events.extend(typed.into_iter().filter(|event| meaning::is_bad(&event.label)))
            }
            None => events.retain(|event| event.label != NUMERIC_BOUNDARY),
        }
        let parts =
            Parts { data, sample_rate, channels, events, breaks, trigger, ..Parts::default() };
        return reading.finish(parts).map(Contents::Recording);
    }
    if field.is_none() {
        // A channel of codes labels no epoch.
        reading.ignores(Setting::Events);
    }
    let tmin = variables.number(&set.name("xmin")).unwrap_or(0.0);
    let data = data.into_shape_with_order((count, trials, points))?.permuted_axes([1, 0, 2]);
    let cut = assemble::epochs(data, sample_rate, tmin, channels, reading)?;
    let mut bad = set.rejections(trials);
    for join in set.events(&records, "type").iter().filter(|event| is_join(event)) {
        let sample = join.sample.ceil() as usize;
        if let Some(flag) = bad.get_mut(sample / points).filter(|_| !sample.is_multiple_of(points))
        {
            *flag = true;
        }
    }
    let cues: Vec<Annotation> = labelled.into_iter().filter(|event| !is_join(event)).collect();
    let labels = locking_events(&cues, trials, points, -tmin * sample_rate);
    Ok(Contents::Trials(Trials { labels, bad: assemble::flagged(bad), ..cut }))
}

/// Each epoch's label: that of the event nearest its time zero, which it was cut around.
fn locking_events(
    events: &[Annotation],
    trials: usize,
    points: usize,
    zero: f64,
) -> Option<Vec<String>> {
    let mut nearest = vec![(f64::INFINITY, UNKNOWN); trials];
    for Annotation { sample, label, .. } in events {
        let trial = ((sample - zero) / points as f64).round().max(0.0);
        let distance = (sample - zero - trial * points as f64).abs();
        if let Some(best) = nearest.get_mut(trial as usize).filter(|best| distance < best.0) {
            *best = (distance, label);
        }
    }
    (!events.is_empty()).then(|| nearest.into_iter().map(|best| best.1.to_owned()).collect())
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

    /// Labelled by one of their fields. Latencies count from 1, and durations are in samples.
    fn events(&self, records: &[String], field: &str) -> Vec<Annotation> {
        let event = |record: &String| {
            let number = |field: &str| self.variables.number(&format!("{record}.{field}"));
            let label = self.variables.word(&format!("{record}.{field}"))?;
            // ERPLAB keeps its marks of artefacts in the low byte of `flag`, and sets `enable` to -1.
            let is_flagged = number("flag").is_some_and(|flags| flags as u32 & 0xff != 0)
                && number("bepoch").is_some()
                || number("enable") == Some(-1.0);
            let event = Annotation::new(number("latency")? - 1.0, label).flagged(is_flagged);
            Some(event.lasting(number("duration").unwrap_or(0.0)))
        };
        records.iter().filter_map(event).collect()
    }

    /// Which epochs are marked for rejection, by any method.
    fn rejections(&self, trials: usize) -> Vec<bool> {
        let mut bad = vec![false; trials];
        let fields = REJECTIONS
            .iter()
            .flat_map(|name| [format!("reject.{name}"), format!("reject.ica{name}")]);
        for flags in fields.filter_map(|field| self.variables.lookup(&self.name(&field)).ok()) {
            if flags.len() == trials {
                for (bad, &flag) in bad.iter_mut().zip(flags) {
                    *bad |= flag > 0.0;
                }
            }
        }
        bad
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
            channels::describe(&name, "V").0
        };
        // X points to the nose, and Y to the left ear.
        let position = |row: usize| {
            let along = |axis: &str| self.variables.number(&field(row, axis)?);
            Some([-along("Y")?, along("X")?, along("Z")?])
        };
        let mut channels: Vec<Channel> = (0..count).map(channel).collect();
        let types: Vec<_> = (0..count).map(|row| word(row, "type").unwrap_or_default()).collect();
        kinds::set_types(&mut channels, &types);
        channels::place(&mut channels, &(0..count).map(position).collect::<Vec<_>>());
        channels
    }
}
