//! The invariants of ARCHITECTURE.md that can be read off the manifests and the sources.

use std::collections::BTreeSet;

use crate::*;

const METHODS: [&str; 5] = ["l1ls", "sparse-svd", "gauss-dict", "nmf-disc", "osp"];
const BACK_ENDS: [&str; 2] = ["faer", "ndarray-linalg"];
/// All that a method crate may take from outside. None of them reads a file or a command line.
const NUMERICAL: [&str; 10] = [
    "ndarray",
    "rayon",
    "thiserror",
    "serde",
    "pulp",
    "rand",
    "rand_distr",
    "sprs",
    "levenberg-marquardt",
    "nalgebra",
];

pub fn crates() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn names() -> Vec<String> {
    std::fs::read_dir(crates())
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

fn manifest(name: &str) -> toml::Table {
    std::fs::read_to_string(crates().join(name).join("Cargo.toml")).unwrap().parse().unwrap()
}

fn dependencies(name: &str) -> BTreeSet<String> {
    manifest(name)["dependencies"].as_table().unwrap().keys().cloned().collect()
}

/// Of a file, or of a folder and all below it.
fn sources(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

/// ARCHITECTURE.md's map: each crate, and all of ours that it may name.
#[allow(clippy::panic)]
fn may_use(name: &str) -> Vec<&'static str> {
    let of_decoding = ["linalg-core", "bci-signal", "bci-io", "bci-classify"];
    let with = |more: &[&'static str]| [&of_decoding, more].concat();
    match name {
        "linalg-core" => vec![],
        "l1ls" | "bci-classify" | "bci-signal" => vec!["linalg-core"],
        "bci-io" => vec!["linalg-core", "bci-signal"],
        "sparse-svd" | "gauss-dict" => vec!["linalg-core", "bci-classify", "l1ls"],
        "bci-transfer" => vec!["linalg-core", "bci-classify", "gauss-dict"],
        "bci-decode" => with(&[&METHODS[..], &["bci-transfer"]].concat()),
        "bci-live" | "bci-study" => with(&["bci-decode"]),
        "bci-report" => with(&["bci-decode", "bci-study"]),
        "bci-eval" => {
            with(&["bci-decode", "bci-study", "bci-report", "bci-live", "l1ls", "sparse-svd"])
        }
        _ if METHODS.contains(&name) => vec!["linalg-core", "bci-classify"],
        _ => panic!("{name} is not on the map"),
    }
}

#[test]
fn crates_depend_only_on_those_below_them() {
    for name in names() {
        for other in dependencies(&name).iter().filter(|other| names().contains(other)) {
            assert!(may_use(&name).contains(&other.as_str()), "{name} uses {other}");
        }
    }
}

#[test]
fn the_map_lists_every_crate() {
    let map = std::fs::read_to_string(crates().join("../ARCHITECTURE.md")).unwrap();
    for name in names() {
        assert!(map.contains(&format!("| `crates/{name}` |")), "{name}");
    }
}

#[test]
fn no_crate_holds_over_a_fifth_of_the_source() {
    let lines = |name: &String| sources(&crates().join(name).join("src")).lines().count();
    let total: usize = names().iter().map(lines).sum();
    for name in names() {
        assert!(5 * lines(&name) <= total, "{name} has {} of {total} lines", lines(&name));
    }
}

#[test]
fn python_calls_the_library_and_builds_no_command_line() {
    let binding = crates().join("../python/src");
    for entry in std::fs::read_dir(binding).unwrap() {
        let path = entry.unwrap().path();
        assert_eq!(sources(&path).contains("main_with"), path.ends_with("program.rs"), "{path:?}");
    }
}

#[test]
fn only_linalg_core_names_a_back_end() {
    for name in names() {
        let named = BACK_ENDS.map(|back_end| dependencies(&name).contains(back_end));
        assert_eq!(named, [name == "linalg-core"; 2], "{name}");
    }
}

#[test]
fn method_crates_do_no_input_or_output_and_know_no_data_set() {
    let datasets = std::fs::read_dir(crates().join("bci-study/datasets")).unwrap();
    let mut banned: Vec<String> = datasets
        .map(|other| other.unwrap().path().file_stem().unwrap().display().to_string())
        .collect();
    banned.extend(
        ["std::fs", "std::io", "std::net", "std::env", "println!", "print!", "build_global"]
            .map(String::from),
    );
    for name in METHODS.into_iter().chain(["bci-classify", "bci-transfer"]) {
        let source = sources(&crates().join(name).join("src"));
        assert_eq!(banned.iter().find(|word| source.contains(*word)), None, "{name}");
        let is_foreign =
            |other: &String| !NUMERICAL.contains(&other.as_str()) && !names().contains(other);
        assert_eq!(dependencies(name).into_iter().find(is_foreign), None, "{name}");
    }
}

/// All that a build of one crate compiles.
fn tree(arguments: &str) -> BTreeSet<String> {
    let call = format!("tree --offline --edges no-dev --prefix none {arguments}");
    let ran = Desk::finish(Command::new(env!("CARGO")).args(call.split(' ')).current_dir(crates()));
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout.lines().map(|line| line.split(' ').next().unwrap().into()).collect()
}

#[test]
fn the_libraries_build_nothing_that_only_the_program_needs() {
    let of_program = ["ureq", "http", "rustls", "ring", "cc", "clap", "indicatif", "console"];
    let found = |arguments: &str| {
        let tree = tree(arguments);
        of_program
            .into_iter()
            .chain(["plotters"])
            .filter(|&name| tree.contains(name))
            .collect::<Vec<_>>()
    };
    assert_eq!(found("--package bci-decode"), [""; 0]);
    assert_eq!(found("--package bci-live"), [""; 0]);
    assert_eq!(found("--package bci-study --no-default-features"), [""; 0]);
    assert_eq!(found("--package bci-report"), ["plotters"]);
    assert_eq!(found("--package bci-eval --no-default-features"), ["plotters"]);
    assert_eq!(found("--package bci-eval").len(), of_program.len() + 1);
}

#[test]
fn only_the_program_prints() {
    for name in names() {
        for entry in std::fs::read_dir(crates().join(&name).join("src")).unwrap() {
            let path = entry.unwrap().path();
            let source = sources(&path);
            let prints = ["print!", "println!", "stdout()", "stderr()"]
                .iter()
                .any(|word| source.contains(word));
            assert_eq!(prints, path.ends_with("bci-eval/src/commands"), "{}", path.display());
        }
    }
}

#[test]
fn every_crate_has_its_metadata_and_its_readme_as_its_front_page() {
    for name in names() {
        for key in ["description", "license", "rust-version", "readme", "keywords", "categories"] {
            assert!(manifest(&name)["package"].get(key).is_some(), "{name} lacks {key}");
        }
        let front = std::fs::read_to_string(crates().join(&name).join("src/lib.rs")).unwrap();
        assert!(front.starts_with("#![doc = include_str!(\"../README.md\")]"), "{name}");
    }
}
