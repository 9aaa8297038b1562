//! The signal and header that BioSig's `sload` returns.

use crate::matlab::*;
use crate::*;

fn header() -> Value {
    let events =
        vec![("POS", row(&[1.0, 2.0, 5.0, 6.0])), ("TYP", row(&[768.0, 769.0, 768.0, 770.0]))];
    Structs(vec![vec![
        ("SampleRate", row(&[512.0])),
        ("Label", Cells(vec![Text("C3 "), Text("Status")])),
        ("PhysDim", Cells(vec![Text("uV"), Text("?")])),
        ("EVENT", Structs(vec![events])),
        ("TRIG", row(&[1.0, 5.0])),
        ("ArtifactSelection", row(&[0.0, 1.0])),
    ]])
}

fn signal() -> Value {
    Numbers(8, 2, [&[1.0, 2.0, 3.0, f64::NAN, 5.0, 6.0, 7.0, 8.0][..], &[0.0; 8]].concat())
}

pub fn in_one_file() -> Vec<u8> {
    version_6(&[("s", signal()), ("HDR", header())])
}

#[test]
fn a_pair_is_one_recording_whichever_is_named() {
    let pair = one("s12.mat", version_7("s", &signal())).and("h12.mat", version_7("h", &header()));
    let reversed = Files(pair.0.iter().rev().cloned().collect());
    assert_eq!(bci_io::find_recordings(pair.write().path()).unwrap().len(), 1);
    for files in [pair, reversed, one("a.mat", in_one_file())] {
        let (found, _) = files.recording();
        assert_eq!(
            (good_names(&found), found.sample_rate(), bad_spans(&found)),
            (vec!["C3"], 512.0, vec![(3, 4)])
        );
        assert_close(found.data().row(0).iter().take(2), &[1e-6, 2e-6]);
        assert_eq!(events(&found), [(0, "768"), (1, "769"), (4, "768"), (5, "770")]);
        assert_eq!(
            found.events().iter().map(|event| event.bad).collect::<Vec<_>>(),
            [false, false, false, true]
        );
    }
}

#[test]
fn a_header_without_its_signal_or_of_another_is_told() {
    one("h1.mat", version_7("h", &header()))
        .assert_refused(ReadOptions::new(), "without its signal");
    let unlike =
        one("s1.mat", version_7("s", &counting(8, 3))).and("h1.mat", version_7("h", &header()));
    assert!(
        unlike.recording_with(ReadOptions::new().sample_rate(1.0)).1.contains("header is not used")
    );
}
