"""Runs the program that was built."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
PROGRAM = Path(os.environ.get("BCI_EVAL", TARGET / "debug" / "bci-eval"))
EXAMPLES = TARGET / "debug" / "examples"


def bci_eval(*arguments: object) -> str:
    """Standard output. No download is ever tried."""
    done = subprocess.run(
        [str(PROGRAM), *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        env={**os.environ, "BCI_OFFLINE": "1"},
    )
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout
