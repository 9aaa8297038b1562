"""`cargo xtask papers [TABLE]...` rewrites those tables of docs/papers.md."""

import importlib
import re
import warnings

from peers.harness import ROOT, chosen_names

PAGE = ROOT / "docs" / "papers.md"
TABLES = ("simulated_subspaces", "real_subspaces", "planted_sources", "readings")


def replace(name: str, table: str) -> None:
    """The table that follows the comment with its name."""
    comment = f"<!-- table: {name} -->\n"
    before, after = PAGE.read_text().split(comment)
    partial = PAGE.with_suffix(".partial")
    partial.write_text(before + comment + table + "\n" + re.sub(r"\A(\|.*\n)*", "", after))
    partial.replace(PAGE)


def main() -> None:
    chosen = chosen_names("cargo xtask papers", "table", TABLES)
    # LDA warns of collinear sources, which is one of the readings.
    warnings.filterwarnings("ignore", "Variables are collinear")
    for name in chosen:
        replace(name, importlib.import_module(f"papers.{name}").run())


if __name__ == "__main__":
    main()
