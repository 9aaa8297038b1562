"""The `bci-eval` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Ctrl-C ends the program at once, as it does the native one. Its files are written atomically.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The live commands look for pylsl and brainflow here, though the environment be not activated.
    os.environ.setdefault("BCI_PYTHON", sys.executable)
    return _native.program(["bci-eval", *sys.argv[1:]], _native.__file__)
