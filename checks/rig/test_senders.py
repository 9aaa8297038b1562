"""Senders that behave as the makers' programs do, on simulated data."""

import time

import numpy as np
import pylsl
import pytest

from ..program import bci_eval
from .parts import Program, read_rows, wait_until
from .simulated import EVENTS, RATE, SAMPLES, Simulated

pytestmark = pytest.mark.isolated
BURST = 50


def play_as_a_muse(case, rig):
    """The signal is stamped on arrival with Unix time, and the markers with LSL's clock."""
    unix = rig.origin + time.time() - pylsl.local_clock()
    for first in range(0, SAMPLES, BURST):
        for sample, label in EVENTS:
            if first <= sample < first + BURST:
                rig.markers.push_sample([label], rig.origin + sample / RATE)
                rig.markers.push_sample(["key"], rig.origin + (sample + 9) / RATE)
        burst = np.ascontiguousarray(case.microvolts[:, first : first + BURST].T)
        rig.signal.push_chunk(burst, [unix + (first + BURST - 1) / RATE] * BURST)
        time.sleep(0.05)


def test_bursts_on_unix_time_decode_as_the_file_does_live_and_recorded(folder):
    case = Simulated(folder)
    motion = pylsl.StreamOutlet(pylsl.StreamInfo("amp", "ACC", 3, 52, "float32", "serial-1"))
    rig = case.rig()
    recorded = case.folder / "run.xdf"
    recorder, program = Program("record", "--out", recorded), case.stream("amp")
    recorder.wait_for("Found", 3)
    program.wait_for("Found", 2)
    wait_until(motion.have_consumers, lambda: recorder.said)
    time.sleep(1.5)
    play_as_a_muse(case, rig.wait())
    case.assert_equal(program)
    recorder.interrupt()
    assert "Unix time" in recorder.said and "two streams" not in recorder.said, recorder.said
    assert "`key`" in program.said and "second stream" not in program.said, program.said
    bci_eval("predict", case.model, recorded, "--out", case.folder / "again.csv")
    scores = [float(row["score"]) for row in read_rows(case.folder / "again.csv")]
    np.testing.assert_allclose(scores, list(case.scores.values()), atol=1e-8)


def test_classes_choose_the_markers(folder):
    case = Simulated(folder)
    program = case.stream("--classes", "rare")
    rig = case.rig().wait()
    rig.play(case.microvolts, EVENTS)
    rare = [sample for sample, label in EVENTS if label == "rare"]
    program.wait_for_lines(len(rare))
    program.interrupt()
    assert [line["sample"] for line in program.lines("score")] == rare
