//! What each model learnt.

use anyhow::Result;
use bci_decode::internal::Figure;
use ndarray::Array1;

use crate::Row;
use crate::output::page::{Page, captioned};
use crate::output::plot::{Chart, Series};
use crate::output::sensors::map_or_bars;
use crate::results::Learnt;
use crate::results::line::grouped;
use crate::results::summary::Summary;

pub fn add(page: &mut Page, summary: &Summary) -> Result<()> {
    let shown: Vec<&Row> =
        summary.rows.iter().copied().filter(|row| row.details.learnt.is_some()).collect();
    if shown.is_empty() {
        return Ok(());
    }
    page.element("h3", "What the models learnt");
    page.paragraph(
        "From the first fold of the first subjects, scaled so that the largest value is 1. Maps are seen from above with \
         the nose up; red is positive and blue negative. Bars stand in where the channels' positions are unknown.",
    );
    for (index, (subject, rows)) in
        grouped(&shown, |row| row.subject.clone()).into_iter().enumerate()
    {
        page.folded(
            &format!("Subject {subject}, tested on {}", rows[0].fold),
            index == 0,
            |page| {
                for row in &rows {
                    let chosen =
                        row.chosen.as_ref().map_or(String::new(), |choice| format!(" ({choice})"));
                    page.element("h4", &format!("{}{chosen}", row.method()));
                    page.figure(&row.details.learnt.as_ref().map_or(Ok(Vec::new()), plots)?);
                }
                anyhow::Ok(())
            },
        )?;
    }
    Ok(())
}

fn plots(learnt: &Learnt) -> Result<Vec<String>> {
    let channels = learnt.channels();
    let plot = |figure: &Figure| match figure {
        Figure::Map { title, values } => {
            let values = Array1::from_iter(values.iter().copied().map(f64::from));
            Ok(captioned(&map_or_bars(&channels, values.view())?, title))
        }
        Figure::Lines { title, axis, span: [start, end], series } => {
            let line = |(name, values): &(String, Vec<f32>)| {
                let step = (end - start) / (values.len().max(2) - 1) as f64;
                Series::new(
                    name,
                    values
                        .iter()
                        .enumerate()
                        .map(|(at, &value)| (start + step * at as f64, value.into())),
                )
            };
            Chart::new(title, axis, "", (460, 260)).draw(&Vec::from_iter(series.iter().map(line)))
        }
    };
    learnt.figures.iter().map(plot).collect()
}
