//! One subject's view.

use std::borrow::Cow;

use bci_decode::internal::{Job, target};
use bci_study::Subject;
use bci_study::internal::{Finding, Health, Outlines, Quantity};

use super::contrast::Contrast;
use super::stored::{Pictures, Sensors, View};
use super::{diagnosis, potentials, rhythms};

/// From so many trials the health of a subject without files is judged.
const PIECES: usize = 32;
/// The bins of a spectrum up to 4 Hz, where blinks are.
const SLOW_BINS: usize = 2;

/// `quantity` is `None` if the trials are no signal. `is_artefact` marks those that the curves leave out.
pub fn view(
    dataset: &str,
    subject: &Subject,
    job: Job,
    quantity: Option<Quantity>,
    is_artefact: &[bool],
) -> View {
    let epochs = &subject.epochs;
    let artefacts: Vec<_> = (0..is_artefact.len()).filter(|&trial| is_artefact[trial]).collect();
    let mut account = vec![subject.describe()];
    account.extend(subject.omissions.iter().filter(|line| line.starts_with("trials ")).cloned());
    account.push(artefact_counts(subject, &artefacts));
    let mut findings = Health::findings(&subject.survey.files);
    let mut pictures = None;
    if let Some(quantity) = quantity {
        if subject.survey.files.is_empty() {
            let rows: Vec<_> = (0..epochs.channels().len()).collect();
            findings =
                Health::findings(&[(String::new(), Health::of_epochs(epochs, &rows, PIECES))]);
        }
        let outlines = match &subject.survey.outlines {
            Some(outlines) => Cow::Borrowed(outlines),
            None => Cow::Owned(Outlines::of_epochs(epochs, quantity)),
        };
        pictures = compare_classes(subject, &outlines, job, is_artefact, &mut findings);
    }
    findings.sort_by_key(|finding| finding.kind);
    View {
        dataset: dataset.into(),
        subject: subject.name.clone(),
        sensors: Sensors::of(epochs.channels()),
        findings,
        account,
        artefacts,
        pictures: pictures.unwrap_or_default(),
    }
}

fn artefact_counts(subject: &Subject, artefacts: &[usize]) -> String {
    let sizes = subject.class_sizes(artefacts.iter().copied());
    let counts = subject.classes.iter().zip(sizes).filter(|&(_, size)| size > 0);
    let counts =
        counts.map(|(name, size)| format!("{size} of {name}")).collect::<Vec<_>>().join(", ");
    let counts = if counts.is_empty() { "none" } else { &counts };
    format!("trials so large that the curves leave them out, as training does: {counts}")
}

fn compare_classes(
    subject: &Subject,
    outlines: &Outlines,
    job: Job,
    is_artefact: &[bool],
    findings: &mut Vec<Finding>,
) -> Option<Pictures> {
    let Subject { labels, classes, .. } = subject;
    let channels = subject.epochs.channels();
    let kept: Vec<_> = labels
        .iter()
        .zip(is_artefact)
        .map(|(&label, &is_out)| (!is_out).then_some(label))
        .collect();
    let class = (classes.len() == 2).then(|| match job {
        Job::Erp => target(classes, &subject.class_sizes(0..labels.len())),
        _ => 1,
    });
    let courses = Contrast::of(&outlines.courses, &kept, classes.len(), class)?;
    if outlines.quantity == Quantity::Potential {
        // Movement is prepared before its cue, and spikes come in bursts.
        if job == Job::Erp {
            let range = |row: &[f32]| {
                let values = row.iter().copied().map(f64::from);
                values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
            };
            findings.extend(diagnosis::early_response(&courses));
            findings.extend(diagnosis::tied_artefacts(
                &outlines.courses,
                range,
                labels,
                channels,
                classes,
            ));
        }
        findings.extend(diagnosis::frontal(&courses, channels));
        return Some(potentials::pictures(&courses, channels, classes));
    }
    let spectra = (outlines.spectra.as_ref())
        .and_then(|spectra| Contrast::of(spectra, &kept, classes.len(), class));
    if let (Some(contrast), Some(outline)) = (&spectra, &outlines.spectra) {
        let slow_size = |row: &[f32]| {
            row.iter().take(SLOW_BINS).map(|&power| 10f64.powf(power.into())).sum::<f64>().sqrt()
        };
        findings.extend(diagnosis::tied_artefacts(outline, slow_size, labels, channels, classes));
        findings.extend(diagnosis::frontal(contrast, channels));
        findings.extend(diagnosis::muscle(contrast, channels));
    }
    Some(rhythms::pictures(&courses, spectra.as_ref(), channels, classes))
}
