//! `report.html`.

use anyhow::Result;

use super::page::Page;
use super::results::Results;
use super::summary::{Summary, summarise};
use super::{curves, plot};
use crate::subject::number;

pub fn page(results: &Results) -> Result<String> {
    let mut page = Page::new("Decoder evaluation");
    page.paragraph(
        "Every figure is a mean over held-out folds. In the plots a dot is a subject and the bar is their mean. \
         Chance is 0.5 for AUC; “majority” is the accuracy of always answering the commonest class.",
    );
    if results.rows.iter().any(|row| row.align.is_some()) {
        page.paragraph("Where a pipeline is “aligned”, each session was standardised from its own unlabelled trials, test trials included.");
    }
    for summary in summarise(&results.rows) {
        page.heading(&summary.title);
        page.figure(&[dots(&summary, "AUC", 0)?, dots(&summary, "balanced accuracy", 1)?]);
        page.figure(&curves::plots(&summary.own(&results.rows))?);
        summary.tables(&results.rows).iter().for_each(|table| page.table(table));
    }
    for (heading, lines) in [
        ("Failures", &results.failures),
        ("Warnings", &results.warnings),
        ("Data", &results.credits),
    ] {
        if !lines.is_empty() {
            page.heading(heading);
            lines.iter().for_each(|line| page.paragraph(line));
        }
    }
    Ok(page.finish())
}

fn dots(summary: &Summary, measure: &str, index: usize) -> Result<String> {
    let subjects = || summary.lines.iter().filter(|line| line.subject.is_some());
    let of = |name| {
        (
            name,
            subjects()
                .filter(|line| line.pipeline == name)
                .filter_map(|line| line.means[index])
                .collect(),
        )
    };
    plot::dots(
        measure,
        &number(subjects().map(|line| &*line.pipeline)).0.into_iter().map(of).collect::<Vec<_>>(),
    )
}
