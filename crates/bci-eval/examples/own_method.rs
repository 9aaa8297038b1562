//! Sets a method of your own against the recommended decoder, on the same folds of simulated recordings.

use bci_eval::bci_classify::Lda;
use bci_eval::bci_signal::Epochs;
use bci_eval::ndarray::{Array2, Axis};
use bci_eval::{Evaluation, Failure, Pipeline, Study};

/// Each channel's sum from 0.25 to 0.45 s.
fn features(epochs: &Epochs) -> Result<Array2<f64>, Failure> {
    Ok(epochs.crop(0.25, 0.45)?.data().sum_axis(Axis(2)))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mine = Pipeline::custom("p300-window", |training| {
        let classifier = Lda::new().fit(&features(training.epochs())?, training.labels())?;
        Ok(move |test: &Epochs| Ok(classifier.scores(&features(test)?)?))
    });
    let evaluation = Evaluation::new().pipeline(mine).pipeline(Pipeline::built_in("erp")?);
    let results = evaluation.run(&Study::built_in("simulated-p300")?)?;

    for name in ["p300-window", "erp"] {
        let rows = results.rows().iter().filter(|row| row.pipeline == name);
        let aucs: Vec<_> = rows.filter_map(|row| row.auc).collect();
        println!("simulated, {name}: mean AUC {:.3}", aucs.iter().sum::<f64>() / aucs.len() as f64);
    }
    assert!(results.failures().is_empty());
    Ok(())
}
