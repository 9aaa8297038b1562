//! Reads arbitrary bytes as the format that `FORMAT` names. CONTRIBUTING.md has the command.
#![no_main]

use std::sync::LazyLock;

use bci_io::ReadOptions;

/// Parts an input into the files of a format that has several.
const SEPARATOR: &[u8] = b"\n@@@@\n";
const TABLE: &str = "time,Cz,marker\n0,1,0\n0.1,2,1\n0.2,3,0\n0.3,4,2\n";

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").expect("set FORMAT"));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let path = |name: &str| FOLDER.path().join(name);
    let own = format!("a.{}", *FORMAT);
    let (opened, names) = match FORMAT.as_str() {
        "vhdr" => ("a.vhdr", vec!["a.vhdr", "a.vmrk", "a.eeg"]),
        "set" => ("a.set", vec!["a.set", "a.fdt"]),
        "events" => ("table.csv", vec!["table_events.tsv", "table_channels.tsv"]),
        _ => (own.as_str(), vec![own.as_str()]),
    };
    if FORMAT.as_str() == "events" && !path(opened).exists() {
        std::fs::write(path(opened), TABLE).unwrap();
    }
    let mut rest = input;
    for (index, name) in names.iter().enumerate() {
        let separator = rest.windows(SEPARATOR.len()).position(|window| window == SEPARATOR);
        let end = separator.filter(|_| index + 1 < names.len()).unwrap_or(rest.len());
        std::fs::write(path(name), &rest[..end]).unwrap();
        rest = rest.get(end + SEPARATOR.len()..).unwrap_or_default();
    }
    // Half of the inputs get a rate, so that arrays without one are interpreted too.
    let options = ReadOptions::new();
    let options = if input.len() % 2 == 0 { options.sample_rate(10.0) } else { options };
    let _ = bci_io::read(path(opened), &options);
});
