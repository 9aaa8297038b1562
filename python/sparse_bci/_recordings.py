"""Recordings from files or from MNE, which is never imported."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def is_recording(value: Any) -> bool:
    """Whether it is a path or an ``mne.io.Raw``."""
    is_raw = all(hasattr(value, name) for name in ("first_samp", "annotations", "save"))
    return is_raw or isinstance(value, str | os.PathLike)


@contextmanager
def as_files(recordings: list[Any]) -> Iterator[list[str]]:
    """Their paths. A Raw is written to a temporary file, so that it is read as any recording is."""
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for number, recording in enumerate(recordings, start=1):
            if isinstance(recording, str | os.PathLike):
                paths.append(os.fspath(recording))
            else:
                paths.append(os.path.join(folder, f"recording{number}_raw.fif"))
                recording.save(paths[-1], fmt="double", verbose="error")
        yield paths
