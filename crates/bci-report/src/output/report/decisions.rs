//! ROC curves and confusion matrices, of the best pipelines.

use anyhow::Result;

use crate::Row;
use crate::output::chart::{Chart, Series};
use crate::output::page::{Page, captioned, shaded};
use crate::output::table::Table;
use crate::results::line::{Line, grouped};
use crate::results::summary::Summary;
use crate::statistics::mean;
use crate::statistics::metrics::Confusion;

const MOST_CURVES: usize = 7;
const MOST_MATRICES: usize = 4;

pub fn add(page: &mut Page, summary: &Summary) -> Result<()> {
    let pipelines = grouped(&summary.rows, Row::method);
    let of = |line: &Line| pipelines.iter().find(|(name, _)| *name == line.pipeline);
    let ranked: Vec<&(String, Vec<&Row>)> = summary.ranking().into_iter().filter_map(of).collect();
    let curves: Vec<Series> =
        ranked.iter().take(MOST_CURVES).map(|(name, rows)| roc(name, rows)).collect();
    let mut plots = Vec::new();
    if curves.iter().any(|curve| !curve.points.is_empty()) {
        plots.push(
            Chart::new("ROC, mean over folds", "false alarms", "hits", (420, 380)).draw(&curves)?,
        );
    }
    for (name, rows) in ranked.iter().take(MOST_MATRICES) {
        // Tasks may have different classes.
        plots.extend(
            grouped(rows, |row| row.details.classes.join("\n"))
                .iter()
                .filter_map(|(_, rows)| matrix(name, rows)),
        );
    }
    if !plots.is_empty() {
        page.element("h3", "Decisions");
        page.paragraph("A matrix counts all test trials: a row for each true class, and a column for each decision.");
        page.figure(&plots);
    }
    Ok(())
}

fn roc(name: &str, rows: &[&Row]) -> Series {
    let count = rows.iter().map(|row| row.details.roc.len()).max().unwrap_or(0);
    let point = |at: usize| {
        let hits: Vec<f64> =
            rows.iter().filter_map(|row| Some(f64::from(*row.details.roc.get(at)?))).collect();
        Some((at as f64 / (count - 1).max(1) as f64, mean(&hits)?))
    };
    Series::new(
        name,
        (count > 0).then_some((0.0, 0.0)).into_iter().chain((0..count).filter_map(point)),
    )
}

fn matrix(name: &str, rows: &[&Row]) -> Option<String> {
    let classes = &rows[0].details.classes;
    let sum = Confusion::sum(rows.iter().map(|row| &row.details.confusion))
        .filter(|sum| sum.0.len() == classes.len())?;
    let cells = |(class, counts): (&String, &Vec<usize>)| {
        std::iter::once(class.clone()).chain(counts.iter().map(usize::to_string)).collect()
    };
    let headings: Vec<&str> =
        std::iter::once("").chain(classes.iter().map(String::as_str)).collect();
    let table = Table::new(&headings, 1, classes.iter().zip(&sum.0).map(cells));
    let sizes: Vec<_> = sum.sizes().collect();
    Some(captioned(
        &shaded(&table, |row, column| sum.0[row][column] as f64 / sizes[row].max(1.0)),
        name,
    ))
}
