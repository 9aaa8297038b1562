//! Results against repetitions and against the amount of training.

use anyhow::Result;
use bci_decode::internal::number;

use super::chart::{Chart, Series};
use super::table::Table;
use crate::results::{Outcome, Row, Spelling};
use crate::statistics::mean;

const SIZE: (u32, u32) = (480, 320);
const SHOWN_REPETITIONS: [usize; 6] = [1, 2, 3, 5, 10, 15];

/// One pipeline's spelling in every fold.
struct Pooled<'a> {
    name: String,
    folds: Vec<&'a Spelling>,
}

impl Pooled<'_> {
    fn characters(&self) -> usize {
        self.folds.iter().map(|fold| fold.characters).sum()
    }

    fn repetitions(&self) -> usize {
        self.folds.iter().map(|fold| fold.fixed.len()).min().unwrap_or(0)
    }

    /// Characters spelled rightly, and the folds' mean repetitions and bits a minute.
    fn total(&self, pick: impl Fn(&Spelling) -> &Outcome) -> (usize, f64, Option<f64>) {
        let outcomes = || self.folds.iter().map(|fold| pick(fold));
        let count = self.folds.len() as f64;
        let rate: Option<f64> = outcomes().map(|outcome| outcome.bits_per_minute).sum();
        (
            outcomes().map(|outcome| outcome.correct).sum(),
            outcomes().map(|outcome| outcome.repetitions).sum::<f64>() / count,
            rate.map(|sum| sum / count),
        )
    }
}

fn pooled<'a>(rows: &[&'a Row]) -> Vec<Pooled<'a>> {
    let spelled: Vec<(String, &Spelling)> = rows
        .iter()
        .filter_map(|row| Some((row.method(), row.details.spelling.as_ref()?)))
        .collect();
    let of = |name: &str| Pooled {
        name: name.into(),
        folds: spelled
            .iter()
            .filter(|(pipeline, _)| *pipeline == name)
            .map(|&(_, fold)| fold)
            .collect(),
    };
    let (pipelines, _) = number(spelled.iter().map(|(pipeline, _)| &**pipeline));
    pipelines.into_iter().map(of).collect()
}

/// Characters spelled rightly by repetitions, if the rows have any spelling.
pub fn spelling_table(rows: &[&Row]) -> Option<Table> {
    let pipelines = pooled(rows);
    let most = pipelines.iter().map(Pooled::repetitions).min().filter(|&most| most > 0)?;
    let shown: Vec<usize> =
        SHOWN_REPETITIONS.into_iter().filter(|&count| count < most).chain([most]).collect();
    let line = |pooled: &Pooled| {
        let (correct, repetitions, rate) = pooled.total(|fold| &fold.early_stopping);
        let fixed =
            shown.iter().map(|&count| pooled.total(|fold| &fold.fixed[count - 1]).0.to_string());
        let early = [
            correct.to_string(),
            format!("{repetitions:.1}"),
            rate.map_or("-".into(), |rate| format!("{rate:.1}")),
        ];
        [pooled.name.clone(), pooled.characters().to_string()]
            .into_iter()
            .chain(fixed)
            .chain(early)
            .collect()
    };
    let counts = shown.iter().map(|count| format!("after {count}"));
    let early = ["stopping early", "repetitions", "bits/min"].map(String::from);
    let headings = ["characters spelled rightly", "of"]
        .map(String::from)
        .into_iter()
        .chain(counts)
        .chain(early)
        .collect();
    Some(Table { headings, names: 1, rows: pipelines.iter().map(line).collect() })
}

/// The texts themselves, if they are few enough to read.
pub fn text_table(rows: &[&Row]) -> Option<Table> {
    const MOST: usize = 12;
    let line = |row: &&Row| {
        let spelling =
            row.details.spelling.as_ref().filter(|spelling| !spelling.text.is_empty())?;
        Some(vec![
            row.subject.clone(),
            row.fold.clone(),
            row.method(),
            spelling.attended.clone(),
            spelling.text.clone(),
        ])
    };
    let lines: Vec<_> = rows.iter().filter_map(line).collect();
    let headings = ["subject", "fold", "pipeline", "attended", "spelled"];
    (1..=MOST).contains(&lines.len()).then(|| Table::new(&headings, headings.len(), lines))
}

/// The plots that these rows have data for.
pub fn plots(rows: &[&Row]) -> Result<Vec<String>> {
    let pipelines = pooled(rows);
    let curves = |value: &dyn Fn(&Pooled, usize) -> Option<f64>| -> Vec<Series> {
        let curve = |pooled: &Pooled| {
            Series::new(
                &pooled.name,
                (0..pooled.repetitions())
                    .filter_map(|at| Some((at as f64 + 1.0, value(pooled, at)?))),
            )
        };
        pipelines.iter().map(curve).collect()
    };
    let accuracy = curves(&|pooled, at| {
        Some(pooled.total(|fold| &fold.fixed[at]).0 as f64 / pooled.characters() as f64)
    });
    let rate = curves(&|pooled, at| pooled.total(|fold| &fold.fixed[at]).2);
    let charts = [
        (Chart::new("Spelling", "repetitions", "character accuracy", SIZE), accuracy),
        (Chart::new("Information transfer", "repetitions", "bits a minute", SIZE), rate),
        (Chart::new("Learning curve", "training trials", "AUC", SIZE), learning_curves(rows)),
    ];
    let drawn =
        charts.iter().filter(|(_, series)| series.iter().any(|series| !series.points.is_empty()));
    drawn.map(|(chart, series)| chart.draw(series)).collect()
}

/// Each pipeline's mean AUC at each limit on the training trials.
fn learning_curves(rows: &[&Row]) -> Vec<Series> {
    let mut limits: Vec<Option<usize>> = rows.iter().map(|row| row.train_limit).collect();
    limits.sort_unstable_by_key(|limit| limit.unwrap_or(usize::MAX));
    limits.dedup();
    if limits.len() < 2 {
        return Vec::new();
    }
    let curve = |name: &str| {
        let point = |limit: &Option<usize>| {
            let of_limit =
                rows.iter().filter(|row| row.pipeline == name && row.train_limit == *limit);
            let (trials, aucs): (Vec<f64>, Vec<f64>) = of_limit
                .filter_map(|row| {
                    Some((limit.unwrap_or(row.train_trials + row.rejected_trials) as f64, row.auc?))
                })
                .unzip();
            mean(&trials).zip(mean(&aucs))
        };
        Series::new(name, limits.iter().filter_map(point))
    };
    let (pipelines, _) = number(rows.iter().map(|row| &*row.pipeline));
    pipelines.into_iter().map(curve).collect()
}
