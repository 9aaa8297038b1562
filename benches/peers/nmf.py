"""nmf-disc against scikit-learn's NMF, on real spectra."""

from functools import partial

import numpy as np
from sklearn.decomposition import non_negative_factorization

from .document import Ratio, Section, duration, table
from .harness import Array, best_time, cached, log, ours, scratch

VARIANTS = (("cd", "nndsvd"), ("cd", "nndsvda"), ("mu", "nndsvda"))
ITERATIONS = 200
# How far from the best final objective a fit may stop.
SLACK = 0.01


def spectra() -> Array:
    files = sorted(cached("idiap-psd").glob("train_subject2_*.csv"))
    rows = np.vstack([np.loadtxt(path, delimiter=",")[:, :96] for path in files]).reshape(-1, 8, 12)
    return np.asarray((rows / rows.sum(2, keepdims=True)).reshape(-1, 96))


def objective(x: Array, u: Array, vt: Array) -> float:
    return float(0.5 * ((x - u @ vt) ** 2).sum())


def history(x: Array, rank: int, solver: str, init: str) -> Array:
    """The objective after each iteration, up to the default number."""
    step = partial(non_negative_factorization, x, n_components=rank, solver=solver, max_iter=1)
    u, vt, _ = step(init=init, random_state=0)
    objectives = [objective(x, u, vt)]
    while len(objectives) < ITERATIONS:
        u, vt, _ = step(W=u, H=vt, init="custom")
        objectives.append(objective(x, u, vt))
    return np.array(objectives)


def fastest_peer(x: Array, rank: int) -> tuple[float, float, int, str]:
    """The time, objective, iterations and name of the first to come near the best final objective."""
    histories = {variant: history(x, rank, *variant) for variant in VARIANTS}
    goal = (1 + SLACK) * min(objectives[-1] for objectives in histories.values())
    runs = []
    for (solver, init), objectives in histories.items():
        if objectives[-1] > goal:
            continue
        iterations = int(np.argmax(objectives <= goal)) + 1
        options = {"solver": solver, "init": init, "max_iter": iterations, "random_state": 0}
        fit = partial(non_negative_factorization, x, n_components=rank, tol=0, **options)
        (u, vt, _), seconds = best_time(fit)
        runs.append((seconds, objective(x, u, vt), iterations, f"{solver}, {init}"))
        log(f"rank {rank}: {runs[-1]}")
    return min(runs)


def run() -> Section:
    x = spectra()
    folder = scratch("nmf", x=x)
    ratios, rows = [], []
    for rank in (16, 96):
        peer_seconds, goal, iterations, peer = fastest_peer(x, rank)
        outcome = ours("nmf", folder, rank=rank, objective=goal)
        reached = objective(x, np.load(folder / "u.npy"), np.load(folder / "v.npy").T)
        speed = peer_seconds / outcome["seconds"] if reached <= goal * (1 + 1e-9) else 0.0
        ratios.append(Ratio(f"rank {rank}", speed))
        of_peer = [peer, f"{goal:.5g}", iterations, duration(peer_seconds)]
        of_ours = [f"{reached:.5g}", outcome["iterations"], duration(outcome["seconds"])]
        rows.append([rank, *of_peer, *of_ours, ratios[-1]])
    few, many = (ours("knmf", scratch("knmf", x=np.tile(x, (n, 1))))["seconds"] for n in (1, 10))
    headings = [
        "rank",
        "peer",
        "objective",
        "iterations",
        "time",
        "ours",
        "iterations",
        "time",
        "ratio",
    ]
    text = f"""
The matrix is subject 2's training spectra of idiap-psd, normalised by channel: {len(x):,} x 96. The
goal is {SLACK:.0%} above the lowest ½‖X − UVᵀ‖² that any of scikit-learn's solvers and starts has at its default
of {ITERATIONS} iterations. Each side is timed on a whole fit with just enough iterations: the peer to reach the
goal, and our HALS to do as well as the peer.

{table(headings, rows)}

An iteration of kernel NMF at rank 96 takes {duration(few)}, and {duration(many)} with ten times the rows.
"""
    return Section("Non-negative factorisation", text, ratios, ["scikit-learn"])
