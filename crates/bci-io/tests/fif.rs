//! The files in `samples/` were written by MNE from the numbers asserted here.
#![allow(clippy::unwrap_used)]

mod common;

use bci_io::Contents;
use bci_signal::{ChannelKind, Event};
use common::*;

#[test]
fn raw_data_are_calibrated_and_described() {
    let found = recording(contents(sample("small_raw.fif")));
    assert_eq!((found.data().dim(), found.sample_rate()), ((5, 20), 100.0));
    for (row, unit) in [1e-15, 1e-13, 1e-6].into_iter().enumerate() {
        assert!((found.data()[[row, 19]] / unit - 19.0).abs() < 1e-4);
    }
    let channels = found.channels();
    let kinds = [
        ChannelKind::Magnetometer,
        ChannelKind::Gradiometer,
        ChannelKind::Eeg,
        ChannelKind::Other,
        ChannelKind::Trigger,
    ];
    assert!(channels.iter().map(|channel| channel.kind).eq(kinds));
    assert!(
        channels.iter().map(|channel| channel.is_good_data()).eq([true, false, true, false, false])
    );
    assert_eq!(channels[2].name, "An electrode with a long name");
    let height = |index: usize| channels[index].position.unwrap()[2];
    assert!(
        (height(0) - 0.13).abs() < 1e-6
            && (height(2) - 0.09).abs() < 1e-6
            && channels[3].position.is_none()
    );
    assert_eq!(
        found.events(),
        [Event::new(3, "7"), Event::new(8, "cue: left"), Event::new(12, "2")]
    );
    assert_eq!(found.segments(), [0..16, 16..20]);
}

#[test]
fn epochs_have_their_names_and_start() {
    let Contents::Trials(trials) = contents(sample("small-epo.fif")) else { unreachable!() };
    assert_eq!((trials.epochs.data().dim(), trials.epochs.tmin()), ((2, 5, 5), -0.02));
    assert!((trials.epochs.data()[[1, 2, 0]] - 10e-6).abs() < 1e-11);
    assert_eq!(trials.labels.unwrap(), ["go", "stop"]);
}

#[test]
fn damaged_files_never_panic() {
    survive_damage("small_raw.fif");
    survive_damage("small-epo.fif");
}

#[test]
#[ignore = "needs BCI_FORMATS"]
fn public_samples_match_mne() {
    // The shape, the sum of absolute values and the number of events, as MNE 1.13 gives them.
    for (name, shape, sum, events) in [
        ("fif/test_bin_raw.fif", (33, 7900), 2550.4726119811335, 10),
        ("fif/test_ctf_comp_raw.fif", (340, 241), 859956.9946099478, 0),
    ] {
        let found = recording(contents(public_sample(name)));
        assert_eq!((found.data().dim(), found.events().len()), (shape, events), "{name}");
        assert!((found.data().abs().sum() / sum - 1.0).abs() < 1e-9, "{name}");
    }
    let long = recording(contents(public_sample("fif/test_long_raw.fif")));
    assert_eq!(long.channels()[1].name, "MEG2 with a very long name");
    let Contents::Trials(trials) = contents(public_sample("fif/preproc_S1-epo.fif")) else {
        unreachable!()
    };
    assert_eq!((trials.epochs.data().dim(), trials.epochs.tmin()), ((28, 31, 501), -0.5));
    assert!((trials.epochs.data().abs().sum() / 1.3224007924114929 - 1.0).abs() < 1e-6);
    assert_eq!(trials.labels.unwrap()[..3], ["58", "163", "166"]);
}
