"""Trials from arrays or from MNE, which is never imported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _native
from ._arguments import Array, reals

BRAIN = {"eeg", "mag", "grad", "csd", "ecog", "seeg", "dbs"}


@dataclass
class Trials:
    data: Array
    sample_rate: float
    tmin: float
    names: list[str]
    # MNE's type of each channel, and its code of each trial's event.
    kinds: list[str] = field(default_factory=list)
    event_codes: Any = None
    # What else Epochs state: the name of each code, and what was done to the signal.
    event_names: dict[int, str] = field(default_factory=dict)
    bads: list[str] = field(default_factory=list)
    band: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    original_rate: float | None = None

    def native(self) -> _native.Trials:
        return _native.Trials(self.data, self.sample_rate, self.tmin, self.names, vars(self))


def _is_epochs(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("get_data", "info", "events"))


def trials_of(
    X: Any,
    sample_rate: float | None,
    tmin: float | None,
    channel_names: Sequence[str] | None,
    *,
    only_good_brain_channels: bool = False,
) -> Trials:
    """Epochs state their own rate, start and names. For an array, the arguments do."""
    # scikit-learn's splitters turn Epochs into a list of them.
    parts = X if isinstance(X, list | tuple) and X else [X]
    if _is_epochs(parts[0]):
        return _of_epochs(parts, only_good_brain_channels)
    data = reals(X, "X", "trial, channel, sample")
    if sample_rate is None:
        raise ValueError("an array needs `sample_rate`")
    names = range(data.shape[1]) if channel_names is None else channel_names
    return Trials(data, sample_rate, tmin or 0.0, [str(name) for name in names])


def _of_epochs(parts: Sequence[Any], only_good_brain_channels: bool) -> Trials:
    def layout(epochs: Any) -> Any:
        return epochs.ch_names, epochs.info["sfreq"], epochs.tmin

    first = parts[0]
    if any(layout(part) != layout(first) for part in parts):
        raise ValueError("the Epochs differ in their channels or timing")
    channels = list(enumerate(zip(first.ch_names, first.get_channel_types(), strict=True)))
    picks = [
        row
        for row, (name, kind) in channels
        if not only_good_brain_channels or kind in BRAIN and name not in first.info["bads"]
    ]
    if not picks:
        raise ValueError("the Epochs have no brain channel that is not marked bad")
    data = np.concatenate([part.get_data(picks=picks, verbose=False) for part in parts])
    return Trials(
        reals(data, "X", "trial, channel, sample"),
        float(first.info["sfreq"]),
        float(first.tmin),
        names=[channels[row][1][0] for row in picks],
        kinds=[channels[row][1][1] for row in picks],
        # After the data, since loading drops the rejected trials.
        event_codes=np.concatenate([part.events[:, 2] for part in parts]),
        event_names={int(code): name for part in parts for name, code in part.event_id.items()},
        bads=list(first.info["bads"]),
        band=(first.info["highpass"], first.info["lowpass"]),
        baseline=None if first.baseline is None else tuple(first.baseline),
        original_rate=_original_rate(first),
    )


def _original_rate(epochs: Any) -> float | None:
    """The rate of the recording that they were cut from. Read from a file, it is an array."""
    rate = getattr(epochs, "_raw_sfreq", None)
    return None if rate is None else float(np.ravel(rate)[0])
