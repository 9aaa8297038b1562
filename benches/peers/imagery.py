"""Motor-imagery decoders against pyRiemann, on the same epochs and folds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy.signal import welch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from .document import Section, table
from .harness import Array, epochs, evaluate, scratch

SUBJECTS = ("--subject", "S001,S002,S003")
OURS = ("bandpower-lda", "csp-lda", "tangent-lr", "imagery")
# Rows of eegmmidb's 64: C3, Cz and C4.
THREE = [8, 10, 12]


def band_power(trials: Array) -> Array:
    frequencies, power = welch(trials, fs=160, nperseg=80)
    bands = [(frequencies >= low) & (frequencies <= high) for low, high in ((8, 12), (14, 30))]
    return np.asarray(np.log(np.hstack([power[..., band].sum(-1) for band in bands])))


PEERS: dict[str, Callable[[], Any]] = {
    "scikit-learn band power + LDA": lambda: make_pipeline(
        FunctionTransformer(band_power), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    ),
    "pyRiemann CSP + LDA": lambda: make_pipeline(
        Covariances("oas"), CSP(6), LinearDiscriminantAnalysis()
    ),
    "pyRiemann tangent space + LR": lambda: make_pipeline(
        Covariances("oas"), TangentSpace(), LogisticRegression()
    ),
}


def peer_auc(make: Callable[[], Any], data: dict[str, Any], channels: Any) -> float:
    trials, labels, runs = 1e6 * data["X"][:, channels], data["y"], data["run"]

    def fold(run: int) -> float:
        model = make().fit(trials[runs != run], labels[runs != run])
        return float(
            roc_auc_score(labels[runs == run], model.decision_function(trials[runs == run]))
        )

    return float(np.mean([fold(run) for run in np.unique(runs)]))


def our_aucs(data: dict[str, Any], channels: Any) -> list[float]:
    path = scratch("imagery") / "task.npz"
    np.savez(path, X=data["X"][:, channels], y=data["y"], run=data["run"], sample_rate=160)
    rows = evaluate(path, "--split", "run", "--pipeline", ",".join(OURS))
    return [
        float(np.mean([row["auc"] for row in rows if row["pipeline"] == name])) for name in OURS
    ]


def run() -> Section:
    tasks = epochs("eegmmidb", *SUBJECTS)

    def aucs(channels: Any) -> Array:
        def of(data: dict[str, Any]) -> list[float]:
            return [peer_auc(make, data, channels) for make in PEERS.values()] + our_aucs(
                data, channels
            )

        return np.array([of(data) for data in tasks.values()])

    full, three = aucs(slice(None)), aucs(THREE).mean(0)
    labelled = [
        *zip(tasks, full, strict=True),
        ("**mean**", full.mean(0)),
        ("mean, C3 Cz C4 only", three),
    ]
    rows = [[name.replace("_", " "), *(f"{auc:.3f}" for auc in row)] for name, row in labelled]
    margin = full.mean(0)[-1] - full.mean(0)[: len(PEERS)].max()
    text = f"""
AUC on the eegmmidb tasks of subjects 1 to 3 that the cache holds, leaving out one run of 15 trials in
turn. Every decoder gets the same epochs: 8 to 32 Hz, 0.5 to 3.5 s.

{table(["task", *PEERS, *(f"`{name}`" for name in OURS)], rows)}

`imagery` is {margin:+.3f} from the best peer; the target is +0.01.
"""
    return Section("Motor imagery", text, [], ["pyriemann", "scikit-learn"])
