//! A table's sample rate, its gaps and its clock.

use super::column::Column;
use crate::clock::{MeasuredRate, Stamps};
use crate::devices::{Device, Losses};
use crate::error::{Fault, Parsed};
use crate::reading::Reading;
use crate::timeline::Timeline;

/// A counter wraps after about a second, so only the stamps show a longer loss.
const PAUSE_SECONDS: f64 = 0.9;
/// Rows that are this far apart are no samples of a brain signal, or their times no seconds.
const LONGEST_STEP: f64 = 0.2;
/// A measured rate agrees with a nominal one within this share.
const AGREEMENT: f64 = 0.02;
/// Lost samples lower a device's measured rate, but not by this share.
const RESAMPLED: f64 = 0.15;

pub(super) struct Timing {
    pub sample_rate: f64,
    pub breaks: Vec<usize>,
    pub timeline: Option<Timeline>,
}

impl Timing {
    fn without_clock(sample_rate: f64) -> Self {
        Self { sample_rate, breaks: Vec::new(), timeline: None }
    }
}

fn needs_rate<T>(reason: String) -> Parsed<T> {
    Err(Fault::NeedsOption("sample_rate", reason))
}

fn untimed(known: Option<f64>) -> Parsed<Timing> {
    let reason = "no column of times, comment or heading gives the sample rate; for a headset's export, `device` may";
    known.map_or_else(|| needs_rate(reason.into()), |rate| Ok(Timing::without_clock(rate)))
}

/// A column's seconds. If the rate is known without them, a fault in them is only a warning.
fn stamps(
    time: Option<&Column>,
    is_needed: bool,
    reading: &mut Reading,
) -> Parsed<Option<Vec<f64>>> {
    match time.map(Column::seconds).transpose() {
        Err(Fault::Malformed(reason))
            if !is_needed && !time.is_some_and(Column::ends_in_a_word) =>
        {
            reading
                .warn(format!("{reason}, so the column is not used, and gaps in time go unseen"));
            Ok(None)
        }
        stamps => Ok(stamps?.filter(|stamps| stamps.iter().any(|stamp| stamp.is_finite()))),
    }
}

fn counted(stamps: &[f64], losses: &Losses) -> Stamps {
    Stamps::new(stamps, losses.missing.as_deref().unwrap_or_default())
}

/// Times that are rounded to seconds stand still for most rows.
fn are_whole_seconds(stamps: &[f64]) -> bool {
    let steps = || stamps.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| step.is_finite());
    steps().all(|step| step.fract() == 0.0)
        && 10 * steps().filter(|&step| step == 0.0).count() > 9 * steps().count()
}

/// The rate that the stamps show, with a warning if it is a guess.
fn nominal_rate(measured: MeasuredRate, reading: &mut Reading) -> f64 {
    let (rate, is_guess) = measured.nominal();
    if is_guess {
        reading.warn(format!(
            "the rate of {rate} Hz is a guess from uneven time stamps, and is too low if samples \
             were lost; give the device's own as `sample_rate`"
        ));
    }
    rate
}

/// The breaks and the clock that stamps give, with a count of what was lost.
fn timed(stamps: &Stamps, sample_rate: f64, has_counter: bool, reading: &mut Reading) -> Timing {
    let mut found = stamps.times(sample_rate);
    if has_counter {
        // A counter knows better than times of arrival whether samples are missing.
        found.ignore_steps_under(PAUSE_SECONDS, stamps);
    }
    reading.warnings.extend(found.dropout_warning());
    let timeline = Timeline::of_stamps(sample_rate, found.times, found.breaks.clone());
    Timing { sample_rate, breaks: found.breaks, timeline: Some(timeline) }
}

/// For a table of no known device. `stated` is the rate in a comment or heading.
pub(super) fn of_plain(
    time: Option<&Column>,
    stated: Option<f64>,
    losses: &Losses,
    reading: &mut Reading,
) -> Parsed<Timing> {
    let given = reading.options.sample_rate;
    let known = given.or(stated);
    let (Some(time), Some(seconds)) = (time, stamps(time, known.is_none(), reading)?) else {
        return untimed(known);
    };
    let stamps = counted(&seconds, losses);
    let Some(measured) = stamps.rate.filter(|_| !are_whole_seconds(&seconds)) else {
        let flaw = "does not increase from row to row, so it gives no sample rate";
        return known.map_or_else(
            || needs_rate(format!("column {} {flaw}", time.name)),
            |rate| untimed(Some(rate)),
        );
    };
    let step = measured.hertz.recip();
    let sample_rate = match (given, stated) {
        (Some(rate), _) => rate,
        (None, Some(rate)) if step >= LONGEST_STEP || !measured.differs_from(rate, AGREEMENT) => {
            rate
        }
        (None, None) if step >= LONGEST_STEP => {
            let flaw = format!("steps by {step:.3}, which is unlikely to be seconds");
            return needs_rate(format!("column {} {flaw}", time.name));
        }
        (None, None) => nominal_rate(measured, reading),
        (None, Some(stated)) => match measured.nominal() {
            (_, true) => {
                warn_of_missing_samples(measured, stated, reading);
                stated
            }
            (nominal, false) => {
                reading.warn(format!(
                    "the file states {stated} Hz, but its times show {nominal:.2} Hz, which is used; `sample_rate` sets another"
                ));
                nominal
            }
        },
    };
    // A column that never skips may only number the rows.
    let has_counter = losses.missing.as_ref().is_some_and(|missing| !missing.is_empty());
    if (0.8..1.25).contains(&(step * sample_rate)) {
        return Ok(timed(&stamps, sample_rate, has_counter, reading));
    }
    // The times are in another unit. They still show gaps, but are no clock for labels.
    let scaled: Vec<f64> = seconds.iter().map(|time| time / (step * sample_rate)).collect();
    let timing = timed(&counted(&scaled, losses), sample_rate, has_counter, reading);
    Ok(Timing { timeline: None, ..timing })
}

fn warn_of_missing_samples(measured: MeasuredRate, sample_rate: f64, reading: &mut Reading) {
    let fault = if measured.hertz < sample_rate { "missing" } else { "repeated" };
    reading.warn(format!(
        "the time stamps show {:.1} Hz, and {sample_rate} Hz is used; samples may be {fault}",
        measured.hertz
    ));
}

pub(super) fn of_device(
    device: &Device,
    time: Option<&Column>,
    stated: Option<f64>,
    losses: &Losses,
    reading: &mut Reading,
) -> Parsed<Timing> {
    let told = reading.options.sample_rate.or(stated);
    let known = told.or(device.sample_rates.first().copied());
    let Some(mut seconds) =
        stamps(time, known.is_none(), reading)?.filter(|stamps| stamps.len() > 1)
    else {
        return untimed(known);
    };
    // OpenBCI's first row may be all zeros.
    if seconds[0] == 0.0 && seconds[1] > 1e9 {
        seconds[0] = f64::NAN;
    }
    let stamps = counted(&seconds, losses);
    let Some(measured) = stamps.rate else { return unfitting(known, seconds.len(), reading) };
    if told.is_none() && measured.hertz.recip() > LONGEST_STEP {
        let advice = if device.advice.is_empty() { "export the raw signal" } else { device.advice };
        return Err(Fault::Malformed(format!(
            "the rows are {:.2} s apart, so they are not the signal's samples; {advice}",
            measured.hertz.recip()
        )));
    }
    let distance = |rate: &f64| (measured.hertz / rate).ln().abs();
    let nearest =
        device.sample_rates.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let sample_rate = match (told, nearest, measured.nominal()) {
        (Some(rate), ..) => rate,
        // Only even stamps, or another amplifier's rate, outweigh the device's own.
        (None, Some(rate), (shown, false))
            if measured.differs_from(rate, RESAMPLED) && shown < 1e4 =>
        {
            reading.warn(format!(
                "the time stamps show {shown} Hz, which is used, but is not this device's rate"
            ));
            shown
        }
        (None, Some(rate), _) => rate,
        (None, None, _) => nominal_rate(measured, reading),
    };
    if measured.differs_from(sample_rate, RESAMPLED) {
        return unfitting(Some(sample_rate), seconds.len(), reading);
    } else if measured.differs_from(sample_rate, AGREEMENT)
        && seconds.len() as f64 > 10.0 * sample_rate
    {
        warn_of_missing_samples(measured, sample_rate, reading);
    }
    Ok(timed(&stamps, sample_rate, losses.missing.is_some(), reading))
}

/// For stamps that say nothing of the samples. Those of a burst or two cannot, and need no warning.
fn unfitting(sample_rate: Option<f64>, rows: usize, reading: &mut Reading) -> Parsed<Timing> {
    if let Some(rate) = sample_rate.filter(|rate| rows as f64 > 2.0 * rate) {
        reading.warn(format!(
            "the time stamps do not fit {rate} Hz, and are not used; gaps in time may go unseen"
        ));
    }
    untimed(sample_rate)
}
