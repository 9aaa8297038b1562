//! Tables whose rows are ready-made power spectra.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_signal::{Epochs, Recording};
use ndarray::{Array3, ArrayView2, Axis, s};

use super::manifest::{FileEntry, Manifest, SpectraRules};
use super::prepare::Part;

/// A trial is a few consecutive rows with one label. Its channels are the table's columns.
pub fn part(
    manifest: &Manifest,
    rules: &SpectraRules,
    entry: &FileEntry,
    folder: &Path,
) -> Result<Part> {
    let table = crate::commands::read_matrix(&folder.join(&entry.path))?;
    let (rows, width) = (table.nrows(), rules.channels.saturating_mul(rules.bins));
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
    let (mut kept, mut spans, mut first) = (Vec::new(), Vec::new(), 0);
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

fn require_powers(table: ArrayView2<f64>) -> Result<()> {
    match table.indexed_iter().find(|(_, value)| !(0.0..f64::MAX).contains(*value)) {
        Some(((row, column), value)) => {
            bail!("row {row}, column {column} holds {value}, which is no power")
        }
        None => Ok(()),
    }
}

/// A table's spectra, without any last column of labels, as a signal with a row a sample.
pub fn recording(path: &Path, width: usize, sample_rate: f64) -> Result<Recording> {
    let table = crate::commands::read_matrix(path)?;
    if !(width..=width + 1).contains(&table.ncols()) {
        bail!("there are {} columns, and the model's spectra have {width}", table.ncols());
    }
    require_powers(table.slice(s![.., ..width]))?;
    Ok(Recording::new(table.slice(s![.., ..width]).t().to_owned(), sample_rate)?)
}
