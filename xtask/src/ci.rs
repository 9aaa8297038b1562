use std::path::PathBuf;

use crate::{Outcome, cargo, command, root, run, target};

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
    for step in STEPS {
        eprintln!("==> cargo {step}");
        run(cargo(step).current_dir(root()))?;
    }
    run_examples()
}

/// The tests have built them.
fn run_examples() -> Outcome {
    let entries = |folder: PathBuf| {
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    let files = entries(root().join("crates")).flat_map(|folder| entries(folder.join("examples")));
    for source in files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")) {
        let name = source.file_stem().unwrap_or_default();
        eprintln!("==> the example {}", name.display());
        run(&mut command(target().join("debug/examples").join(name), ""))?;
    }
    Ok(())
}
