"""Trials of two public sets that `bci-eval` cannot read by itself. recordings.tsv lists the files.

wadsworth-p300: Wadsworth Center, BCI Competition II, set IIb. feedback-imagery: subject 4 of
kyliehoyt/BCI_Motor_Imagery. Both are third parties' copies with no licence stated.
"""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np
import pooch
from scipy.io import loadmat

from .harness import Array, cached
from .treatment import in_band

Trials = dict[str, Any]

GRID = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
SPELLED = {"AAS010R02": "DOG", "AAS011R02": "HAT", "AAS012R03": "HAM", "AAS012R04": "PIE"}
TASK_STARTS = (7691, 7701)


def files(dataset: str) -> list[Path]:
    """In the data cache, where they are downloaded to if need be."""
    cache = cached("uam-p300").parent
    lines = Path(__file__).with_suffix(".tsv").read_text().splitlines()
    paths = []
    for entry in csv.DictReader(lines, delimiter="\t"):
        path = cache / entry["path"]
        if not entry["path"].startswith(dataset):
            continue
        if not path.exists() or pooch.file_hash(path) != entry["sha256"]:
            if os.environ.get("BCI_OFFLINE"):
                raise FileNotFoundError(f"{path} is missing or damaged; get {entry['address']}")
            pooch.retrieve(entry["address"], entry["sha256"], path.name, path.parent)
        paths.append(path)
    return sorted(paths)


def joined(runs: list[tuple[Array, Any, int]], sample_rate: float) -> Trials:
    """Takes each run's trials, labels and session."""
    trials, labels, sessions = zip(*runs, strict=True)
    sizes = [len(of_run) for of_run in labels]
    return {
        "X": np.concatenate(trials),
        "y": np.concatenate(labels).astype(int),
        "run": np.repeat(range(len(runs)), sizes),
        "session": np.repeat(sessions, sizes),
        "sample_rate": sample_rate,
    }


def cut(signal: Array, onsets: Any, samples: int) -> Array:
    return np.stack([signal[:, onset : onset + samples] for onset in onsets])


def wadsworth_p300() -> Trials:
    """1 to 12 Hz and 0 to 0.8 s, as `--job erp` cuts."""
    rate = 240
    runs = []
    for path in files("wadsworth-p300"):
        stored = loadmat(path, squeeze_me=True)
        onsets = np.flatnonzero(np.diff(stored["Flashing"].astype(int)) == 1) + 1
        places = [GRID.index(symbol) for symbol in SPELLED[path.stem]]
        rows, columns = np.divmod(np.repeat(places, len(onsets) // len(places)), 6)
        codes = stored["StimulusCode"][onsets]
        labels = (codes == columns + 1) | (codes == rows + 7)
        if "StimulusType" in stored and not np.array_equal(labels, stored["StimulusType"][onsets]):
            raise ValueError(f"{path} does not spell {SPELLED[path.stem]}")
        signal = in_band(stored["signal"].T.astype(float), (1, 12), rate)
        runs.append((cut(signal, onsets, round(0.8 * rate)), labels, int(path.stem[3:6])))
    return joined(runs, rate)


def feedback_imagery() -> Trials:
    """8 to 32 Hz and 0 to 2 s. Session 0 is the calibration, and 1 all runs with feedback."""
    rate = 512
    runs = []
    for path in files("feedback-imagery"):
        if not path.name.startswith("s"):
            continue
        header = loadmat(path.with_name("h" + path.name[1:]), simplify_cells=True)["h"]
        is_start = np.isin(header["EVENT"]["TYP"], TASK_STARTS)
        onsets = header["EVENT"]["POS"][is_start].astype(int) - 1
        labels = header["EVENT"]["TYP"][is_start] == TASK_STARTS[1]
        # The last column is the trigger channel.
        signal = in_band(loadmat(path)["s"][:, :-1].T, (8, 32), rate)
        runs.append((cut(signal, onsets, 2 * rate), labels, int(path.parts[-3] == "online")))
    return joined(runs, rate)
