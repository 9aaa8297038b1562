//! Builds every manifest in `datasets/` into the program, so that a new data set needs no code.
//! The folder is within the crate so that a package carries it.

use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("datasets");
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut entries = Vec::new();
    for entry in fs::read_dir(&folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "toml") {
            let name = path.file_stem().unwrap_or_default();
            entries.push(format!("({name:?}, include_str!({path:?}))"));
        }
    }
    entries.sort();
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("datasets.rs"),
        format!("&[{}]", entries.join(",")),
    )?;
    Ok(())
}
