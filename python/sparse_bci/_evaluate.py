"""`bci-eval eval` as a function."""

import json
import os
import tempfile
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Path
from ._options import EVALUATION, READING, STUDY, checked, open_study
from ._report import Report, report
from ._trials import trials_of


class Rows(list[dict[str, Any]]):
    """The rows of ``results.csv``. A notebook shows their `report`."""

    report: Report

    def _repr_html_(self) -> str:
        return self.report._repr_html_()


def evaluate(
    data: Any = None,
    y: ArrayLike | None = None,
    *,
    pipelines: str | Sequence[str] | None = None,
    out: Path | None = None,
    sessions: ArrayLike | None = None,
    runs: ArrayLike | None = None,
    **flags: Any,
) -> Rows:
    """Cross-validates pipelines without leaks, as ``bci-eval eval`` does.

    Parameters
    ----------
    data : path, sequence of paths, array of shape (trial, channel, sample), or mne.Epochs
        Recordings, a folder, or one person's trials in the order of recording. Leave it out for
        ``dataset="gtec-p300"`` or ``study="study.toml"``.
    y : array of shape (trial,), optional
        The trials' labels. For Epochs, their event codes by default.
    pipelines : str or sequence of str, optional
        By default those of the ``job``.
    out : path, optional
        A folder for ``results.csv``, ``results.json`` and ``report.html``. An interrupted run resumes from it.
    sessions, runs : array of shape (trial,), optional
        The trials' groups, which folds keep apart. For files, ``sessions`` may be ``"folders"``, ``"files"``
        or ``"one"``; by default their names decide.
    **flags
        Any flag of the program, such as ``job="imagery"``, ``band=(8, 32)``, ``keep_marked=True`` or, for an
        array, ``sample_rate=250``.

    Returns
    -------
    list of dict
        The rows of ``results.csv``, for ``pandas.DataFrame``. Its attribute ``report`` is the `Report`, which a
        notebook shows. A part that failed gives a warning instead.

    Raises
    ------
    OSError
        If a file cannot be read or written.
    ValueError
        If a flag is wrong, or nothing could be evaluated.
    """
    if "threads" in flags:
        raise ValueError("set RAYON_NUM_THREADS before the first call instead of `threads`")
    is_one_path = isinstance(data, str | os.PathLike)
    paths = [data] if is_one_path else [] if data is None else data
    if isinstance(sessions, str):
        flags["sessions"], sessions = sessions, None
    with tempfile.TemporaryDirectory() as scratch:
        if not isinstance(paths, list | tuple) or not all(
            isinstance(path, str | os.PathLike) for path in paths
        ):
            paths = [os.path.join(scratch, "trials.npz")]
            _write_trials(paths[0], data, y, {"session": sessions, "run": runs}, flags)
        elif not (y is None and sessions is None and runs is None):
            raise ValueError("y, sessions and runs describe trials, and files state their own")
        flags = {"pipeline": pipelines, "out": scratch if out is None else out} | flags
        settings = checked(flags, EVALUATION | STUDY | READING)
        if settings["all_pipelines"] and settings["pipeline"]:
            raise ValueError("give either `pipelines` or `all_pipelines`")
        study = open_study(paths, settings)
        rows, failures = _native.evaluate(study, settings, _command(paths, flags), _native.__file__)
        table = Rows(dict(row) for row in json.loads(rows))
        table.report = report(flags["out"]) if table else Report("")
    if failures and not table:
        raise ValueError("\n".join(failures))
    for failure in failures:
        warnings.warn(f"failed: {failure}", stacklevel=2)
    return table


def _command(paths: Sequence[Path], flags: dict[str, Any]) -> list[str]:
    """The shell's words that repeat the call, for its report."""
    arguments = [repr([os.fspath(path) for path in paths])]
    for name, value in flags.items():
        if value is not None:
            shown = os.fspath(value) if isinstance(value, os.PathLike) else value
            arguments.append(f"{name}={shown!r}")
    return ["python", "-c", f"import sparse_bci; sparse_bci.evaluate({', '.join(arguments)})"]


def _write_trials(
    path: str,
    X: Any,
    y: ArrayLike | None,
    groups: dict[str, ArrayLike | None],
    flags: dict[str, Any],
) -> None:
    trials = trials_of(
        X,
        flags.get("sample_rate"),
        flags.pop("tmin", None),
        flags.pop("channel_names", None),
        only_good_brain_channels=True,
    )
    stated_rate = flags.pop("sample_rate", None)
    if stated_rate is not None and not np.isclose(stated_rate, trials.sample_rate):
        raise ValueError(f"the Epochs are at {trials.sample_rate} Hz, not {stated_rate} Hz")
    y = trials.event_codes if y is None else y
    if y is None:
        raise ValueError("an array needs its labels, `y`")
    arrays: dict[str, Any] = {
        "X": trials.data,
        "sample_rate": trials.sample_rate,
        "tmin": trials.tmin,
        "ch_names": trials.names,
    }
    for name, values in ({"y": y} | groups).items():
        if values is not None:
            column = np.asarray(values)
            arrays[name] = column if column.dtype.kind in "biuf" else column.astype(str)
    np.savez(path, **arrays)
