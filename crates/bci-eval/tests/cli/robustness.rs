//! What every pipeline must withstand. A job's tests call `robustness_tests!` with its family.

use ndarray::{Axis, s};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::*;

/// Pipelines, and simulated trials that they can decode.
pub struct Family {
    pub pipelines: &'static [&'static str],
    pub trials: Trials,
}

macro_rules! robustness_tests {
    ($family:expr) => {
        robustness_tests!($family; units_and_threads_change_nothing shuffled_labels_give_chance
            artefacts_and_dependent_channels_do_no_harm a_channel_dead_at_test_time_is_named
            a_loaded_model_gives_the_very_same_scores);
    };
    ($family:expr; $($name:ident)*) => {$(
        #[test]
        fn $name() {
            $family.$name();
        }
    )*};
}

pub fn is_at_chance(auc: f64) -> bool {
    (auc - 0.5).abs() < 0.12
}

#[test]
fn every_pipeline_is_in_a_family() {
    let message = bci_eval::Pipeline::built_in("?").unwrap_err().to_string();
    // The families have the three recommended pipelines by their aliases.
    let all = message.split("only: ").nth(1).unwrap().split(", ").count() - 3;
    assert_eq!([erp::PIPELINES, imagery::PIPELINES, direction::PIPELINES].concat().len(), all);
}

impl Family {
    pub fn a_loaded_model_gives_the_very_same_scores(self) {
        let desk = Desk::new();
        desk.write_trials("a.npz", &self.trials);
        let study = bci_eval::Study::from_recordings([desk.path("a.npz")]).unwrap();
        let epochs =
            bci_signal::Epochs::new(self.trials.data, self.trials.sample_rate, 0.0).unwrap();
        let epochs = epochs.select(&[0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
        for name in self.pipelines {
            let model = bci_eval::Trainer::new(bci_eval::Pipeline::built_in(name).unwrap())
                .fit(&study)
                .unwrap();
            model.save(desk.path("model")).unwrap();
            let [before, after] = [model, bci_eval::Model::load(desk.path("model")).unwrap()]
                .map(|own| own.predict_epochs(&epochs).unwrap());
            assert_eq!(before.scores(), after.scores(), "{name}");
        }
    }

    /// Trains on the first half and tests on the second.
    pub fn evaluate(&self, desk: &Desk, flags: &str) -> Vec<Row> {
        desk.write_trials("a.npz", &self.trials);
        desk.eval(&format!(
            "a.npz --blocks 2 --test 2 {flags} --pipeline {}",
            self.pipelines.join(",")
        ))
    }

    fn with(&self, data: Array3<f64>) -> Self {
        Self { pipelines: self.pipelines, trials: Trials { data, ..self.trials.clone() } }
    }

    pub fn units_and_threads_change_nothing(self) {
        let desk = Desk::new();
        let reference = self.evaluate(&desk, "--threads 1");
        assert_eq!(reference, self.evaluate(&desk, "--threads 3"));
        for unit in [1e-13, 1e6] {
            let scaled = self.with(&self.trials.data * unit).evaluate(&desk, "");
            for pipeline in self.pipelines {
                assert_eq!(
                    column(&scaled, pipeline, "accuracy"),
                    column(&reference, pipeline, "accuracy"),
                    "{pipeline}"
                );
            }
        }
    }

    pub fn shuffled_labels_give_chance(mut self) {
        let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
        let mut rows = Vec::new();
        for _ in 0..3 {
            self.trials.labels.shuffle(&mut rng);
            rows.extend(self.evaluate(&Desk::new(), ""));
        }
        for pipeline in self.pipelines {
            assert!(is_at_chance(mean(&rows, pipeline, "auc")), "{pipeline}");
        }
    }

    pub fn artefacts_and_dependent_channels_do_no_harm(self) {
        let (desk, original) = (Desk::new(), &self.trials.data);
        let clean = self.evaluate(&desk, "");
        let (repeated, largest) =
            (original.slice(s![.., ..1, ..]), original.fold(0.0, |most: f64, v| most.max(v.abs())));
        let mut data = ndarray::concatenate![Axis(1), *original, repeated, &repeated * 0.0];
        // A start-up transient, and blinks in some training trials.
        data.slice_mut(s![0, ..-1, ..5]).fill(1e6 * largest);
        data.slice_mut(s![5..original.dim().0 / 2;19, 1, 8..14]).fill(30.0 * largest);
        let spoilt = self.with(data).evaluate(&desk, "");
        for pipeline in self.pipelines {
            assert!(
                mean(&spoilt, pipeline, "auc") > mean(&clean, pipeline, "auc") - 0.1,
                "{pipeline}"
            );
            assert!(mean(&spoilt, pipeline, "rejected_trials") >= 4.0);
        }
    }

    pub fn a_channel_dead_at_test_time_is_named(mut self) {
        let (desk, half) = (Desk::new(), self.trials.labels.len() / 2);
        self.trials.data.slice_mut(s![half.., 2, ..]).fill(0.0);
        assert_eq!(self.evaluate(&desk, "").len(), self.pipelines.len());
        assert!(desk.read("out/results.json").contains("block 2: channel 2 is dead"));
    }
}
