/// `(b₀ + b₁ z⁻¹ + b₂ z⁻²) / (1 + a₁ z⁻¹ + a₂ z⁻²)`
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub b: [f64; 3],
    pub a: [f64; 2],
}
