"""ERP decoders against three Python peers, trained on earlier flashes and tested on later ones."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from toeplitzlda.classification import ToeplitzLDA

from .document import Ratio, Section, duration, table
from .harness import Array, epochs, evaluate, log, ours, scratch, timed

DATASETS = ("gtec-p300", "muse-p300", "uam-p300")
OURS = ("slda", "toeplitz-lda", "xdawn-tangent", "erp")
LIMITS = (240, None)
MARGINS = (0.02, 0.005)
XDAWN = "pyRiemann xDAWN + tangent space"

Peer = Callable[[Array, Any, Array], Any]
# The AUC and seconds of each subject, by method, limit and data set.
Outcomes = dict[tuple[str, int | None, str], list[tuple[float, float]]]


def by_time(trials: Array) -> Array:
    return trials.transpose(0, 2, 1).reshape(len(trials), -1)


def shrinkage_lda(train: Array, labels: Any, test: Array) -> Any:
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return model.fit(by_time(train), labels).decision_function(by_time(test))


def toeplitz(train: Array, labels: Any, test: Array) -> Any:
    model = ToeplitzLDA(n_channels=train.shape[1])
    model.fit(by_time(train), labels)
    # Its own scoring call fails on current scikit-learn.
    return by_time(test) @ (model.coef_[1] - model.coef_[0])


def xdawn(train: Array, labels: Any, test: Array) -> Any:
    covariances = XdawnCovariances(min(4, train.shape[1] // 2), estimator="oas")
    model = make_pipeline(covariances, TangentSpace(), LogisticRegression())
    return model.fit(train, labels).decision_function(test)


PEERS: dict[str, Peer] = {
    "scikit-learn shrinkage LDA": shrinkage_lda,
    "toeplitzlda": toeplitz,
    XDAWN: xdawn,
}


def slowed(data: dict[str, Any]) -> Array:
    """The means over bins that `erp` uses too, at about 32 Hz."""
    trials = data["X"] / data["X"].std()
    starts = np.arange(0, trials.shape[2], max(1, int(data["sample_rate"] / 31)))
    return np.asarray(np.add.reduceat(trials, starts, axis=2) / np.diff([*starts, trials.shape[2]]))


def measure(dataset: str, outcomes: Outcomes) -> None:
    rows = evaluate(
        "--dataset", dataset, "--learning-curve", "240,all", "--pipeline", ",".join(OURS)
    )
    for row in rows:
        seconds = row["fit_seconds"] + row["score_seconds"]
        outcomes[row["pipeline"], row["train_limit"], dataset].append((row["auc"], seconds))
    for subject, data in epochs(dataset).items():
        trials, labels = slowed(data), data["y"]
        first_test = len(labels) - next(
            row["test_trials"] for row in rows if row["subject"] == subject
        )
        for name, peer in PEERS.items():
            for limit in LIMITS:
                end = limit or first_test
                scores, seconds = timed(
                    partial(peer, trials[:end], labels[:end], trials[first_test:])
                )
                outcomes[name, limit, dataset].append(
                    (roc_auc_score(labels[first_test:], scores), seconds)
                )
        log(f"{dataset} {subject}")


def run() -> Section:
    outcomes: Outcomes = defaultdict(list)
    for dataset in DATASETS:
        measure(dataset, outcomes)

    def aucs(name: str, limit: int | None) -> list[float]:
        each = [float(np.mean([auc for auc, _ in outcomes[name, limit, d]])) for d in DATASETS]
        return [*each, float(np.mean(each))]

    def seconds(name: str) -> float:
        return sum(time for d in DATASETS for _, time in outcomes[name, None, d])

    def block(limit: int | None, target: float) -> str:
        rows = [
            [n if n in PEERS else f"`{n}`", *(f"{a:.3f}" for a in aucs(n, limit))]
            for n in (*PEERS, *OURS)
        ]
        margin = aucs("erp", limit)[-1] - max(aucs(name, limit)[-1] for name in PEERS)
        heading = f"AUC, {limit or 'all'} training flashes"
        verdict = f"`erp` is {margin:+.3f} from the best peer; the target is +{target}."
        return f"{table([heading, *DATASETS, 'mean'], rows)}\n\n{verdict}"

    ratio = Ratio("erp : xDAWN + tangent space", seconds(XDAWN) / seconds("erp"), 3)
    wide, wider = (ours("erp", scratch("erp"), channels=channels) for channels in (64, 273))
    text = f"""
Every decoder gets the same epochs, as `--learning-curve 240,all` splits them: gtec-p300's last two
blocks are the test, and the other sets' second session. Our pipelines, baselines included, also drop
[artefacts](evaluation.md#artefacts) from training, which the peers do not.

{block(LIMITS[0], MARGINS[0])}

{block(LIMITS[1], MARGINS[1])}

Fitting on all flashes and scoring, for all seven subjects and timed once, takes \
{duration(seconds(XDAWN))} with pyRiemann and
{duration(seconds("erp"))} with `erp`: {" against a target of ".join(ratio.cells())}.

Fitting 1000 simulated trials of 32 samples takes {duration(wide["seconds"])} and \
{wide["megabytes"]:.0f} MB with 64 channels, where the target is a
second and 300 MB, and {duration(wider["seconds"])} and {wider["megabytes"]:.0f} MB with 273.
"""
    return Section(
        "Event-related potentials", text, [ratio], ["pyriemann", "toeplitzlda", "scikit-learn"]
    )
