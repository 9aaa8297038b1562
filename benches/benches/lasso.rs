//! `l1ls` on simulated problems of three shapes.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use l1ls::Lasso;

fn lasso(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lasso");
    group.sample_size(20);
    let cases = [
        ("wide", (1024, 4096), 0.0, 160, 1e-2),
        ("correlated", (500, 5000), 0.9, 50, 1e-2),
        ("tall", (5000, 500), 0.6, 50, 1e-3),
    ];
    for (name, shape, correlation, nonzeros, ratio) in cases {
        let ((a, y), lasso) = (benches::lasso_problem(shape, correlation, nonzeros), Lasso::new());
        let path = lasso.lambda_grid(&a, &y, 100, ratio).unwrap_or_default();
        group.bench_function(name, |bencher| bencher.iter(|| lasso.fit(&a, &y, path[99])));
        group.bench_function(format!("{name}/path"), |bencher| {
            bencher.iter(|| lasso.fit_path(&a, &y, &path))
        });
    }
    group.finish();
}

criterion_group!(all, lasso);
criterion_main!(all);
