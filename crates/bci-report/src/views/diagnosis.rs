//! Signs that classes differ by something other than the brain's response, or at the wrong time.

use bci_decode::internal::best;
use bci_signal::{Channel, ChannelKind};
use bci_study::internal::{Finding, Kind, Outline, named};
use linalg_core::statistics::median;
use ndarray::{Axis, s};

use super::contrast::{Contrast, largest};
use super::rhythms::within;
use super::stored::channel_name;

/// No cortical response to a stimulus tells classes apart before the first of these seconds, and one that
/// depends on attention does not peak before the second.
const EARLIEST_ONSET: f64 = 0.05;
const EARLIEST_PEAK: f64 = 0.15;
/// Filters and neighbouring flashes smear less than this share of the peak's r² to before its onset.
const SMEARED: f64 = 0.5;
/// A channel is above the eyes if it lies within about 40° of the nasion, as Fp, AF, F7 and F8 do and Fz does not.
const ABOVE_EYES: f64 = 0.75;
/// They lead if their r² is this many times that of every channel behind the forehead.
const LEAD: f64 = 1.5;
/// That is over 60° from the nasion.
const FOREHEAD: f64 = 0.5;
/// A trial holds an artefact if a channel is this many times its usual size in the quietest class.
const ARTEFACT: f64 = 3.0;
/// Classes differ in artefacts by at least this share of their trials, and so many standard errors.
const ARTEFACT_SHARE: f64 = 0.15;
const ARTEFACT_ERRORS: f64 = 5.0;
const BRAIN_RHYTHMS: [f64; 2] = [4.0, 30.0];
const MUSCLE: [f64; 2] = [34.0, f64::INFINITY];
/// Muscle reaches into the beta band, so it counts from this share of the rhythms' largest r².
const MUSCLE_SHARE: f64 = 0.8;

/// For responses to a stimulus.
pub fn early_response(contrast: &Contrast) -> Option<Finding> {
    let sizes = contrast.signed_r2.abs();
    let strengths = sizes.mean_axis(Axis(0))? - contrast.chance();
    let peak = best(strengths.view());
    let is_real = |point: usize| largest(sizes.column(point)) > contrast.significant_r2();
    let is_early = |&point: &usize| contrast.grid.at(point) < EARLIEST_ONSET;
    let is_strong =
        |&point: &usize| strengths[point] >= SMEARED * strengths[peak] && is_real(point);
    let peak_time = contrast.grid.at(peak);
    let onset =
        (0..=peak).take_while(is_early).find(is_strong).map(|point| contrast.grid.at(point));
    let found = match onset {
        _ if peak_time < 0.0 => format!("peaks {:.0} ms before the event", -1000.0 * peak_time),
        Some(onset) => format!(
            "is already strong at {:.0} ms, and peaks at {:.0} ms",
            1000.0 * onset,
            1000.0 * peak_time
        ),
        None if peak_time < EARLIEST_PEAK => {
            format!("peaks only {:.0} ms after the event", 1000.0 * peak_time)
        }
        None => return None,
    };
    is_real(peak).then(|| Finding {
        kind: Kind::EarlyResponse,
        text: format!(
            "The difference between the classes {found}, which is too early for a P300. The markers may be late, \
             which a negative --event-offset corrects; or the stimuli differ, or their order tells the class."
        ),
    })
}

pub fn frontal(contrast: &Contrast, channels: &[Channel]) -> Option<Finding> {
    // The cosine of the angle from the nasion.
    let nearness = |channel: &Channel| {
        let is_electrode = matches!(channel.kind, ChannelKind::Eeg | ChannelKind::Unknown);
        // A name says more than a position, whose origin differs between programs.
        let by_name = Channel::new(&channel.name, channel.kind).locate();
        let [x, y, z] = by_name.or(channel.position).filter(|_| is_electrode)?;
        Some(y / x.hypot(y).hypot(z))
    };
    let size = |row: usize| largest(contrast.signed_r2.row(row));
    let ranked = contrast.ranked_channels();
    let lies =
        |row: &usize, test: &dyn Fn(f64) -> bool| nearness(&channels[*row]).is_some_and(test);
    let behind = size(*ranked.iter().find(|row| lies(row, &|nearness| nearness < FOREHEAD))?);
    let least = contrast.significant_r2().max(LEAD * behind);
    let leading = ranked
        .iter()
        .filter(|row| lies(row, &|nearness| nearness > ABOVE_EYES) && size(**row) > least);
    let leading: Vec<_> = leading.copied().collect();
    let names: Vec<_> = leading.iter().map(|&row| channel_name(&channels[row])).collect();
    Some(Finding {
        kind: Kind::Eyes,
        text: format!(
            "The classes differ most on frontal channels above the eyes ({}), with r² of {:.2} against at most {behind:.2} \
             further back. Blinks or eye movements may go with a class, and the score may not be the brain's.",
            named(&names),
            size(*leading.first()?)
        ),
    })
}

/// Needs no positions. `size` measures a channel's row of the outline.
pub fn tied_artefacts(
    outline: &Outline,
    size: impl Fn(&[f32]) -> f64,
    labels: &[usize],
    channels: &[Channel],
    classes: &[String],
) -> Option<Finding> {
    let difference = |row: usize| {
        let mut sizes = vec![Vec::new(); classes.len()];
        for (trial, &label) in outline.trials.iter().zip(labels) {
            sizes[label].extend(trial.as_ref().map(|trial| size(&trial.row(row).to_vec())));
        }
        let filled = || sizes.iter().filter(|sizes| !sizes.is_empty());
        let usual = filled()
            .map(|sizes| median(sizes.iter().copied()))
            .reduce(f64::min)
            .filter(|&usual| usual > 0.0)?;
        let spoilt =
            |sizes: &Vec<f64>| sizes.iter().filter(|&&size| size > ARTEFACT * usual).count() as f64;
        let total = filled().map(Vec::len).sum::<usize>() as f64;
        let all_spoilt: f64 = filled().map(spoilt).sum();
        let against_rest = |(class, sizes): (usize, &Vec<f64>)| {
            let count = sizes.len() as f64;
            let shares = [spoilt(sizes) / count, (all_spoilt - spoilt(sizes)) / (total - count)];
            let pooled = all_spoilt / total;
            let error =
                (pooled * (1.0 - pooled) * (count.recip() + (total - count).recip())).sqrt();
            let excess = shares[0] - shares[1];
            (excess >= ARTEFACT_SHARE && excess > ARTEFACT_ERRORS * error)
                .then_some((excess, row, class, shares))
        };
        sizes.iter().enumerate().filter_map(against_rest).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let (_, row, class, shares) =
        (0..channels.len()).filter_map(difference).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Finding {
        kind: Kind::Eyes,
        text: format!(
            "Large slow artefacts, such as blinks, go with a class: at {} they are in {:.0}% of the trials of {}, and in {:.0}% \
             of the others. The score may not be the brain's.",
            channel_name(&channels[row]),
            100.0 * shares[0],
            classes[class],
            100.0 * shares[1]
        ),
    })
}

pub fn muscle(spectra: &Contrast, channels: &[Channel]) -> Option<Finding> {
    let band = |limits: [f64; 2]| {
        spectra
            .signed_r2
            .slice(s![.., within(spectra.grid, spectra.signed_r2.ncols(), limits)])
            .abs()
    };
    // Muscle is broad, so each channel's median counts, which also passes over the mains.
    let sizes = band(MUSCLE).map_axis(Axis(1), |sizes| median(sizes.to_vec()));
    let row = best(sizes.view());
    let rhythms = largest(&band(BRAIN_RHYTHMS));
    (sizes[row] > spectra.significant_r2() && sizes[row] > MUSCLE_SHARE * rhythms).then(|| Finding {
        kind: Kind::Muscle,
        text: format!(
            "The classes differ in the muscle band above {} Hz, with r² of {:.2} at {}, beside at most {rhythms:.2} in the \
             brain's rhythms. Tension or movement may go with a class, and the score may not be the brain's.",
            MUSCLE[0],
            sizes[row],
            channel_name(&channels[row])
        ),
    })
}
