//! Thin-plate interpolation between points in the plane: the smoothest surface through their values.

use anyhow::Result;
use linalg_core::{matvec, pseudo_inverse};
use ndarray::{Array1, Array2, ArrayRef1, s};

/// From the values at some points to those at others.
pub struct Spline {
    /// Gives the weight of each point's kernel, and of 1, x and y.
    solver: Array2<f64>,
    basis: Array2<f64>,
}

/// For each place: r² ln r to each point, and then 1, x and y.
fn basis(places: &[[f64; 2]], points: &[[f64; 2]]) -> Array2<f64> {
    Array2::from_shape_fn((places.len(), points.len() + 3), |(place, column)| {
        let [x, y] = places[place];
        let Some(point) = points.get(column) else { return [1.0, x, y][column - points.len()] };
        let squared = (x - point[0]).powi(2) + (y - point[1]).powi(2);
        if squared > 0.0 { 0.5 * squared * squared.ln() } else { 0.0 }
    })
}

impl Spline {
    /// Points may coincide, or lie on a line.
    pub fn new(points: &[[f64; 2]], places: &[[f64; 2]]) -> Result<Self> {
        let count = points.len();
        let at_points = basis(points, points);
        let mut system = Array2::zeros((count + 3, count + 3));
        system.slice_mut(s![..count, ..]).assign(&at_points);
        system.slice_mut(s![count.., ..count]).assign(&at_points.slice(s![.., count..]).t());
        // A trace of smoothing, so that two sensors at nearly one place give their mean and no spike.
        system.slice_mut(s![..count, ..count]).diag_mut().fill(1e-5);
        let solver = pseudo_inverse(&system)?.slice(s![.., ..count]).to_owned();
        Ok(Self { solver, basis: basis(places, points) })
    }

    pub fn at_places(&self, values: &ArrayRef1<f64>) -> Result<Array1<f64>> {
        Ok(matvec(&self.basis, &matvec(&self.solver, values)?)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_values_at_its_points_and_any_plane_between_them() {
        let points = [[0.0, 0.0], [1.0, 0.1], [-0.5, 0.8], [0.2, -0.9], [-0.7, -0.4]];
        let values = ndarray::arr1(&[3.0, -1.0, 0.5, 2.0, 0.0]);
        let through = Spline::new(&points, &points).unwrap().at_places(&values).unwrap();
        assert!((through - &values).abs().sum() < 1e-3);
        let plane = Array1::from_iter(points.map(|[x, y]| 1.0 + 2.0 * x - y));
        let between = Spline::new(&points, &[[0.3, 0.4]]).unwrap().at_places(&plane).unwrap();
        assert!((between[0] - 1.2).abs() < 1e-9);
    }
}
