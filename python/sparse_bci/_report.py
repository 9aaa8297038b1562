"""The program's pages, in a notebook."""

import html
import os
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._arguments import Path
from ._options import READING, checked


@dataclass(frozen=True)
class Report:
    """A page that needs no network. A notebook shows it.

    Attributes
    ----------
    html : str
        The whole page, to be written as UTF-8.
    """

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        # In a frame, so that its style and the notebook's leave each other alone.
        style = "width:100%;height:45rem;border:0"
        page = html.escape(self.html)
        return f'<iframe sandbox="allow-downloads" style="{style}" srcdoc="{page}"></iframe>'


def report(path: Path, **flags: Any) -> Report:
    """A first look at a recording, as ``bci-eval info --report`` gives; or the report in a folder of results.

    Parameters
    ----------
    path : path
        A recording, epochs, or a folder that `evaluate` or ``bci-eval eval`` wrote.
    **flags
        How to read a recording, such as ``sample_rate=250`` or ``events="trig"``.

    Raises
    ------
    OSError
        If the file cannot be opened, or the folder holds no report.
    ValueError
        If a flag is wrong, or the file cannot be understood.
    """
    if not os.path.isdir(path):
        # For the usual OSError.
        os.stat(path)
        return Report(_native.first_look(path, checked(flags, READING)))
    if flags:
        raise ValueError("flags are for reading a recording, and this is a folder of results")
    with open(os.path.join(path, "report.html"), encoding="utf-8") as file:
        return Report(file.read())
