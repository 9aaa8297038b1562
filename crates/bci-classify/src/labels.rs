use ndarray::{Array2, ArrayRef2};

use crate::error::{Error, require_count};

/// The size of each class.
pub(crate) fn class_sizes(labels: &[usize], trials: usize) -> Result<Vec<usize>, Error> {
    require_count("labels", labels.len(), trials)?;
    // With more classes than trials one is missing, so larger labels need no count.
    let largest = labels.iter().copied().max().unwrap_or(0).min(trials).max(1);
    let mut sizes = vec![0; largest + 1];
    for &label in labels.iter().filter(|&&label| label <= largest) {
        sizes[label] += 1;
    }
    match sizes.iter().position(|&size| size == 0) {
        Some(class) => Err(Error::MissingClass { class }),
        None => Ok(sizes),
    }
}

/// The mean row of each class.
pub(crate) fn class_means(rows: &ArrayRef2<f64>, labels: &[usize], sizes: &[usize]) -> Array2<f64> {
    let mut means = Array2::zeros((sizes.len(), rows.ncols()));
    for (row, &label) in rows.rows().into_iter().zip(labels) {
        means.row_mut(label).scaled_add((sizes[label] as f64).recip(), &row);
    }
    means
}
