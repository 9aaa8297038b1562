"""Timing, and the calls into our own programs."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
# The same rule times our side: see src/bin/ours/main.rs.
MOST_RUNS = 15
BUDGET_SECONDS = 3.0

Array = NDArray[np.float64]
T = TypeVar("T")


def log(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def chosen_names(command: str, noun: str, names: Sequence[str]) -> Sequence[str]:
    """Those that the command line gives, or else all."""
    parser = argparse.ArgumentParser(prog=command)
    parser.add_argument("names", nargs="*", metavar=noun.upper(), help=", ".join(names))
    chosen: Sequence[str] = parser.parse_args().names or names
    for name in chosen:
        if name not in names:
            parser.error(f"there is no {noun} {name}, only: {', '.join(names)}")
    return chosen


def timed(run: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    answer = run()
    return answer, time.perf_counter() - start


def best_of(run: Callable[[], tuple[T, float]]) -> tuple[T, float]:
    """The last answer and the least time of a call that times itself."""
    times: list[float] = []
    while True:
        answer, seconds = run()
        times.append(seconds)
        if len(times) == MOST_RUNS or sum(times) > BUDGET_SECONDS:
            return answer, min(times)


def best_time(run: Callable[[], T]) -> tuple[T, float]:
    return best_of(lambda: timed(run))


def scratch(name: str, **arrays: NDArray[Any]) -> Path:
    """A folder that holds these arrays as .npy files."""
    folder = ROOT / "target" / "peers" / "problems" / name
    folder.mkdir(parents=True, exist_ok=True)
    for key, array in arrays.items():
        np.save(folder / f"{key}.npy", array)
    return folder


def ours(job: str, folder: Path, **settings: object) -> dict[str, Any]:
    """What the job printed, and its peak memory under "megabytes" where the system tells it."""
    command = [str(RELEASE / "ours"), job, str(folder), json.dumps(settings)]
    outcome: dict[str, Any] = json.loads(subprocess.check_output(command))
    return outcome


def bci_eval(*arguments: object) -> str:
    """Standard output; the rest is shown only if the call fails."""
    command = [str(RELEASE / "bci-eval"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def epochs(dataset: str, *arguments: str) -> dict[str, dict[str, NDArray[Any]]]:
    """Each subject's trials, exactly as `bci-eval eval` cuts them."""
    folder = scratch(dataset)
    for stale in folder.glob("*.npz"):
        stale.unlink()
    bci_eval("epochs", "--dataset", dataset, "--out", folder, *arguments)
    return {path.stem: dict(np.load(path)) for path in sorted(folder.glob("*.npz"))}


def cached(dataset: str) -> Path:
    """The data set's folder, complete."""
    return Path(bci_eval("fetch", dataset).strip())


def evaluate(*arguments: object) -> list[dict[str, Any]]:
    """The rows of a `bci-eval eval` on one thread."""
    folder = scratch("results")
    bci_eval("eval", *arguments, "--threads", 1, "--out", folder)
    rows: list[dict[str, Any]] = json.loads((folder / "results.json").read_text())["rows"]
    return rows
