"""A saved decoder on real recordings whose signal has changed since training."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat
from sklearn.metrics import balanced_accuracy_score

import sparse_bci

from .document import Section, table
from .harness import cached, log

TASKS = ((3, 7, 11), (4, 8, 12), (5, 9, 13), (6, 10, 14))
PEOPLE = ("S001", "S002", "S003", "S004", "S015")
GRID = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
SPELLED = {"AAS010R02": "DOG", "AAS011R02": "HAT", "AAS012R03": "HAM", "AAS012R04": "PIE"}


@dataclass
class Fold:
    """Recordings to train on, and one model's test files."""

    job: str
    train: list[Any]
    tests: list[Any]
    # The channel that fails, one that becomes the reference, and two that are linked.
    failing: str
    reference: str
    linked: list[str]


def annotated(microvolts: Any, names: list[str], rate: float, onsets: Any, labels: Any) -> Any:
    raw = mne.io.RawArray(1e-6 * microvolts, mne.create_info(names, rate, "eeg"))
    # A trial that does not fit would be dropped on one path and padded on another.
    fits = (onsets > rate) & (onsets < raw.n_times - 2 * rate)
    return raw.set_annotations(mne.Annotations(onsets[fits] / rate, 0, labels[fits]))


def eegmmidb() -> Iterator[Fold]:
    """Each run, after the two others of its task."""
    folder = cached("eegmmidb")
    for person in PEOPLE:
        for task in TASKS:
            paths = [folder / person / f"{person}R{run:02}.edf" for run in task]
            if not all(path.exists() for path in paths):
                continue
            runs = [mne.io.read_raw_edf(path, preload=True) for path in paths]
            for raw in runs:
                raw.set_annotations(raw.annotations[raw.annotations.description != "T0"])
            for test in runs:
                train = [raw for raw in runs if raw is not test]
                yield Fold("imagery", train, [test], "C3..", "Cz..", ["T9..", "T10."])


def muse() -> Iterator[Fold]:
    """Each day's runs, after the other day's."""
    names = ["TP9", "AF7", "AF8", "TP10"]
    days: list[list[Any]] = []
    for day in sorted(cached("muse-p300").glob("subject1/session*")):
        days.append([])
        for path in sorted(day.glob("*.csv")):
            rows = pd.read_csv(path)
            onsets = np.flatnonzero(rows["Marker"])
            labels = np.where(rows["Marker"].to_numpy()[onsets] == 2, "target", "other")
            days[-1].append(annotated(rows[names].to_numpy().T, names, 256, onsets, labels))
    for train, tests in (days, days[::-1]):
        yield Fold("erp", train, tests, "TP9", "AF7", ["TP9", "TP10"])


def wadsworth() -> Iterator[Fold]:
    """Each session's runs, after the other sessions'."""
    runs = {}
    for name, text in SPELLED.items():
        mat = loadmat(cached("wadsworth-p300") / f"{name}.mat")
        codes = mat["StimulusCode"].ravel().astype(int)
        onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes > 0))
        places = np.repeat([GRID.index(letter) for letter in text], len(onsets) // len(text))
        is_target = (codes[onsets] == 1 + places % 6) | (codes[onsets] == 7 + places // 6)
        names = [f"E{number}" for number in range(1, 65)]
        labels = np.where(is_target, "target", "other")
        runs[name] = annotated(mat["signal"].T.astype(float), names, 240, onsets, labels)
    for session in ("AAS010", "AAS011", "AAS012"):
        train = [raw for name, raw in runs.items() if not name.startswith(session)]
        tests = [raw for name, raw in runs.items() if name.startswith(session)]
        # Cz, Pz, and T9 with T10.
        yield Fold("erp", train, tests, "E11", "E51", ["E43", "E44"])


def with_gain(raw: Any, _: Fold, gain: float) -> Any:
    return raw.apply_function(lambda row: gain * row)


def with_noise(raw: Any, fold: Fold, start: float = 0) -> Any:
    def add(row: Any) -> Any:
        noise = np.random.default_rng(0).normal(0, 20 * row.std(), row.size)
        return row + noise * (np.arange(row.size) >= start * row.size)

    return raw.apply_function(add, picks=[fold.failing])


def with_channel(raw: Any, fold: Fold, change: Callable[[Any], Any]) -> Any:
    return raw.apply_function(change, picks=[fold.failing])


CHANGES: dict[str, Callable[[Any, Fold], Any]] = {
    "nothing": lambda raw, _: raw,
    **{f"gain 1/{gain}": partial(with_gain, gain=1 / gain) for gain in (24, 4, 1.5, 1.25)},
    **{f"gain {gain}": partial(with_gain, gain=gain) for gain in (1.25, 1.5, 4, 24)},
    "a noisy channel": with_noise,
    "the same, from halfway": partial(with_noise, start=0.5),
    "a loose channel": partial(with_channel, change=lambda row: np.roll(row, row.size // 3)),
    "a dead channel": partial(with_channel, change=lambda row: 0 * row),
    "a missing channel": lambda raw, fold: raw.drop_channels([fold.failing]),
    "the average reference": lambda raw, _: raw.set_eeg_reference(),
    "one channel as reference": lambda raw, fold: raw.set_eeg_reference([fold.reference]),
    "two linked channels": lambda raw, fold: raw.set_eeg_reference(fold.linked),
    "twice the rate": lambda raw, _: raw.resample(2 * raw.info["sfreq"]),
}
LIVE = ("nothing", "gain 1/24", "gain 4", "a noisy channel", "the average reference")


def offline(decoder: Any, raw: Any) -> Any:
    return decoder.decision_function(raw)


def live(decoder: Any, raw: Any) -> Any:
    rate = raw.info["sfreq"]
    stream = sparse_bci.Stream(
        decoder, channel_names=raw.ch_names, sample_rate=rate, at_markers=True
    )
    for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        stream.mark(label, round(onset * rate))
    decisions: list[Any] = stream.push(raw.get_data())
    return np.array([np.diff(decision.scores)[0] for decision in decisions])


def epochs(raw: Any, job: str) -> Any:
    """Filtered, cut and resampled by MNE, as its tutorials do."""
    if job == "imagery":
        cut = mne.Epochs(raw.copy().filter(8, 30), tmin=0.5, tmax=3.5, baseline=None, preload=True)
        return cut.resample(128)
    return mne.Epochs(raw.copy().filter(1, 12), tmin=-0.1, tmax=0.8, preload=True).resample(64)


def scored(score: Callable[[], Any], raw: Any) -> tuple[float, bool]:
    """The balanced accuracy, and whether there was a warning."""
    labels = raw.annotations.description
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", UserWarning)
        scores = score()
    return balanced_accuracy_score(labels == max(labels), scores > 0), bool(told)


def outcomes(fold: Fold) -> Iterator[tuple[str, tuple[float, bool]]]:
    classes = sorted(set(fold.train[0].annotations.description))
    decoder = sparse_bci.fit(fold.train, fold.job, classes=classes, causal=True)
    trials = mne.concatenate_epochs([epochs(raw, fold.job) for raw in fold.train])
    of_epochs = sparse_bci.Decoder(fold.job).fit(trials)
    for test in fold.tests:
        for name, change in CHANGES.items():
            raw = change(test.copy(), fold)
            yield name, scored(partial(offline, decoder, raw), test)
            if name in LIVE:
                yield f"live: {name}", scored(partial(live, decoder, raw), test)
        cut = epochs(test, fold.job)
        yield "a model of Epochs, on Epochs", scored(partial(offline, of_epochs, cut), test)
        yield "the same, on the raw file", scored(partial(offline, of_epochs, test), test)
        yield "the same, live", scored(partial(live, of_epochs, test), test)


def run() -> Section:
    mne.set_log_level("error")
    sets = {"eegmmidb": eegmmidb, "wadsworth-p300": wadsworth, "muse-p300": muse}
    found: dict[str, dict[str, list[tuple[float, bool]]]] = defaultdict(lambda: defaultdict(list))
    for name, folds in sets.items():
        log(name)
        for fold in folds():
            for change, outcome in outcomes(fold):
                found[change][name].append(outcome)

    def cell(of_files: list[tuple[float, bool]]) -> str:
        accuracies, are_warned = zip(*of_files, strict=True)
        return f"{np.mean(accuracies):.3f} ({sum(are_warned)})"

    order = sorted(found, key=lambda change: change.startswith("live"))
    rows = [[change, *(cell(found[change][name]) for name in sets)] for change in order]
    headings = [f"{name}, {len(found['nothing'][name])} files" for name in sets]
    text = f"""
A decoder is fitted with `--causal`, and then meets a test file that [differs from training](new-signal.md) in one way.
Each cell is the mean balanced accuracy, with the number of files that got a warning in brackets.

eegmmidb uses `imagery` on 64 channels, trained on the task's two other runs. wadsworth-p300 (64 channels) and muse-p300
(four) use `erp`, trained on the other days. The failing channel is one that matters: C3, Cz and TP9. A noisy one gets white
noise of 20 times its size, and a loose one is shifted in time against the others. The Epochs are filtered, cut and resampled by MNE.

Three limits were set with these recordings in view, so the warnings on unchanged files may be more frequent elsewhere: the
gain for imagery, the noise that an ERP decoder bears, and the number of decisions that must be of one class.

{table(["what changed", *headings], rows)}
"""
    return Section("A changed signal", text, [], ["mne"])
