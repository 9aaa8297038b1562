//! Tables whose rows are ready-made power spectra.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_decode::internal::{read_matrix, require_powers};
use bci_signal::Epochs;
use ndarray::{Array3, Axis, s};

use super::part::Part;
use crate::manifest::{FileEntry, Manifest, SpectraRules};

/// A trial is a few consecutive rows with one label. Its channels are the table's columns.
pub fn part(
    manifest: &Manifest,
    rules: &SpectraRules,
    entry: &FileEntry,
    folder: &Path,
) -> Result<Part> {
    let table = read_matrix(&folder.join(&entry.path))?;
    let rows = table.nrows();
    let width = rules.channels.saturating_mul(rules.bins);
    let apart = entry.labels.as_ref().map(|file| bci_io::read_array(folder.join(&file.path)));
    let apart =
        apart.transpose()?.map(|labels| labels.iter().map(f64::to_string).collect::<Vec<_>>());
    let labels = match apart {
        Some(labels) if table.ncols() == width && labels.len() == rows => labels,
        Some(labels) => bail!(
            "{rows} rows of {} columns and {} labels do not make spectra of {width}",
            table.ncols(),
            labels.len()
        ),
        None if table.ncols().checked_sub(1) == Some(width) => {
            table.column(width).iter().map(f64::to_string).collect()
        }
        None => bail!("there are {} columns, not {width} and a label", table.ncols()),
    };
    if rules.rows == 0 {
        bail!("`rows` under [spectra] must be at least 1");
    }
    require_powers(table.slice(s![.., ..width]))?;
    let mut data = Array3::zeros((0, width, rules.rows));
    let mut kept = Vec::new();
    let mut spans = Vec::new();
    let mut first = 0;
    for stretch in labels.chunk_by(|a, b| a == b) {
        for start in (0..stretch.len() / rules.rows).map(|index| first + index * rules.rows) {
            data.push(Axis(0), table.slice(s![start..start + rules.rows, ..width]).t())?;
            kept.push(stretch[0].clone());
            spans.push(start as i64 - i64::from(rules.overlap)..(start + rules.rows) as i64);
        }
        first += stretch.len();
    }
    let rate = manifest
        .read
        .sample_rate
        .context("spectra need `sample_rate` under [read]: their rows a second")?;
    Ok(Part::new(entry, Epochs::new(data, rate, 0.0)?, kept, Some(spans)))
}
