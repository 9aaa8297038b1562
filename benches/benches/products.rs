//! `linalg-core` against the same calls made on faer directly.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par};
use ndarray::{Array2, ShapeBuilder};

fn in_layout(a: &Array2<f64>, column_major: bool) -> Array2<f64> {
    let mut copy = Array2::zeros(a.dim().set_f(column_major));
    copy.assign(a);
    copy
}

fn as_faer(a: &Array2<f64>) -> MatRef<'_, f64> {
    let entries = a.as_slice_memory_order().unwrap_or_default();
    if a.is_standard_layout() {
        MatRef::from_row_major_slice(entries, a.nrows(), a.ncols())
    } else {
        MatRef::from_column_major_slice(entries, a.nrows(), a.ncols())
    }
}

fn products(criterion: &mut Criterion) {
    for (layout, column_major) in [("row-major", false), ("column-major", true)] {
        let y = in_layout(&benches::normal((273, 2160), 0), column_major);
        let b = in_layout(&benches::normal((2160, 273), 1), column_major);

        let mut group = criterion.benchmark_group(format!("product/{layout}"));
        group.bench_function("linalg-core", |bencher| bencher.iter(|| linalg_core::matmul(&y, &b)));
        group.bench_function("faer", |bencher| {
            bencher.iter(|| {
                let mut out = Mat::zeros(273, 273);
                faer::linalg::matmul::matmul(
                    &mut out,
                    Accum::Replace,
                    as_faer(&y),
                    as_faer(&b),
                    1.0,
                    Par::Seq,
                );
                out
            });
        });
        group.finish();

        // faer computes one triangle here; ours also fills in the other.
        let mut group = criterion.benchmark_group(format!("gram/{layout}"));
        group.bench_function("linalg-core", |bencher| bencher.iter(|| linalg_core::gram(&y.t())));
        group.bench_function("faer", |bencher| {
            bencher.iter(|| {
                let (mut out, y) = (Mat::zeros(273, 273), as_faer(&y));
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                triangular::matmul(
                    &mut out,
                    lower,
                    Accum::Replace,
                    y,
                    full,
                    y.transpose(),
                    full,
                    1.0,
                    Par::Seq,
                );
                out
            });
        });
        group.finish();
    }
}

criterion_group!(all, products);
criterion_main!(all);
