//! `report.html`.

mod decisions;
mod subjects;
mod verdict;

use anyhow::Result;

use super::page::Page;
use super::table::Table;
use super::{curves, diagnosis, plot, tables, transfer};
use crate::results::line::{Line, grouped};
use crate::results::summary::Summary;
use crate::results::{Results, Run};

/// A longer table starts folded.
const OPEN_ROWS: usize = 24;
/// The study's account, and those of three subjects.
const OPEN_ACCOUNTS: usize = 4;

pub fn page(results: &Results, summaries: &[Summary]) -> Result<String> {
    let mut page = Page::new("Decoder evaluation");
    for text in results.missing().iter() {
        page.alert(&format!("Incomplete: {text}."));
    }
    if !results.failures.is_empty() {
        page.alert(&format!(
            "{} part(s) of the evaluation failed. They are listed at the end.",
            results.failures.len()
        ));
    }
    for text in results.outdated().iter() {
        page.alert(&format!("{text}."));
    }
    let cases: Vec<_> =
        summaries.iter().map(|summary| diagnosis::cases(results, summary)).collect();
    for (summary, cases) in summaries.iter().zip(&cases) {
        page.paragraph(&verdict::of(summary));
        let sentences = diagnosis::sentences(cases);
        if !sentences.is_empty() {
            page.element("h3", "Diagnosis");
            page.list(&sentences);
        } else if cases.iter().all(|case| case.view.is_some()) {
            page.paragraph(
                "Diagnosis: the checks of channels, timing, artefacts and folds found nothing.",
            );
        }
    }
    if !results.warnings.is_empty() {
        page.alert(&format!(
            "{} warning(s) are listed at the end. Read them before you trust a score.",
            results.warnings.len()
        ));
    }
    let is_aligned =
        |how: &str| results.rows.iter().any(|row| row.details.align.as_deref() == Some(how));
    if is_aligned("running") {
        page.paragraph("Where a pipeline is “following”, each test trial was standardised from its session's unlabelled trials up to it.");
    }
    if is_aligned("session") {
        page.paragraph("Where a pipeline is “aligned”, each session was standardised from its own unlabelled trials, test trials included.");
    }
    if !results.understood.is_empty() {
        page.folded(
            "What was understood of the data",
            results.understood.len() <= OPEN_ACCOUNTS,
            |page| page.element("pre", &results.understood.join("\n")),
        );
    }
    for (summary, cases) in summaries.iter().zip(&cases) {
        page.heading(&summary.title);
        let of_transfer = transfer::tables(results, summary);
        if !of_transfer.is_empty() {
            page.element("h3", "Transfer");
            page.paragraph(
                "Each person is left out of the prior. The first table tests on their later trials, after calibrating on their \
                 first ones. For a speller, the second spells all of their characters in order, with none of their labels.",
            );
            for table in of_transfer.iter() {
                page.table(table);
            }
        }
        scores(&mut page, summary)?;
        comparisons(&mut page, summary)?;
        decisions::add(&mut page, summary)?;
        // In the order of the other plots, so that a pipeline keeps its colour.
        let ranking = summary.ranking();
        let mut rows = summary.rows.clone();
        rows.sort_by_cached_key(|row| {
            ranking.iter().position(|line| line.pipeline == row.method())
        });
        let curves = curves::plots(&rows)?;
        if !curves.is_empty() {
            page.element("h3", "Learning and spelling");
            page.figure(&curves);
        }
        for table in curves::spelling_table(&rows).iter().chain(&curves::text_table(&rows)) {
            page.table(table);
        }
        subjects::add(&mut page, summary, cases)?;
    }
    for (heading, lines) in [
        ("Failures", &results.failures),
        ("Warnings", &results.warnings),
        ("Data", &results.credits),
    ] {
        if !lines.is_empty() {
            page.heading(heading);
            for line in lines.iter() {
                page.paragraph(line);
            }
        }
    }
    if !results.runs.is_empty() {
        page.heading("To repeat this");
        for run in results.runs.iter() {
            repeat(&mut page, run);
        }
    }
    Ok(page.finish())
}

fn scores(page: &mut Page, summary: &Summary) -> Result<()> {
    let subjects = summary.subjects();
    let ranking = summary.ranking();
    let pipelines = grouped(&subjects, |line| line.pipeline.clone());
    let classes =
        summary.rows.iter().map(|row| row.details.classes.len()).max().unwrap_or(0).max(2);
    let dots = |measure: &str, chance: f64, value: fn(&Line) -> Option<f64>| {
        let of = |ranked: &&Line| {
            let lines = pipelines
                .iter()
                .filter(|(name, _)| *name == ranked.pipeline)
                .flat_map(|(_, members)| members);
            (ranked.pipeline.clone(), lines.filter_map(|line| value(line)).collect())
        };
        plot::dots(measure, [chance, 1.0], &ranking.iter().map(of).collect::<Vec<_>>())
    };
    page.element("h3", "Scores");
    page.paragraph(
        "Every figure is a mean over held-out folds. A dot is a subject, and the bar is their mean. Guessing gives an \
         AUC of 0.5, and exceeds “balanced by chance” in at most 5% of such evaluations. Intervals allow for \
         folds that train each other, and for trials that are alike in time.",
    );
    page.figure(&[
        dots("AUC", 0.5, |line| line.auc)?,
        dots("balanced accuracy", (classes as f64).recip(), |line| Some(line.balanced_accuracy))?,
    ]);
    page.table(&tables::full(&ranking));
    if subjects.iter().any(|line| line.precision.has_unequal_classes) {
        page.paragraph(
            "The classes are unequal, so judge by the AUC and the balanced accuracy. A decoder that looks for a rare \
             class raises false alarms, and may be right less often than one that never finds it.",
        );
    }
    if subjects.len() > ranking.len() {
        page.folded("Scores by subject", subjects.len() <= OPEN_ROWS, |page| {
            page.table(&tables::full(&subjects))
        });
    }
    if let Some(most) = subjects.iter().map(|line| line.permutations).max().filter(|&n| n > 0) {
        page.paragraph(&format!(
            "p is the share of up to {most} evaluations on permuted labels, and the true one, that score as high. It is \
             for one subject and pipeline, with no correction."
        ));
    }
    let verdict = summary.verdict();
    if verdict.subjects.len() > 1 && verdict.count().is_some() {
        page.folded("Who is above chance", false, |page| {
            page.paragraph(
                "Here p allows for the choice of pipeline, and the last column also for the number of subjects.",
            );
            page.table(&tables::verdicts(&verdict))
        });
    }
    for text in summary.missing_intervals().iter() {
        page.alert(text);
    }
    Ok(())
}

fn comparisons(page: &mut Page, summary: &Summary) -> Result<()> {
    let pairs = tables::against_best(summary);
    let Some(first) = pairs.first() else { return Ok(()) };
    let best = &summary.ranking()[0].pipeline;
    page.element("h3", "Paired comparisons");
    let tests = if pairs.iter().any(|pair| pair.test == "corrected t") {
        "These people train each other's decoders, so the tests are two-sided t-tests that allow for that"
    } else {
        "The tests are two-sided and exact: a permutation test for up to 20 people, and Wilcoxon's for more"
    };
    page.paragraph(&format!(
        "A dot is one person's lead of {best} over the pipeline named. {tests}. Holm's correction covers all {} pair(s); \
         an interval is for its pair alone. The effect size is the mean lead in standard deviations.",
        summary.comparisons.len()
    ));
    let lead = |pair: &&crate::Comparison| {
        if pair.first == *best {
            (pair.second.clone(), pair.differences.clone())
        } else {
            (pair.first.clone(), pair.differences.iter().map(|lead| -lead).collect())
        }
    };
    let measure = if first.measure == "auc" { "lead in AUC" } else { "lead in balanced accuracy" };
    page.figure(&[plot::dots(measure, [0.0, 0.0], &pairs.iter().map(lead).collect::<Vec<_>>())?]);
    page.table(&tables::comparisons(&pairs));
    if summary.comparisons.len() > pairs.len() {
        let all = tables::comparisons(&summary.comparisons.iter().collect::<Vec<_>>());
        page.folded("All pairs", false, |page| page.table(&all));
    }
    Ok(())
}

fn repeat(page: &mut Page, run: &Run) {
    let Run { dataset, program, platform, seed, shards, .. } = run;
    let pipelines = if run.pipelines.is_empty() {
        "the default pipelines".into()
    } else {
        run.pipelines.join(", ")
    };
    page.paragraph(&format!(
        "{dataset}: {program} on {platform}, seed {seed}, {shards} shard(s), with {pipelines}."
    ));
    let quoted = |word: &String| {
        if word.chars().all(|c| c.is_alphanumeric() || "-_./,=".contains(c)) {
            word.clone()
        } else {
            format!("'{}'", word.replace('\'', "'\\''"))
        }
    };
    if !run.command.is_empty() {
        page.element("pre", &run.command.iter().map(quoted).collect::<Vec<_>>().join(" "));
    }
    page.folded("Settings", false, |page| page.element("pre", &run.settings));
    let rows = run.inputs.iter().map(|input| vec![input.path.clone(), input.sha256.clone()]);
    let inputs = Table::new(&["file", "SHA-256"], 2, rows);
    if !inputs.rows.is_empty() {
        page.folded(&format!("Checksums of {} input(s)", inputs.rows.len()), false, |page| {
            page.table(&inputs)
        });
    }
}
