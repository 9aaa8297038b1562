//! The page that `--report` writes.

use anyhow::Result;
use bci_report::internal::{Chart, Page, Scalp, Series};
use bci_study::internal::main_kind;
use clap::ValueEnum;
use ndarray::{Array2, ArrayView1, Axis};
use rayon::prelude::*;
use sparse_svd::{SparseSvd, SparseSvdFit};

use super::arguments::MethodName;
use super::signal::{Columns, Signal};

const HALF: (u32, u32) = (480, 320);
const SHARES: [f64; 8] = [0.0, 0.15, 0.3, 0.45, 0.55, 0.65, 0.75, 0.85];

pub fn page(
    signal: &Signal,
    fit: &SparseSvdFit,
    courses: &Array2<f64>,
    method: MethodName,
) -> Result<String> {
    let (channels, columns) = signal.scaled.dim();
    let mut page = Page::new(&format!("Sparse templates of {}", signal.name));
    page.paragraph(&format!(
        "{channels} channels x {columns} columns; method {}; {} templates with {} zeros ({:.0}%); relative error {:.4}. \
         Errors and amplitudes on this page are with every sensor kind on one scale.{}",
        method.name(),
        fit.rank(),
        fit.zeros(),
        100.0 * fit.zeros() as f64 / fit.basis().len() as f64,
        fit.relative_error(),
        if fit.stopped_short() { " The rank guard stopped short of the zeros asked for." } else { "" }
    ));
    page.heading("Rank, zeros and λ");
    let refit = |method: MethodName, zeros: usize| {
        let options = SparseSvd::new().method(method.method()).rank(fit.rank()).zeros(zeros);
        options.fit(&signal.scaled).ok()
    };
    let mut plots = vec![aic(fit)?, error_against_zeros(fit, &refit)?];
    plots.extend(error_against_lambda(fit, &refit)?);
    page.figure(&plots);

    page.heading("Templates and their time courses");
    page.paragraph("Red is positive and blue negative. In a map the nose is up, and the sensors that are not zero have a dot.");
    let scalp = Scalp::new(&signal.channels, &main_kind(&signal.channels))?;
    for (index, (template, course)) in
        fit.basis().columns().into_iter().zip(courses.rows()).enumerate()
    {
        let title = format!(
            "template {}: {} channels",
            index + 1,
            template.iter().filter(|&&entry| entry != 0.0).count()
        );
        page.figure(&[
            scalp.draw(&format!("template {}", index + 1), "", template)?,
            traces(signal, &title, (740, 200), &[("", course)])?,
        ]);
    }

    page.heading("One channel, reconstructed");
    let rebuilt = linalg_core::matmul(&fit.basis(), courses)?;
    let residual = &signal.scaled - &rebuilt;
    let shares = residual.pow2().sum_axis(Axis(1)) / signal.scaled.pow2().sum_axis(Axis(1));
    let mut order: Vec<usize> = (0..channels).filter(|&row| shares[row].is_finite()).collect();
    order.sort_by(|&a, &b| shares[a].total_cmp(&shares[b]));
    let row = order.get(order.len() / 2).copied().unwrap_or(0);
    page.paragraph(&format!(
        "Channel {} has the median relative error, {:.3}.",
        signal.channels[row].name, shares[row]
    ));
    let both = [("signal", signal.scaled.row(row)), ("reconstruction", rebuilt.row(row))];
    page.figure(&[
        traces(signal, "", (960, 280), &both)?,
        traces(signal, "residual", (960, 200), &[("", residual.row(row))])?,
    ]);
    Ok(page.finish())
}

fn aic(fit: &SparseSvdFit) -> Result<String> {
    let shown = fit.aic().iter().take((3 * fit.rank()).max(20) + 1);
    let curve = Series::new("", shown.enumerate().map(|(rank, aic)| (rank as f64, aic / 1000.0)));
    let chosen = (fit.rank() as f64, fit.aic()[fit.rank()] / 1000.0);
    Chart::new("Information criterion", "rank", "AIC, thousands", HALF).mark(chosen).draw(&[curve])
}

type Refit<'a> = dyn Fn(MethodName, usize) -> Option<SparseSvdFit> + Sync + 'a;

fn error_against_zeros(fit: &SparseSvdFit, refit: &Refit) -> Result<String> {
    let mut budgets = SHARES.map(|share| (share * fit.basis().len() as f64) as usize).to_vec();
    budgets.push(fit.zeros());
    budgets.sort_unstable();
    let curve = |&method: &MethodName| {
        let fits = budgets.iter().filter_map(|&zeros| refit(method, zeros));
        Series::new(&method.name(), fits.map(|fit| (fit.zeros() as f64, fit.relative_error())))
    };
    let curves: Vec<Series> = MethodName::value_variants().par_iter().map(curve).collect();
    let chart = Chart::new("Every method at this rank", "zeros", "relative error", HALF);
    chart.mark((fit.zeros() as f64, fit.relative_error())).draw(&curves)
}

fn error_against_lambda(fit: &SparseSvdFit, refit: &Refit) -> Result<Option<String>> {
    let curve = |&method: &MethodName| {
        let points =
            refit(method, fit.zeros()).map_or(Vec::new(), |fit| fit.lambda_curve().to_vec());
        Series::new(
            &method.name(),
            points.into_iter().map(|(lambda, error)| (lambda.log10(), error)),
        )
    };
    let curves: Vec<Series> = MethodName::value_variants().iter().map(curve).collect();
    let chart = Chart::new("The line search at these zeros", "log₁₀ λ", "relative error", HALF);
    curves.iter().any(|curve| !curve.points.is_empty()).then(|| chart.draw(&curves)).transpose()
}

/// Rows of the matrix against time. Of spectra, the mean over the band's frequencies is shown.
fn traces(
    signal: &Signal,
    title: &str,
    size: (u32, u32),
    rows: &[(&str, ArrayView1<f64>)],
) -> Result<String> {
    let series = |&(name, row): &(&str, ArrayView1<f64>)| match &signal.columns {
        Columns::Numbered => {
            Series::new(name, row.iter().enumerate().map(|(at, &value)| (at as f64, value)))
        }
        Columns::Samples { sample_rate } => Series::new(
            name,
            row.iter().enumerate().map(|(at, &value)| (at as f64 / sample_rate, value)),
        ),
        Columns::Spectra { frequencies, times } => {
            let mean = |at: usize| {
                row.iter().skip(at).step_by(times.len()).sum::<f64>() / frequencies.len() as f64
            };
            Series::new(name, times.iter().enumerate().map(|(at, &time)| (time, mean(at))))
        }
    };
    let (across, up) = match signal.columns {
        Columns::Numbered => ("sample", ""),
        Columns::Samples { .. } => ("seconds", ""),
        Columns::Spectra { .. } => ("seconds", "band mean"),
    };
    Chart::new(title, across, up, size).draw(&rows.iter().map(series).collect::<Vec<_>>())
}
