//! Tables whose rows are ready-made power spectra.

use std::path::Path;

use anyhow::{Result, bail};
use bci_signal::Recording;
use ndarray::{Array2, ArrayView2, s};

pub fn read_matrix(path: &Path) -> Result<Array2<f64>> {
    let array = bci_io::read_array(path)?;
    let shape = array.shape().to_vec();
    array.into_dimensionality().map_err(|_| {
        anyhow::anyhow!("{} must have two axes, not the shape {shape:?}", path.display())
    })
}

pub fn require_powers(table: ArrayView2<f64>) -> Result<()> {
    match table.indexed_iter().find(|(_, value)| !(0.0..f64::MAX).contains(*value)) {
        Some(((row, column), value)) => {
            bail!("row {row}, column {column} holds {value}, which is no power")
        }
        None => Ok(()),
    }
}

/// A table's spectra, without any last column of labels, as a signal with a row a sample.
pub fn recording(path: &Path, width: usize, sample_rate: f64) -> Result<Recording> {
    let table = read_matrix(path)?;
    if !(width..=width + 1).contains(&table.ncols()) {
        bail!("there are {} columns, and the model's spectra have {width}", table.ncols());
    }
    require_powers(table.slice(s![.., ..width]))?;
    Ok(Recording::new(table.slice(s![.., ..width]).t().to_owned(), sample_rate)?)
}
