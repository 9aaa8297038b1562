//! A table's sample rate, its gaps and its clock.

use super::column::Column;
use crate::devices::{Device, Losses};
use crate::error::{Fault, Parsed};
use crate::reading::Reading;
use crate::stamps::Smoothed;
use crate::timeline::Timeline;

/// Wireless headsets stamp samples in bursts, so only a longer silence counts as a gap.
const GAP_SECONDS: f64 = 0.25;
/// A serial port's buffer holds up to half a second, and a counter wraps after about one.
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

fn steps(stamps: &[f64]) -> Vec<f64> {
    stamps.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Samples a second over the steps of at most `longest` seconds.
fn rate_within(steps: &[f64], longest: f64) -> f64 {
    let within = steps.iter().filter(|step| step.abs() <= longest);
    within.clone().count() as f64 / within.sum::<f64>()
}

/// The rate of a device's stamps, in spite of bursts and pauses.
pub(super) fn measured_rate(stamps: &[f64]) -> f64 {
    rate_within(&steps(stamps), PAUSE_SECONDS)
}

fn differ(measured: f64, nominal: f64, share: f64) -> bool {
    !(0.0..share).contains(&(measured / nominal - 1.0).abs())
}

/// For a table of no known device. `stated` is the rate in a comment or heading.
pub(super) fn of_plain(
    time: Option<&Column>,
    stated: Option<f64>,
    reading: &mut Reading,
) -> Parsed<Timing> {
    let given = reading.options.sample_rate;
    let known = given.or(stated);
    let (Some(time), Some(stamps)) = (time, stamps(time, known.is_none(), reading)?) else {
        return untimed(known);
    };
    let steps = steps(&stamps);
    let mut sorted: Vec<f64> = steps.iter().copied().filter(|step| step.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    // Neither gaps nor bursts spoil a mean of all but the extreme steps.
    let extreme = sorted.len().div_ceil(100).min(sorted.len() / 3);
    let trimmed = &sorted[extreme..sorted.len() - extreme];
    let typical = trimmed.iter().sum::<f64>() / trimmed.len() as f64;
    // Times that are rounded to seconds stand still for most rows.
    let stands_still =
        sorted.get(sorted.len() * 9 / 10) == Some(&0.0) && sorted.last() >= Some(&1.0);
    let flaw = if typical.is_nan()
        || typical <= 0.0
        || stands_still && !sorted.iter().any(|step| step.fract() != 0.0)
    {
        Some("does not increase from row to row, so it gives no sample rate".into())
    } else {
        (known.is_none() && typical >= LONGEST_STEP)
            .then(|| format!("steps by {typical:.3}, which is unlikely to be seconds"))
    };
    if let Some(flaw) = flaw {
        return known.map_or_else(
            || needs_rate(format!("column {} {flaw}", time.name)),
            |rate| untimed(Some(rate)),
        );
    }

    let is_in_seconds = typical < LONGEST_STEP;
    let assumed = given.or(stated.filter(|_| !is_in_seconds));
    let longest = typical * (GAP_SECONDS * assumed.unwrap_or(typical.recip())).max(5.0);
    let breaks =
        (0..steps.len()).filter(|&row| steps[row].abs() > longest).map(|row| row + 1).collect();
    let measured = rate_within(&steps, longest);
    // Clocks drift, and files from one device must agree on its nominal rate.
    let nominal =
        if differ(measured, measured.round(), 2e-3) { measured } else { measured.round() };
    let sample_rate = match (assumed, stated) {
        (Some(rate), _) => rate,
        (None, Some(stated)) if !differ(measured, stated, AGREEMENT) => stated,
        (None, Some(stated)) => {
            reading.warn(format!(
                "the file states {stated} Hz, but its times show {nominal:.2} Hz, which is used; `sample_rate` sets another"
            ));
            nominal
        }
        (None, None) => nominal,
    };
    Ok(Timing { sample_rate, breaks, timeline: Timeline::of_column(sample_rate, stamps) })
}

pub(super) fn of_device(
    device: &Device,
    time: Option<&Column>,
    stated: Option<f64>,
    losses: &Losses,
    reading: &mut Reading,
) -> Parsed<Timing> {
    let given = reading.options.sample_rate;
    let known = given.or(stated).or(device.sample_rates.first().copied());
    let Some(mut stamps) =
        stamps(time, known.is_none(), reading)?.filter(|stamps| stamps.len() > 1)
    else {
        return untimed(known);
    };
    let measured = measured_rate(&stamps);
    let overall = (stamps.len() - 1) as f64 / (stamps[stamps.len() - 1] - stamps[0]);
    let is_slow = |rate: f64| (0.0..LONGEST_STEP.recip()).contains(&rate);
    if given.or(stated).is_none() && (is_slow(measured) || measured.is_nan() && is_slow(overall)) {
        let advice = if device.advice.is_empty() { "export the raw signal" } else { device.advice };
        return Err(Fault::Malformed(format!(
            "the rows are {:.2} s apart, so they are not the signal's samples; {advice}",
            overall.recip()
        )));
    }
    let distance = |rate: &f64| (measured / rate).ln().abs();
    let nearest =
        device.sample_rates.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nominal = nearest.filter(|&rate| !differ(measured, rate, RESAMPLED));
    let is_plausible = (5.0..1e5).contains(&measured);
    let Some(sample_rate) =
        given.or(stated).or(nominal).or(is_plausible.then(|| measured.round())).or(known)
    else {
        return untimed(None);
    };
    let is_explained = losses.missing.as_ref().is_some_and(|missing| !missing.is_empty());
    if !is_plausible || differ(measured, sample_rate, RESAMPLED) {
        reading.warn(format!("the time stamps do not fit {sample_rate} Hz, and are not used; gaps in time may go unseen"));
        return untimed(Some(sample_rate));
    } else if differ(measured, sample_rate, AGREEMENT)
        && !is_explained
        && stamps.len() as f64 > 10.0 * sample_rate
    {
        reading.warn(format!("the time stamps show {measured:.1} Hz, and {sample_rate} Hz is used; samples may be missing"));
    } else if nearest.is_some() && given.or(stated).or(nominal).is_none() {
        reading.warn(format!(
            "the time stamps show {sample_rate} Hz, which is used, but is not this device's rate"
        ));
    }

    fill_blanks(&mut stamps, sample_rate.recip());
    let steps = steps(&stamps);
    let pauses =
        (0..steps.len()).filter(|&row| steps[row].abs() > PAUSE_SECONDS).map(|row| row + 1);
    let pauses: Vec<_> = pauses.collect();
    let mut restarts = pauses.clone();
    restarts.extend(losses.missing.iter().flatten().map(|loss| loss.0));
    restarts.sort_unstable();
    restarts.dedup();
    let smoothed = Smoothed::new(&stamps, &restarts, sample_rate);
    // A counter knows better than times of arrival whether samples are missing.
    let breaks = if losses.missing.is_some() {
        pauses
    } else {
        reading.warnings.extend(smoothed.dropout_warning());
        smoothed.breaks.clone()
    };
    let timeline = Timeline::of_stamps(sample_rate, smoothed.times, smoothed.breaks);
    Ok(Timing { sample_rate, breaks, timeline: Some(timeline) })
}

/// A blank time, or the zero of OpenBCI's first row, is a period from its neighbour.
fn fill_blanks(stamps: &mut [f64], period: f64) {
    if stamps[0] == 0.0 && stamps[1] > 1e9 {
        stamps[0] = f64::NAN;
    }
    let first = stamps.iter().position(|stamp| stamp.is_finite()).unwrap_or(0);
    for row in (0..first).rev() {
        stamps[row] = stamps[row + 1] - period;
    }
    for row in first + 1..stamps.len() {
        if !stamps[row].is_finite() {
            stamps[row] = stamps[row - 1] + period;
        }
    }
}
