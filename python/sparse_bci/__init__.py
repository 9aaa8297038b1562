"""Decodes brain signals with sparse and low-rank methods, for MNE, scikit-learn and MOABB."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _native

__version__ = _native.VERSION
__all__ = [
    "NMF",
    "Decision",
    "Decoder",
    "ElasticNet",
    "Lasso",
    "LassoCV",
    "Report",
    "Selection",
    "Skipped",
    "SparseSVD",
    "Speller",
    "Stream",
    "SubspacePursuit",
    "evaluate",
    "fit",
    "lasso_path",
    "report",
]
_MODULES = (
    "decoder",
    "evaluate",
    "factors",
    "fit",
    "lasso",
    "lasso_path",
    "pursuit",
    "report",
    "speller",
    "stream",
)

if TYPE_CHECKING:
    from ._decoder import Decoder
    from ._evaluate import evaluate
    from ._factors import NMF, SparseSVD
    from ._fit import fit
    from ._lasso import ElasticNet, Lasso
    from ._lasso_path import LassoCV, lasso_path
    from ._pursuit import SubspacePursuit
    from ._report import Report, report
    from ._speller import Selection, Speller
    from ._stream import Decision, Skipped, Stream
else:
    # On first use, so that the `bci-eval` command does not wait for scikit-learn.
    def __getattr__(name: str) -> object:
        for module in _MODULES if name in __all__ else ():
            if name in (names := vars(import_module(f"._{module}", __name__))):
                return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
