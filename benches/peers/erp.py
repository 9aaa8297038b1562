"""ERP decoders against three Python peers, trained on earlier flashes and tested on later ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyriemann.estimation import XdawnCovariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from toeplitzlda.classification import ToeplitzLDA

from .document import Ratio, Section, duration, table
from .harness import Array, epochs, log, ours, scratch, timed
from .recordings import Trials, wadsworth_p300
from .scores import Aucs, comparison, our_rows, pooled, training_trials
from .treatment import AUC_SLACK, MEAN_TOLERANCES, clipped, slowed, tangent_space

DESIGNED_ON = ("gtec-p300", "muse-p300", "uam-p300")
OURS = ("slda", "toeplitz-lda", "xdawn-tangent", "erp")
LIMITS = (240, None)
XDAWN = "pyRiemann xDAWN + tangent space"

Peer = Callable[[Array, Any, Array], Any]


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


def xdawn(train: Array, labels: Any, test: Array, tolerance: float = MEAN_TOLERANCES[-1]) -> Any:
    covariances = XdawnCovariances(min(4, train.shape[1] // 2), estimator="oas")
    model = make_pipeline(covariances, tangent_space(tolerance), LogisticRegression())
    return model.fit(train, labels).decision_function(test)


def with_clipping(peer: Peer) -> Peer:
    def run(train: Array, labels: Any, test: Array) -> Any:
        train, test = clipped(train, test)
        return peer(train, labels, test)

    return run


PLAIN: dict[str, Peer] = {
    "scikit-learn shrinkage LDA": shrinkage_lda,
    "toeplitzlda": toeplitz,
    XDAWN: xdawn,
}
PEERS = PLAIN | {f"{name}, clipped": with_clipping(peer) for name, peer in PLAIN.items()}


@dataclass
class Fold:
    """One person and number of training flashes."""

    data: Trials
    # Ours, by pipeline.
    rows: dict[str, dict[str, Any]]

    def run(self, peer: Peer) -> tuple[float, float]:
        """The AUC and the seconds. Like ours, they include the means over bins."""
        row = self.rows["erp"]
        trials = self.data["X"] / self.data["X"].std()
        labels = self.data["y"]
        first_test = len(labels) - row["test_trials"]
        kept = training_trials(self.data, np.arange(row["train_limit"] or first_test), row)
        train = trials[kept]
        slow = partial(slowed, sample_rate=self.data["sample_rate"])
        scores, seconds = timed(lambda: peer(slow(train), labels[kept], slow(trials[first_test:])))
        return roc_auc_score(labels[first_test:], scores), seconds


def folds_of(people: Iterable[Trials]) -> dict[int | None, list[Fold]]:
    folds = defaultdict(list)
    for data in people:
        rows = our_rows(data, OURS, "--learning-curve", "240,all")
        for limit in LIMITS:
            of_limit = {row["pipeline"]: row for row in rows if row["train_limit"] == limit}
            folds[limit].append(Fold(data, of_limit))
    return folds


def aucs(folds: list[Fold]) -> Aucs:
    log(f"{len(folds)} people")
    of_peers = {name: [fold.run(peer)[0] for fold in folds] for name, peer in PEERS.items()}
    return of_peers | {name: [fold.rows[name]["auc"] for fold in folds] for name in OURS}


def speed(folds: list[Fold]) -> tuple[str, list[Ratio]]:
    def run(peer: Peer) -> tuple[float, float]:
        areas, seconds = zip(*(fold.run(peer) for fold in folds), strict=True)
        return float(np.mean(areas)), sum(seconds)

    outcomes = {name: run(peer) for name, peer in PLAIN.items()}
    least = outcomes[XDAWN][0] - AUC_SLACK
    looser = (run(partial(xdawn, tolerance=tolerance)) for tolerance in MEAN_TOLERANCES)
    outcomes[XDAWN] = next(outcome for outcome in looser if outcome[0] >= least)
    rows = [fold.rows["erp"] for fold in folds]
    our_seconds = sum(row["fit_seconds"] + row["score_seconds"] for row in rows)
    ratios = [Ratio(name, seconds / our_seconds) for name, (_, seconds) in outcomes.items()]
    lines = [[ratio.label, duration(outcomes[ratio.label][1]), ratio] for ratio in ratios]
    headings = ["fitting and scoring", "time", "`erp` is faster by"]
    return table(headings, [*lines, ["`erp`", duration(our_seconds), ""]]), ratios


def run() -> Section:
    seen = epochs("uam-p300")
    others = [data for name, data in epochs("uam-people").items() if name not in seen]
    new = {"uam-people": folds_of(others), "wadsworth-p300": folds_of([wadsworth_p300()])}
    old = [folds_of(epochs(dataset).values()) for dataset in DESIGNED_ON]

    def block(limit: int | None) -> str:
        columns = {name: aucs(folds[limit]) for name, folds in new.items()}
        columns["**all new**"] = pooled(columns.values())
        columns["designed on"] = pooled(aucs(folds[limit]) for folds in old)
        return comparison(f"AUC, {limit or 'all'} training flashes", columns, list(PEERS), OURS)

    times, ratios = speed([fold for folds in old for fold in folds[None]])
    wide, wider = (ours("erp", scratch("erp"), channels=channels) for channels in (64, 273))
    text = f"""
Every decoder gets the same epochs, as `--learning-curve 240,all` splits them, less the same
[artefacts](evaluation.md#artefacts). The peers get `erp`'s means over bins, and run both without and with its clipping.
Figures are means over people, and a lead has its 95% interval over them.

- **New:** no decoder was designed on these. uam-people is the 11 people who are not in uam-p300, tested on their
  last 7 of 16 characters. wadsworth-p300 has 64 channels, and its third session is the test.
- **Designed on:** gtec-p300's last two blocks, and the second sessions of muse-p300 and uam-p300.

{block(LIMITS[0])}

{block(LIMITS[1])}

The times are for all flashes of the seven people that `erp` was designed on, without clipping for the peers, and taken once.
pyRiemann's mean stops at the loosest tolerance that costs it at most {AUC_SLACK} of AUC.

{times}

Fitting 1000 simulated trials of 32 samples takes {duration(wide["seconds"])} and \
{wide["megabytes"]:.0f} MB with 64 channels, and
{duration(wider["seconds"])} and {wider["megabytes"]:.0f} MB with 273.
"""
    packages = ["pyriemann", "toeplitzlda", "scikit-learn"]
    return Section("Event-related potentials", text, ratios, packages)
