"""Motor-imagery decoders against pyRiemann, on the same epochs and folds."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyriemann.estimation import Covariances, Shrinkage
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from .document import Section
from .harness import Array, epochs, log
from .recordings import Trials, feedback_imagery
from .scores import Aucs, comparison, our_rows, pooled, training_trials
from .treatment import BANDS, in_band

OURS = ("bandpower-lda", "csp-lda", "tangent-lr", "imagery")
# Rows of eegmmidb's 64: C3, Cz and C4.
THREE = [8, 10, 12]
# The tasks that the figures rest on, whatever else the cache holds.
LEFT_RIGHT = "imagined-left-right,executed-left-right"
DESIGNED_ON = {"S001": f"{LEFT_RIGHT},imagined-fists-feet", "S002": LEFT_RIGHT, "S003": LEFT_RIGHT}
NEW = {"S004": LEFT_RIGHT, "S015": f"{LEFT_RIGHT},imagined-fists-feet,executed-fists-feet"}


def oas(trials: Array) -> Array:
    return np.asarray(Covariances("oas").transform(trials))


def barely_shrunk(trials: Array) -> Array:
    """The covariances that `imagery` takes."""
    return np.asarray(Shrinkage(1e-4).transform(Covariances("scm").transform(trials)))


def log_power(trials: Array) -> Array:
    return np.asarray(np.log(trials.var(axis=2)))


def shrinkage_lda() -> Any:
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def csp_lda() -> Any:
    return make_pipeline(CSP(6), LinearDiscriminantAnalysis())


def tangent_lr() -> Any:
    return make_pipeline(TangentSpace(), LogisticRegression())


@dataclass
class Peer:
    features: Callable[[Array], Array]
    model: Callable[[], Any]
    # Whether it adds the scores of a model for each of `imagery`'s bands.
    has_bands: bool


PEERS = {
    "scikit-learn log power + LDA, three bands": Peer(log_power, shrinkage_lda, True),
    "pyRiemann CSP + LDA": Peer(oas, csp_lda, False),
    "CSP + LDA, three bands": Peer(oas, csp_lda, True),
    "CSP + LDA, three bands, our shrinkage": Peer(barely_shrunk, csp_lda, True),
    "pyRiemann tangent space + LR": Peer(oas, tangent_lr, False),
    "tangent space + LR, three bands": Peer(oas, tangent_lr, True),
    "tangent space + LR, three bands, our shrinkage": Peer(barely_shrunk, tangent_lr, True),
}


def task_aucs(data: Trials, split: str, *test: str) -> dict[str, float]:
    """`split` names the groups that are left out."""
    rows = our_rows(data, OURS, "--split", split, *test)
    trials = data["X"] / data["X"].std()
    labels = data["y"]
    in_bands = [in_band(trials, band, float(data["sample_rate"])) for band in BANDS]

    def fold_auc(peer: Peer, features: list[Array], row: dict[str, Any]) -> float:
        is_test = data[split] == int(row["fold"].replace("/", " ").split()[-1])
        kept = training_trials(data, np.flatnonzero(~is_test), row)
        scores = sum(
            peer.model().fit(of_band[kept], labels[kept]).decision_function(of_band[is_test])
            for of_band in features
        )
        return float(roc_auc_score(labels[is_test], scores))

    aucs = {}
    for name, peer in PEERS.items():
        features = [peer.features(signal) for signal in (in_bands if peer.has_bands else [trials])]
        folds = [row for row in rows if row["pipeline"] == "imagery"]
        aucs[name] = float(np.mean([fold_auc(peer, features, row) for row in folds]))
    for name in OURS:
        aucs[name] = float(np.mean([row["auc"] for row in rows if row["pipeline"] == name]))
    return aucs


def eegmmidb(people: dict[str, str], channels: Any = slice(None)) -> Aucs:
    """A person's tasks are averaged."""
    aucs = defaultdict(list)
    for person, names in people.items():
        tasks = epochs("eegmmidb", "--subject", person, "--task", names).values()
        found = [task_aucs(data | {"X": data["X"][:, channels]}, "run") for data in tasks]
        log(f"{person}: {found}")
        for name in found[0]:
            aucs[name].append(float(np.mean([of_task[name] for of_task in found])))
    return aucs


def run() -> Section:
    feedback = task_aucs(feedback_imagery(), "session", "--test", "1")
    columns = {
        "eegmmidb, new": eegmmidb(NEW),
        "feedback-imagery": {name: [auc] for name, auc in feedback.items()},
    }
    columns["**all new**"] = pooled(columns.values())
    columns["designed on"] = eegmmidb(DESIGNED_ON)
    columns["eegmmidb, all, C3 Cz C4 only"] = eegmmidb(DESIGNED_ON | NEW, THREE)
    text = f"""
Every decoder gets the same epochs at 8 to 32 Hz, less the same [artefacts](evaluation.md#artefacts). The peers also
run with what `imagery` has around its classifier: scores added over three bands, and covariances that are barely
shrunk. Figures are means over a person's tasks and then over people, and a lead has its 95% interval over them.

- **New:** no decoder was designed on these. eegmmidb is six tasks of S004 and S015, at 0.5 to 3.5 s, leaving out one
  run of 15 trials in turn. feedback-imagery has 13 channels, at 0 to 2 s; it trains on 80 trials without feedback and
  tests on 120 with.
- **Designed on:** seven tasks of eegmmidb's S001 to S003.

{comparison("AUC", columns, list(PEERS), OURS)}
"""
    return Section("Motor imagery", text, [], ["pyriemann", "scikit-learn"])
