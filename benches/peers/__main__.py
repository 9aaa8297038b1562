"""`cargo xtask bench --peers [SUITE]...` rewrites those suites' sections of docs/benchmarks.md."""

import importlib
import warnings

from . import document
from .harness import chosen_names

SUITES = (
    "lasso",
    "python",
    "sparse_svd",
    "nmf",
    "imagery",
    "osp",
    "erp",
    "direction",
    "alignment",
    "changes",
    "transfer",
    "edf",
    "evaluation",
    "growth",
    "people",
    "stream",
)


def main() -> None:
    chosen = chosen_names("cargo xtask bench --peers", "suite", SUITES)
    # Peers warn when a loose tolerance stops them early; the harness checks every answer itself.
    warnings.simplefilter("ignore")
    for name in chosen:
        document.replace(name, importlib.import_module(f"peers.{name}").run(), SUITES)


if __name__ == "__main__":
    main()
