"""Keyword options, checked and converted for the library. They have the names of the program's flags."""

import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _native


class Option(NamedTuple):
    """How a value is converted, and what stands for none."""

    convert: Callable[[Any], Any]
    default: Any = None


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


def _names(value: Any) -> list[str]:
    """Several, or one text with commas between."""
    return [name for item in _items(value) for name in str(item).split(",")]


def _classes(value: Any) -> list[str]:
    """As names, or a mapping from each class's name to its label or labels."""
    if isinstance(value, Mapping):
        return [f"{name}={'+'.join(_names(labels))}" for name, labels in value.items()]
    return _names(value)


def _paths(value: Any) -> list[str]:
    return [os.fspath(item) for item in _items(value)]


def _text(value: Any) -> str:
    return ",".join(_names(value))


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError("expected True or False")
    return bool(value)


def _finite(value: Any) -> float:
    if not math.isfinite(float(value)):
        raise ValueError("expected a finite number")
    return float(value)


def _positive(value: Any) -> float:
    if _finite(value) <= 0:
        raise ValueError("expected a number above zero")
    return float(value)


def _count(value: Any, least: int = 0) -> int:
    if not str(value).isdecimal() or not least <= int(value) < 2**64:
        raise ValueError(f"expected an integer of at least {least}")
    return int(value)


def _range(value: Any) -> list[float]:
    edges = [float(edge) for edge in _names(value)]
    if len(edges) != 2 or not edges[0] < edges[1]:
        raise ValueError("expected two numbers, the smaller first")
    return edges


def _limits(value: Any) -> list[int | None]:
    return [None if limit == "all" else _count(limit) for limit in _names(value)]


def _shard(value: Any) -> tuple[int, int]:
    index, _, count = str(value).partition("/")
    if not (index.isdecimal() and count.isdecimal()):
        raise ValueError('expected "I/N", such as "2/8"')
    return int(index), int(count)


def _one_of(*choices: str) -> Option:
    def convert(value: Any) -> str:
        if value not in choices:
            raise ValueError(f"expected one of: {', '.join(choices)}")
        return str(value)

    return Option(convert)


NAMES = Option(_names, ())
SWITCH = Option(_switch, False)
TEXT = Option(_text)
COUNT = Option(_count)

READING = {
    "sample_rate": Option(_positive),
    "signal": TEXT,
    "events": TEXT,
    "onsets": TEXT,
    "layout": TEXT,
    "channel_count": COUNT,
    "tmin": Option(_finite),
    "labels": Option(_paths, ()),
    "labels_for": NAMES,
    "encoding": TEXT,
    "device": TEXT,
}
STUDY = {
    "study": Option(os.fspath),
    "dataset": TEXT,
    "subject": NAMES,
    "task": NAMES,
    "people": _one_of("folders", "files", "one"),
    "sessions": _one_of("folders", "files", "one"),
    "job": _one_of("erp", "imagery", "direction"),
    "channels": NAMES,
    "classes": Option(_classes, ()),
    "every": Option(_positive),
    "band": Option(_range),
    "window": Option(_range),
    "event_offset": Option(_finite),
    "keep_marked": SWITCH,
    "laplacian": SWITCH,
    "causal": SWITCH,
    "circular": SWITCH,
}
FITTING = {
    "pipeline": NAMES,
    "tune": NAMES,
    "align": _one_of("session", "running"),
    "pool": SWITCH,
    "seed": COUNT,
}
EVALUATION = {
    "out": Option(os.fspath),
    "pipeline": NAMES,
    "all_pipelines": SWITCH,
    "tune": NAMES,
    "split": _one_of("session", "run", "block", "subject"),
    "within_session": SWITCH,
    "test": NAMES,
    "blocks": Option(lambda value: _count(value, least=2)),
    "gap": COUNT,
    "learning_curve": Option(_limits, ()),
    "align": _one_of("session", "running"),
    "transfer": SWITCH,
    "shuffle_labels": SWITCH,
    "permutations": COUNT,
    "shard": Option(_shard),
    "seed": COUNT,
}


def checked(given: dict[str, Any], known: dict[str, Option]) -> dict[str, Any]:
    """A value for every known option. None and False leave an option out."""
    settings = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if value is None or value is False or value is np.False_:
            continue
        if name not in known:
            flag = "--" + name.replace("_", "-")
            raise ValueError(f"there is no option `{name}` ({flag}), only: {', '.join(known)}")
        try:
            settings[name] = known[name].convert(value)
        except (TypeError, ValueError) as error:
            raise ValueError(f"`{name}` cannot be {value!r}: {error}") from None
    return settings


def open_study(paths: Sequence[Any], settings: dict[str, Any]) -> _native.Study:
    """Of these files, or of the settings' study or data set, whose terms are then shown."""
    for path in paths:
        # For the usual OSError.
        os.stat(path)
    study = _native.Study(paths, settings, settings, [*settings["pipeline"], *settings["tune"]])
    if credit := study.credit():
        print(credit, file=sys.stderr)
    return study
