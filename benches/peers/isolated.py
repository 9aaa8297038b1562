"""Runs a peer in a process of its own, to measure its memory. Only Linux tells."""

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from .harness import best_time

T = TypeVar("T")


@dataclass
class Measured(Generic[T]):
    answer: T
    seconds: float
    # The peak, and what was in use once everything was imported.
    megabytes: float
    imported: float


def _megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else float("nan")


def _measure(run: Callable[[], T], warm_up: Callable[[], object]) -> Measured[T]:
    warm_up()
    Path("/proc/self/clear_refs").write_text("5")
    before = _megabytes("VmRSS")
    answer, seconds = best_time(run)
    return Measured(answer, seconds, _megabytes("VmHWM"), before)


def measure(run: Callable[[], T], warm_up: Callable[[], object]) -> Measured[T]:
    """`warm_up` does a tiny job of the same kind, so that lazy imports are left out too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, run, warm_up).result()
