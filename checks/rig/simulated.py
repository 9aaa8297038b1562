"""A simulated oddball recording, a model of it, and the scores that `predict` gives."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..program import bci_eval
from .parts import Program, Rig, read_rows

NAMES = ["Fz", "Cz", "Pz", "Oz"]
RATE = 100
SAMPLES = 3000
TRIAL = 80
EVENTS = [
    (sample, "rare" if index % 3 == 0 else "usual")
    for index, sample in enumerate(range(150, 2850, 45))
]


class Simulated:
    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        # Whole microvolts, so that a stream of integers holds the same signal.
        self.microvolts = np.random.default_rng(1).normal(0, 20, (len(NAMES), SAMPLES)).round()
        for sample, label in EVENTS:
            self.microvolts[1:3, sample + 25 : sample + 40] += 15 * (label == "rare")
        raw = mne.io.RawArray(
            self.microvolts * 1e-6, mne.create_info(NAMES, RATE, "eeg"), verbose=False
        )
        raw.set_annotations(
            mne.Annotations([s / RATE for s, _ in EVENTS], 0, [e[1] for e in EVENTS])
        )
        self.file = self.folder / "simulated_raw.fif"
        raw.save(self.file, fmt="double", verbose=False)
        self.model = self.folder / "simulated.model"
        bci_eval(
            "fit", self.file, "--pipeline", "slda", "--job", "erp", "--causal", "--out", self.model
        )
        bci_eval("predict", self.model, self.file, "--out", self.folder / "scores.csv")
        rows = read_rows(self.folder / "scores.csv")
        self.scores = {
            event[0]: float(row["score"]) for event, row in zip(EVENTS, rows, strict=True)
        }
        self.predicted = {
            event[0]: row["predicted"] for event, row in zip(EVENTS, rows, strict=True)
        }

    def stream(self, *flags: object, **options: Any) -> Program:
        return Program("stream", self.model, "--lsl", *flags, **options)

    def rig(self, **options: Any) -> Rig:
        return Rig(NAMES, RATE, **options)

    def assert_equal(self, program: Program) -> None:
        """Waits for a decision at each event, which must be that of `predict`."""
        program.wait_for_lines(len(EVENTS))
        program.interrupt()
        scores = {line["sample"]: line["score"] for line in program.lines("score")}
        assert list(scores) == list(self.scores), program.said
        np.testing.assert_allclose(list(scores.values()), list(self.scores.values()), atol=1e-8)
