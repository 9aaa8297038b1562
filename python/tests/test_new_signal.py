"""Decoders of MNE's Epochs and Raw on a new recording. All signals are simulated."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from sparse_bci import Decision, Decoder, Stream, fit

NAMES = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
ONSETS = 600 + 800 * np.arange(40)
CLASSES = np.array(["left", "right"])[np.random.default_rng(0).permutation(40) % 2]
mne.set_log_level("error")


def session(seed):
    """At 200 Hz. Each class damps a rhythm, under drift and hum."""
    rng = np.random.default_rng(seed)
    shape = (8, 33000)
    rhythms = 6 * sosfiltfilt(
        butter(2, [9, 13], "band", fs=200, output="sos"), rng.normal(size=shape)
    )
    for onset, name in zip(ONSETS, CLASSES, strict=True):
        rhythms[1 if name == "left" else 3, onset : onset + 700] *= 0.4
    # Four sources on eight channels, so that the others can predict each channel.
    mixing = np.random.default_rng(0).normal(size=(8, 4))
    hum = rng.uniform(2, 6, (8, 1)) * np.sin(2 * np.pi * 50 * np.arange(shape[1]) / 200)
    drift = 0.2 * rng.normal(size=shape).cumsum(1)
    signal = mixing @ rhythms[:4] + 0.5 * rng.normal(size=shape) + hum + drift
    raw = mne.io.RawArray(1e-5 * signal, mne.create_info(NAMES, 200, "eeg"))
    return raw.set_annotations(mne.Annotations(ONSETS / 200, 0, CLASSES))


def epochs(raw):
    raw = raw.filter(8, 30).set_eeg_reference()
    return mne.Epochs(raw, tmin=-0.2, tmax=3, preload=True).resample(100)


def test_a_decoder_of_epochs_decodes_the_raw_recording_offline_and_live(program):
    decoder = Decoder("imagery").fit(epochs(session(1)))
    assert decoder.class_names_ == ["left", "right"] and decoder.classes_.tolist() == [1, 2]
    expected = decoder.decision_function(epochs(session(2)))
    assert np.mean((expected > 0) == (CLASSES == "right")) > 0.9

    decoder.save("model")
    assert Decoder.load("model").classes_.tolist() == [1, 2]
    session(2).save("new_raw.fif")
    rows = program("predict model new_raw.fif --out scores.csv")
    assert {row["predicted"] for row in rows} == {"left", "right"}
    stream = Stream(decoder, channel_names=NAMES, sample_rate=200, at_markers=True)
    with pytest.warns(UserWarning) as told:
        for onset in ONSETS:
            stream.mark("cue", onset)
        live = stream.push(session(2).get_data())
        in_python = decoder.decision_function(session(2))
    assert any("8.0-30.0 Hz" in str(warning.message) for warning in told)
    assert [output.sample for output in live if isinstance(output, Decision)] == ONSETS.tolist()
    for scores in (
        [float(row["score"]) for row in rows],
        [np.diff(output.scores)[0] for output in live],
        in_python,
    ):
        assert np.abs(scores - expected).mean() < 0.1 * np.abs(expected).mean()


def test_a_stream_of_resampled_epochs_says_which_rate_it_takes():
    stream = Stream(Decoder("csp-lda").fit(epochs(session(1))))
    with pytest.warns(UserWarning, match="resampled from 200 Hz"):
        stream.push(np.zeros((8, 1)))


def test_fit_takes_raw_or_files_as_the_program_does(program):
    session(1).save("a_raw.fif", fmt="double")
    program("fit a_raw.fif --pipeline imagery --causal --band 7,28 --out model")
    expected = Decoder.load("model").decision_function(session(2))
    for data in (session(1), ["a_raw.fif"]):
        decoder = fit(data, "imagery", causal=True, band=(7, 28))
        np.testing.assert_allclose(decoder.decision_function(session(2)), expected)
    assert np.mean(decoder.predict(session(2)) == CLASSES) > 0.9
    with pytest.raises(ValueError, match="Decoder.fit"):
        fit(np.zeros((4, 2, 9)), "imagery")
    with pytest.raises(ValueError, match="sparse_bci.fit"):
        Decoder("imagery").fit(session(1))


def test_a_stream_takes_a_unit_and_other_names():
    decoder = fit(session(1), job="imagery", causal=True)
    signal = session(2).get_data()[:, :2000]
    names = ["front", *NAMES[1:]]
    other = Stream(decoder, channel_names=names, unit="uV", rename={"front": "Fz"})
    found, expected = other.push(1e6 * signal), Stream(decoder).push(signal)
    assert len(found) > 20
    np.testing.assert_allclose([one.scores for one in found], [one.scores for one in expected])


def test_epochs_with_a_bad_channel_are_repaired():
    decoder = Decoder("imagery").fit(epochs(session(1)))
    test = epochs(session(2))
    test.get_data(copy=False)[:, 1] *= 100
    test.info["bads"] = ["C3"]
    with pytest.warns(UserWarning, match="C3 is marked as bad"):
        assert np.mean(decoder.predict(test) == test.events[:, 2]) > 0.85
