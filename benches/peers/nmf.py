"""nmf-disc against scikit-learn's NMF, on real spectra."""

from functools import partial

import numpy as np
from sklearn.decomposition import non_negative_factorization

from .document import Ratio, Section, duration, table
from .harness import Array, best_time, cached, log, ours, scratch


def spectra() -> Array:
    files = sorted(cached("idiap-psd").glob("train_subject2_*.csv"))
    rows = np.vstack([np.loadtxt(path, delimiter=",")[:, :96] for path in files]).reshape(-1, 8, 12)
    return np.asarray((rows / rows.sum(2, keepdims=True)).reshape(-1, 96))


def objective(x: Array, u: Array, vt: Array) -> float:
    return float(0.5 * ((x - u @ vt) ** 2).sum())


def best_peer(x: Array, rank: int) -> tuple[float, float, str]:
    """Of scikit-learn's solvers and NNDSVD starts, the lowest objective, with its time."""
    runs = []
    for solver, init in (("cd", "nndsvd"), ("cd", "nndsvda"), ("mu", "nndsvda")):
        options = {"n_components": rank, "solver": solver, "init": init, "random_state": 0}
        (u, vt, _), seconds = best_time(partial(non_negative_factorization, x, **options))
        runs.append((objective(x, u, vt), seconds, f"{solver}, {init}"))
        log(f"rank {rank}: {runs[-1]}")
    return min(runs)


def run() -> Section:
    x = spectra()
    folder = scratch("nmf", x=x)
    ratios, rows = [], []
    for rank in (16, 96):
        goal, peer_seconds, peer = best_peer(x, rank)
        outcome = ours("nmf", folder, rank=rank, objective=goal)
        reached = objective(x, np.load(folder / "u.npy"), np.load(folder / "v.npy").T)
        speed = peer_seconds / outcome["seconds"] if reached <= goal * (1 + 1e-9) else 0.0
        ratios.append(Ratio(f"rank {rank}", speed, 3))
        own = [f"{reached:.5g}", outcome["iterations"], duration(outcome["seconds"])]
        rows.append([rank, peer, f"{goal:.5g}", duration(peer_seconds), *own, *ratios[-1].cells()])
    few, many = (ours("knmf", scratch("knmf", x=np.tile(x, (n, 1))))["seconds"] for n in (1, 10))
    headings = [
        "rank",
        "peer",
        "objective",
        "time",
        "ours",
        "iterations",
        "time",
        "ratio",
        "target",
    ]
    text = f"""
The matrix is subject 2's training spectra of idiap-psd, normalised by channel: {len(x):,} x 96. The
peer is whichever of scikit-learn's solvers and starts ends with the lowest ½‖X − UVᵀ‖² at its default
of 200 iterations. Our time is that of a whole HALS fit with just enough iterations to do as well.

{table(headings, rows)}

An iteration of kernel NMF at rank 96 takes {duration(few)}, and {duration(many)} with ten times the rows.
"""
    return Section("Non-negative factorisation", text, ratios, ["scikit-learn"])
