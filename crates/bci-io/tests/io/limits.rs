//! Small files that claim to be huge are refused before anything is allocated for them.

use crate::arrays::{npy, npz};
use crate::matlab::{Cells, compressed, counting, every_version, with_header};
use crate::*;

fn assert_refused(files: Files, message: &str) {
    files.assert_refused(ReadOptions::new().sample_rate(1.0), message);
}

#[test]
fn sizes_in_headers_are_checked_against_the_file() {
    assert_refused(one("a.npy", npy("'<f8'", "(1000000, 1000000)", &[0; 8])), "cut short");
    assert_refused(one("a.npy", npy("'<f8'", "(1000000000, 0)", &[])), "no array of numbers");
    assert_refused(one("a.npy", b"\x93NUMPY\x02\0\xff\xff\xff\xff"), "cut short");
    let mut gdf = gdf::file("1.25", 1, 0);
    gdf[252..256].fill(0xff);
    assert_refused(one("a.gdf", gdf), "header is incomplete");
    let stream = xdf::header(1, "EEG", (4_000_000_000, 1, "int8"), "");
    assert_refused(one("a.xdf", [b"XDF:", &stream[..]].concat()), "the limit is 1048576");
}

#[test]
fn slow_channels_cannot_multiply_a_file_without_bound() {
    let mut signals = vec![("slow", &b"uV"[..], vec![vec![0; 2]]); 4000];
    signals.push(("fast", b"uV", vec![vec![0; 200_000]]));
    assert_refused(one("a.edf", edf::file(2, &signals)), "is too large");
}

#[test]
fn decompression_is_bounded() {
    let claim = compressed(&[14, u32::MAX].map(u32::to_le_bytes).concat());
    assert_refused(one("a.mat", with_header(&claim)), "is too large");

    let mut archive = npz(&[("X", npy("'|u1'", "(99, 99)", &[0; 9801]))]);
    let size = archive.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap() + 24;
    for (stated, message) in
        [(4_000_000_000u32, "is too large"), (100, "not a sound NumPy archive")]
    {
        archive[size..size + 4].copy_from_slice(&stated.to_le_bytes());
        assert_refused(one("a.npz", &archive), message);
    }
}

#[test]
fn nesting_is_bounded() {
    let nested = |depth| (0..depth).fold(counting(2, 3), |inner, _| Cells(vec![inner]));
    for (deep, deeper) in
        every_version("a", &nested(60)).into_iter().zip(every_version("a", &nested(110)))
    {
        assert!(one("a.mat", deep).read(ReadOptions::new().sample_rate(1.0)).is_ok());
        assert_refused(one("a.mat", deeper), "over 100 levels");
    }
    let stream = xdf::header(1, "EEG", (1, 1, "int8"), &"<a>".repeat(100_000));
    assert_refused(one("a.xdf", [b"XDF:", &stream[..]].concat()), "over 100 levels");
    assert_refused(one("a.npy", npy("'<f8'", &"(".repeat(5000), &[])), "header is damaged");
}
