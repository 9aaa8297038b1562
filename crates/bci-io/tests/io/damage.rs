//! No file, however cut or changed, makes a reader panic.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::*;

/// Of each kind of damage, for each file.
const TRIES: usize = 600;
const TELLING_BYTES: [u8; 8] = [0, 1, 0x7f, 0x80, 0xff, b'9', b'-', b'e'];

/// A sound example of each format, under the name of its fuzz corpus.
fn specimens() -> Vec<(&'static str, Files)> {
    let [v6, v7, v7_3] = matlab::every_version("data", &toolboxes::fieldtrip(3));
    vec![
        ("edf", one("a.edf", edf::with_gap())),
        ("gdf", one("a.gdf", gdf::file("1.25", 3, 4))),
        ("gdf", one("a.gdf", gdf::file("2.51", 3, 4))),
        ("vhdr", brainvision::files()),
        ("set", toolboxes::eeglab_with_fdt(1.0)),
        ("set", toolboxes::eeglab_with_fdt(2.0)),
        ("fif", sample("small_raw.fif")),
        ("fif", sample("small-epo.fif")),
        ("xdf", one("a.xdf", xdf::file())),
        ("mat", one("a.mat", v6)),
        ("mat", one("a.mat", v7)),
        ("mat", one("a.mat", v7_3)),
        ("mat", sample("recording_v6.mat")),
        ("npz", sample("epochs.npz")),
        ("npy", one("a.npy", arrays::npy("'<i2'", "(2, 3)", &[1; 12]))),
        ("csv", one("a.csv", table::TABLE)),
        ("csv", one("a.csv", devices::openbci(20, |row| row))),
        ("csv", one("a.csv", devices::emotiv(20))),
        ("csv", one("a.csv", devices::mind_monitor(20, 1.0 / 256.0))),
        ("csv", one("a.csv", devices::openvibe(24))),
        ("dat", one("a.dat", bci2000::speller("", true))),
        ("fif.gz", one("a.fif.gz", fif::zipped())),
        ("mat", one("a.mat", biosig::in_one_file())),
        ("events", labels::bids()),
    ]
}

#[test]
fn truncated_and_mutated_files_never_panic() {
    let (mut rng, options) = (ChaCha8Rng::seed_from_u64(0), ReadOptions::new().sample_rate(10.0));
    for (format, files) in specimens() {
        let folder = files.write();
        let opens = || read(folder.path().join(files.0[0].0), &options).is_ok();
        assert!(opens(), "{format}");
        let mut refused = 0;
        for (name, bytes) in &files.0 {
            let mut attempt = |bytes: &[u8]| {
                // Writing over a file makes some file systems wait for the disk.
                std::fs::remove_file(folder.path().join(name)).unwrap();
                std::fs::write(folder.path().join(name), bytes).unwrap();
                refused += usize::from(!opens());
            };
            for end in (0..bytes.len()).step_by(bytes.len().div_ceil(TRIES)) {
                attempt(&bytes[..end]);
            }
            for _ in 0..TRIES {
                let mut changed = bytes.clone();
                for _ in 0..rng.random_range(1..4) {
                    let byte = TELLING_BYTES.get(rng.random_range(0..12)).copied();
                    changed[rng.random_range(0..bytes.len())] = byte.unwrap_or(rng.random());
                }
                attempt(&changed);
            }
            attempt(bytes);
        }
        assert!(refused > 0, "{format}");
    }
}

/// With `BCI_CORPUS` set, the specimens are also written there as seeds for `fuzz/`.
#[test]
fn specimens_seed_the_fuzzer() {
    let scratch = tempfile::tempdir().unwrap();
    let corpus =
        std::env::var_os("BCI_CORPUS").map_or(scratch.path().into(), std::path::PathBuf::from);
    for (index, (format, files)) in specimens().into_iter().enumerate() {
        let parts: Vec<Vec<u8>> = files.0.into_iter().map(|file| file.1).collect();
        let seed = parts[usize::from(format == "events")..].join(&b"\n@@@@\n"[..]);
        std::fs::create_dir_all(corpus.join(format)).unwrap();
        std::fs::write(corpus.join(format).join(index.to_string()), seed).unwrap();
    }
    assert!(std::fs::read_dir(corpus).unwrap().count() >= 11);
}
