//! What folds share changes no score, and hides no leak.

use bci_eval::{Evaluation, Pipeline, Split, Study, Subject};
use bci_signal::{Channel, ChannelKind, Epochs};
use ndarray::{Axis, concatenate};

use crate::*;

/// Twelve simulated channels, of which the last three are in tesla. Person 1 lacks one and has another order.
fn person(number: usize) -> Subject {
    let Trials { data, labels, sample_rate } = imagery::trials(2);
    let part = |shift: usize| {
        data.select(
            Axis(0),
            &(0..40).map(|at| (40 * number + at + shift) % 120).collect::<Vec<_>>(),
        )
    };
    let reversed = |shift: usize| part(shift).slice_move(ndarray::s![.., .., ..;-1]);
    let mut data = concatenate![Axis(1), part(0), reversed(7), reversed(16)];
    data.slice_mut(ndarray::s![.., 9.., ..]).mapv_inplace(|value| 1e-8 * value);
    let kind = |row: usize| if row < 9 { ChannelKind::Eeg } else { ChannelKind::Magnetometer };
    let channels = (0..12).map(|row| Channel::new(format!("E{row}"), kind(row))).collect();
    let epochs = Epochs::with_channels(data, sample_rate, 0.0, channels).unwrap();
    let rows: Vec<_> = (if number == 1 {
        (0..12).rev().filter(|&row| row != 4).collect()
    } else {
        (0..12).collect::<Vec<_>>()
    })
    .into_iter()
    .collect();
    let labels: Vec<_> = labels[..40].iter().map(|&label| label as usize).collect();
    Subject::new(number.to_string(), epochs.pick(&rows).unwrap(), &labels).unwrap()
}

#[test]
fn a_stage_gives_the_scores_of_fits_to_the_signal() {
    let study = Study::from_subjects("simulated", (0..3).map(person));
    for name in ["csp-lda", "csp-lda-tuned", "tangent-lr", "imagery"] {
        let pipeline = Pipeline::built_in(name).unwrap();
        let inner = pipeline.clone();
        // A caller's pipeline shares nothing.
        let unshared = Pipeline::custom("unshared", move |training| {
            let fitted = inner.fit_training(training)?;
            Ok(move |epochs: &Epochs| Ok(fitted.scores(epochs, 2)?))
        });
        for split in [Split::Subject, Split::Block] {
            let rows = |pipeline: &Pipeline| {
                let results =
                    Evaluation::new().pipeline(pipeline.clone()).split(split).run(&study).unwrap();
                assert!(results.failures().is_empty(), "{:?}", results.failures());
                results
                    .rows()
                    .iter()
                    .map(|row| (row.auc, row.accuracy, row.train_trials))
                    .collect::<Vec<_>>()
            };
            let shared = rows(&pipeline);
            assert!(shared.len() >= 3 && shared == rows(&unshared), "{name}");
        }
    }
}

#[test]
fn a_trial_of_two_people_is_found_without_the_whole_signal_and_the_stage_is_timed() {
    let desk = Desk::new();
    let all = imagery::trials(2);
    for (name, first) in [("a", 0), ("b", 40), ("c", 79)] {
        let data = all.data.slice(ndarray::s![first..first + 40, .., ..]).to_owned();
        desk.write_trials(
            &format!("{name}.npz"),
            &Trials { data, labels: all.labels[..40].to_vec(), ..all },
        );
    }
    let rows = desk.eval("a.npz b.npz c.npz --split subject --pipeline csp-lda");
    assert_eq!(column(&rows, "csp-lda", "purged_trials"), [0.0, 1.0, 1.0]);
    assert_eq!(desk.read("out/results.json").matches("stage_seconds").count(), 3);
}
