"""`--board`, on BrainFlow's synthetic and playback boards and on an imitation of a Cyton's port."""

import json
import os
import pty
import select
import sys
import threading
import time
import tty
from pathlib import Path

import brainflow
import mne
import numpy as np
import pylsl
import pytest
import pyxdf
from sklearn.metrics import roc_auc_score

from ..program import bci_eval
from .parts import Program, marker_outlet, read_rows, wait_until

DATA = Path(os.environ.get("BCI_DATA", "absent"))
LIBRARY = Path(brainflow.__file__).parent / "lib/libBoardController.so"
pytestmark = pytest.mark.isolated


def run(*arguments, **variables):
    """Both libraries are found through this Python alone."""
    environment = {"PATH": "", "BCI_PYTHON": sys.executable, **variables}
    return Program(*arguments, environment=environment)


def signal_of(path):
    streams, _ = pyxdf.load_xdf(path)
    return next(stream for stream in streams if stream["info"]["type"] == ["EEG"])


def test_the_synthetic_board_is_recorded_with_markers_from_lsl(folder):
    path = Path(folder) / "simulated.xdf"
    cues = marker_outlet()
    recorder = run("record", "--board", "synthetic", "--out", path)
    wait_until(cues.have_consumers, lambda: recorder.said)
    sent = []
    for label in "abab":
        time.sleep(0.6)
        sent.append(pylsl.local_clock())
        cues.push_sample([label], sent[-1])
    time.sleep(1.5)
    recorder.interrupt()

    signal = signal_of(path)
    channels = signal["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in channels[:3]] == ["Fz", "C3", "Cz"]
    assert signal["time_series"].shape[1] == 18
    assert signal["time_stamps"][0] < sent[0] < sent[-1] < signal["time_stamps"][-1]
    events = json.loads(bci_eval("info", path, "--json"))["events"]
    assert [event["label"] for event in events] == list("abab")
    samples = np.array([event["sample"] for event in events])
    expected = (np.array(sent) - signal["time_stamps"][0]) * 250
    np.testing.assert_allclose(samples, expected, atol=25)


def test_what_is_missing_or_wrong_is_named(folder):
    def refusal(*flags, **variables):
        program = run("record", "--out", Path(folder) / "a.xdf", "--board", *flags, **variables)
        assert program.end() in (1, 2) and not list(Path(folder).glob("*.xdf"))
        return program.said

    assert "pip install brainflow" in refusal("synthetic", BCI_PYTHON="")
    assert "Muse2" in refusal("muse")
    assert "needs `serial_port`" in refusal("cyton")
    port = f"{folder}/no-port"
    assert f"the port {port} cannot" in refusal("cyton", "--board-setting", f"serial_port={port}")
    narrow = Path(folder) / "narrow.csv"
    narrow.write_text("1,2,3\n")
    assert "has 3 column(s)" in refusal(*playback(narrow, "cyton")[1:])


def test_a_board_needs_no_liblsl_and_its_library_may_lie_under_any_name(folder):
    packages = Path(folder) / "José"
    packages.mkdir()
    (packages / "brainflow").symlink_to(LIBRARY.parents[1])
    path = Path(folder) / "simulated.xdf"
    flags = ["--board", "synthetic", "--seconds", 1, "--out", path]
    # The base Python has no pylsl, and its console takes no accent.
    python = os.path.realpath(sys.executable)
    recorder = run(
        "record", *flags, BCI_PYTHON=python, PYTHONPATH=str(packages), PYTHONIOENCODING="ascii"
    )
    assert recorder.end() == 0, recorder.said
    assert len(signal_of(path)["time_stamps"]) > 100


class SimulatedCyton:
    """Answers on a pseudo-terminal, and counts up on every channel while it is on."""

    def __init__(self):
        self.ours, theirs = pty.openpty()
        tty.setraw(theirs)
        self.port = os.ttyname(theirs)
        self.is_on = True
        self.sent = 0
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        due = None
        while True:
            is_asked = select.select([self.ours], [], [], 0.004)[0]
            commands = os.read(self.ours, 64) if is_asked else b""
            if not self.is_on or b"s" in commands:
                due = None
            elif b"v" in commands or b"d" in commands:
                os.write(self.ours, b"OpenBCI V3$$$")
            elif b"b" in commands:
                due = time.monotonic()
            while due is not None and due < time.monotonic():
                channels = self.sent.to_bytes(3, "big") * 8
                os.write(self.ours, bytes([0xA0, self.sent % 256, *channels, *bytes(6), 0xC0]))
                self.sent += 1
                due += 0.004


def test_a_lost_link_is_told_and_taken_up_again_and_nothing_is_lost(folder):
    cyton = SimulatedCyton()
    path = Path(folder) / "simulated.xdf"
    port = f"serial_port={cyton.port}"
    recorder = run("record", "--board", "cyton", "--board-setting", port, "--out", path)
    wait_until(lambda: cyton.sent > 500, lambda: recorder.said)
    cyton.is_on = False
    recorder.wait_for("the board has sent nothing")
    before = cyton.sent
    assert len(signal_of(path)["time_stamps"]) == before
    cyton.is_on = True
    recorder.wait_for("has returned")
    wait_until(lambda: cyton.sent > before + 500, lambda: recorder.said)
    recorder.interrupt()

    # A count is 4.5 V over a gain of 24 and 2^23 - 1 steps.
    counts = signal_of(path)["time_series"][:, 0] / (4.5e6 / 24 / (2**23 - 1))
    assert len(counts) > before + 400
    np.testing.assert_allclose(counts, np.arange(len(counts)), atol=1e-3)


def playback(path, master):
    settings = [f"file={path}", f"master_board={master}"]
    return ["--board", "playback", *(f"--board-setting={setting}" for setting in settings)]


def as_a_unicorns_file(run_number, path):
    """An imagery run on eight of its electrodes, as BrainFlow would have saved it."""
    raw = mne.io.read_raw_edf(DATA / f"eegmmidb/S001/S001R{run_number:02}.edf", verbose=False)
    raw.pick(["Fz..", "C3..", "Cz..", "C4..", "Pz..", "Cp3.", "Oz..", "Cp4."])
    raw.load_data(verbose=False).resample(250, verbose=False)
    samples = np.arange(raw.n_times)
    table = np.zeros((raw.n_times, 19))
    table[:, :8] = raw.get_data().T * 1e6
    table[:, 15], table[:, 16], table[:, 17] = samples, 1, 1.7e9 + samples / 250
    for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        table[round(onset * 250), 18] = int(label[1])
    np.savetxt(path, table, fmt="%.6f", delimiter="\t")
    return path


@pytest.mark.skipif(not (DATA / "eegmmidb").is_dir(), reason="BCI_DATA holds no eegmmidb")
def test_record_fit_and_stream_on_the_playback_board_equal_predict(folder):
    folder = Path(folder)
    calibration = as_a_unicorns_file(3, folder / "calibration.csv")
    use = as_a_unicorns_file(7, folder / "use.csv")
    flags = ["--pipeline", "csp-lda", "--job", "imagery", "--causal"]
    bci_eval("fit", calibration, *flags, "--out", folder / "of_export.model")
    recorder = run("record", *playback(calibration, "unicorn"), "--out", folder / "calibration.xdf")
    assert recorder.process.wait(300) == 0, recorder.said
    bci_eval("fit", folder / "calibration.xdf", *flags, "--out", folder / "of_recording.model")

    bci_eval("predict", folder / "of_export.model", use, "--out", folder / "scores.csv")
    rows = read_rows(folder / "scores.csv")
    labels = [row["label"] for row in rows]
    expected = roc_auc_score(labels, [float(row["score"]) for row in rows])
    decoders = [
        run("stream", folder / model, "--at-markers", *playback(use, "unicorn"))
        for model in ("of_export.model", "of_recording.model")
    ]
    for decoder in decoders:
        assert decoder.process.wait(300) == 0 and decoder.end() == 0, decoder.said
        scores = [line["score"] for line in decoder.lines("score")]
        assert len(scores) == len(rows), decoder.said
        assert roc_auc_score(labels, scores) == pytest.approx(expected, abs=0.01)
