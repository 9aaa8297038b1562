//! A straight line through points.

pub struct FittedLine {
    through: (f64, f64),
    slope: f64,
}

impl FittedLine {
    /// Least squares through `(x, y, weight)`.
    pub fn fit(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
        let sum = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
            points.clone().map(|(x, y, weight)| weight * of(x, y)).sum()
        };
        let total = sum(&|_, _| 1.0);
        let x0 = sum(&|x, _| x) / total;
        let y0 = sum(&|_, y| y) / total;
        let spread = sum(&|x, _| (x - x0).powi(2));
        let slope = if spread > 0.0 { sum(&|x, y| (x - x0) * (y - y0)) / spread } else { 0.0 };
        Self { through: (x0, y0), slope }
    }

    pub fn at(&self, x: f64) -> f64 {
        self.through.1 + self.slope * (x - self.through.0)
    }
}
