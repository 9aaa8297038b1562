//! Safe screening: most columns can be proven idle without being read.
//!
//! Successive residuals are nearly combinations of earlier ones, whose products with every column
//! are known. Splitting `r = Σ wᵢ qᵢ + d` gives `aⱼᵀ r` to within `‖aⱼ‖ ‖d‖`. Only columns for
//! which that interval reaches the limit are read, so the duality gap stays exact.

use linalg_core::LinearOperator;
use linalg_core::vector::{add_scaled, dot};

use super::columns::Columns;
use crate::kernels::combine;
use crate::objective::Penalty;

pub(super) struct Screen {
    /// Orthonormal directions `qᵢ`, each with `Aᵀ qᵢ`.
    known: Vec<(Vec<f64>, Vec<f64>)>,
    capacity: usize,
    lengths: Vec<f64>,
}

impl Screen {
    pub fn new(y: &[f64], products: Vec<f64>, norms: &[f64]) -> Self {
        let lengths = norms.iter().map(|norm| norm.sqrt()).collect();
        let mut screen = Self { known: Vec::new(), capacity: (y.len() / 24).clamp(2, 16), lengths };
        screen.learn(y.to_vec(), products);
        screen
    }

    /// Sets `correlations` to `Aᵀ residual`, or to an estimate where that is proven within its limit.
    /// The entries of `members` are always exact.
    pub fn correlate(
        &mut self,
        columns: &mut Columns,
        residual: &[f64],
        members: &[usize],
        penalty: &Penalty,
        correlations: &mut [f64],
    ) {
        let mut rest = residual.to_vec();
        let mut weights = Vec::with_capacity(self.known.len());
        for (direction, _) in &self.known {
            let weight = dot(direction, &rest);
            add_scaled(&mut rest, -weight, direction);
            weights.push(weight);
        }
        correlations.fill(0.0);
        combine(
            correlations,
            weights.into_iter().zip(self.known.iter().map(|(_, image)| &image[..])),
        );
        let radius = dot(&rest, &rest).sqrt();
        if radius <= 16.0 * f64::EPSILON * dot(residual, residual).sqrt() {
            return;
        }

        let mut is_unscreened: Vec<bool> =
            (correlations.iter().zip(&self.lengths).zip(&penalty.limits))
                .map(|((&correlation, length), &limit)| {
                    penalty.strength(correlation) + length * radius > limit
                })
                .collect();
        for &column in members.iter() {
            is_unscreened[column] = true;
        }
        let unscreened: Vec<_> =
            (0..correlations.len()).filter(|&column| is_unscreened[column]).collect();
        // A whole pass reads faster, and sharpens later screening.
        let are_few = unscreened.len() <= members.len() + correlations.len() / 3;
        if are_few && columns.fetch_if_it_pays(&unscreened) {
            let products = columns.correlate(&unscreened, residual);
            for (column, product) in unscreened.into_iter().zip(products) {
                correlations[column] = product;
            }
            return;
        }
        let mut image = vec![0.0; correlations.len()];
        columns.matrix.apply_transpose(&rest, &mut image);
        add_scaled(correlations, 1.0, &image);
        if self.known.len() == self.capacity {
            self.known.clear();
            self.learn(residual.to_vec(), correlations.to_vec());
        } else {
            self.learn(rest, image);
        }
    }

    fn learn(&mut self, mut direction: Vec<f64>, mut image: Vec<f64>) {
        let scale = dot(&direction, &direction).sqrt().recip();
        if scale.is_finite() {
            direction.iter_mut().chain(&mut image).for_each(|value| *value *= scale);
            self.known.push((direction, image));
        }
    }
}
