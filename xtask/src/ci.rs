use crate::{Outcome, cargo, root, run};

const STEPS: [&str; 6] = [
    "fmt --all --check",
    "clippy --workspace --all-targets --locked -- -D warnings",
    "clippy --package bci-eval --no-default-features --locked -- -D warnings",
    "doc --no-deps --locked --config build.rustdocflags=['-Dwarnings']",
    "test --workspace --locked",
    // OpenBLAS does the arithmetic, so this build needs no optimisation. It is linked directly,
    // because `openblas-system` would first compile a TLS library for a download that it never makes.
    "test --package linalg-core --locked --no-default-features --features lapack --tests \
     --config profile.dev.opt-level=0 --config build.rustflags=['-Dwarnings','-lopenblas'] \
     --target-dir target/lapack",
];

pub fn check() -> Outcome {
    STEPS.iter().try_for_each(|step| {
        eprintln!("==> cargo {step}");
        run(cargo(step).current_dir(root()))
    })
}
