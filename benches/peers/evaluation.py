"""From EDF files to cross-validated scores, against MNE and pyRiemann."""

import json
import tomllib
from functools import partial
from pathlib import Path

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

from .document import Ratio, Section, duration, table
from .harness import ROOT, Array, cached, ours, scratch
from .isolated import measure
from .treatment import AUC_SLACK, MEAN_TOLERANCES, tangent_space

PIPELINES = ("csp-lda", "tangent-lr")


def trials(path: Path, picks: slice) -> tuple[Array, Array]:
    """Covariances and labels."""
    raw = mne.io.read_raw_edf(path, preload=True)
    raw.pick(raw.ch_names[picks])
    raw.filter(8, 32, method="iir", iir_params={"order": 4, "ftype": "butter"})
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
    epochs = mne.Epochs(raw, events, tmin=0.5, tmax=3.5 - 1 / 160, baseline=None, preload=True)
    return Covariances("oas").transform(epochs.get_data(units="uV")), epochs.events[:, 2]


def scores(tasks: list[list[Path]], picks: slice, tolerance: float) -> Array:
    """Mean AUC of each pipeline. Covariances are computed once, which our side does not do."""
    mne.set_log_level("ERROR")
    aucs = []
    for paths in tasks:
        runs = [trials(path, picks) for path in paths]
        covariances, labels = (np.concatenate(part) for part in zip(*runs, strict=True))
        groups = np.repeat(range(len(runs)), [len(own) for _, own in runs])
        folds = list(LeaveOneGroupOut().split(labels, groups=groups))
        models = [
            make_pipeline(CSP(6), LinearDiscriminantAnalysis()),
            make_pipeline(tangent_space(tolerance), LogisticRegression()),
        ]
        score = partial(cross_val_score, X=covariances, y=labels, cv=folds, scoring="roc_auc")
        aucs.append([score(model).mean() for model in models])
    return np.asarray(np.mean(aucs, axis=0))


def files(names: list[str]) -> list[list[Path]]:
    """The recordings of each `subject/task`."""
    study = tomllib.loads((ROOT / "crates/bci-study/datasets/eegmmidb.toml").read_text())
    runs, folder = {task["name"]: task["runs"] for task in study["tasks"]}, cached("eegmmidb")
    return [
        [
            folder / file["path"]
            for file in study["files"]
            if file["subject"] == subject and file["run"] in runs[task]
        ]
        for subject, task in (name.split("/") for name in names)
    ]


def run() -> Section:
    folder = scratch("evaluation")
    own = ours("evaluation", folder)
    rows = json.loads((folder / "results.json").read_text())["rows"]
    tasks = files(sorted({row["subject"] for row in rows}))
    final = scores(tasks, slice(None), MEAN_TOLERANCES[-1])
    tolerance = next(
        candidate
        for candidate in MEAN_TOLERANCES
        if np.all(scores(tasks, slice(None), candidate) >= final - AUC_SLACK)
    )
    warm_up = partial(scores, tasks[:1], slice(8), tolerance)
    peer = measure(partial(scores, tasks, slice(None), tolerance), warm_up)
    aucs = [np.mean([row["auc"] for row in rows if row["pipeline"] == name]) for name in PIPELINES]
    lines = [
        [name, duration(seconds), f"{megabytes:.0f} MB", *(f"{auc:.3f}" for auc in found)]
        for name, seconds, megabytes, found in (
            ("MNE + pyRiemann", peer.seconds, peer.megabytes, peer.answer),
            ("`bci-eval`", own["seconds"], own["megabytes"], aucs),
        )
    ]
    speed = Ratio("EDF files to scores", peer.seconds / own["seconds"])
    share = own["megabytes"] / peer.megabytes
    text = f"""
{sum(map(len, tasks))} files of eegmmidb ({len(tasks)} tasks of subjects 1 to 3) are read, filtered to 8 to 32 Hz and cut, and
CSP + LDA and tangent space + logistic regression each leave out one run in turn. Our time includes
checksums and writing the report. The peer's leaves out its imports. Memory is the peak of the whole
process. The peer's Riemannian mean stops at a tolerance of {tolerance:g}, the loosest tried that costs it
at most {AUC_SLACK} of AUC; ours stops within 5% of that mean.

{table(["", "time", "memory", "AUC, CSP", "AUC, tangent space"], lines)}

We are {speed} faster, in **{share:.2f}** of the memory. That saving is the interpreter and its libraries, which take
{peer.imported:.0f} MB: beyond them the peer needs {peer.megabytes - peer.imported:.0f} MB, since it keeps only covariances, where we keep a subject's trials.

"""
    return Section("From files to scores", text, [speed], ["mne", "pyriemann", "scikit-learn"])
