"""sparse-svd against scikit-learn's SparsePCA and NumPy's SVD, on real MEG."""

import json
from functools import partial

import numpy as np
from sklearn.decomposition import SparsePCA

from .document import Ratio, Section, duration, table
from .harness import Array, bci_eval, best_time, cached, log, ours, scratch

RANK = 19
ALPHAS = (0.5, 1.0, 4.0)
METHODS = ("direct", "tikhonov", "algorithm1", "algorithm2", "refined")


def recording() -> Array:
    """The MEG channels, each trial less its mean, cut to the paper's length, at unit variance."""
    path, copy = next(cached("ctf-meg").glob("*.fif")), scratch("sparse-svd") / "all.npz"
    bci_eval("convert", path, "--out", copy)
    is_meg = np.array(json.loads(bci_eval("info", path, "--json"))["kinds"]) == "magnetometer"
    trials = np.split(np.load(copy)["data"][is_meg], 2, axis=1)
    y = np.hstack([trial - trial.mean(1, keepdims=True) for trial in trials])[:, :2160]
    return np.ascontiguousarray(y / y.std())


def error(y: Array, f: Array) -> float:
    """With the best time courses for these templates, whoever made them."""
    return float(((f @ np.linalg.lstsq(f, y)[0] - y) ** 2).sum() / (y**2).sum())


def run_ours(y: Array, method: str, zeros: int) -> tuple[float, float]:
    folder = scratch("sparse-svd", y=y)
    seconds = ours("sparse-svd", folder, method=method, rank=RANK, zeros=zeros)["seconds"]
    f = np.load(folder / "f.npy")
    if (f == 0).sum() != zeros:
        raise RuntimeError(f"{method} made {(f == 0).sum()} zeros, not {zeros}")
    return error(y, f), seconds


def errors_of_every_method(y: Array) -> str:
    folder = scratch("sparse-svd", y=y)
    call = ("factorize", folder / "y.npy", "--rank", RANK, "--out", folder / "fg.npz", "--json")

    def cell(method: str, zeros: int) -> str:
        outcome = json.loads(bci_eval(*call, "--method", method, "--zeros", zeros))
        short = f" (stops at {outcome['zeros']})" if outcome["stopped_short"] else ""
        return f"{outcome['relative_error']:.4f}{short}"

    budgets = (0, 1816, 2000, 2594, 2791, 4287)
    return table(["zeros", *METHODS], ([z, *(cell(m, z) for m in METHODS)] for z in budgets))


def run() -> Section:
    y = recording()
    ratios, rows = [], []
    for alpha in ALPHAS:
        # Its other solver, lars, takes the same steps several times more slowly.
        model = SparsePCA(RANK, alpha=alpha, method="cd", random_state=0)
        peer, peer_seconds = best_time(partial(model.fit, y.T))
        log(f"SparsePCA, alpha {alpha}: {peer_seconds:.1f} s")
        zeros = int((peer.components_ == 0).sum())
        own_error, seconds = run_ours(y, "refined", zeros)
        ratios.append(Ratio(f"refined : SparsePCA, {zeros} zeros", peer_seconds / seconds, 30))
        errors = [f"{error(y, peer.components_.T):.4f}", f"{own_error:.4f}"]
        rows.append(
            [zeros, *errors, duration(peer_seconds), duration(seconds), *ratios[-1].cells()]
        )

    svd_seconds = best_time(lambda: np.linalg.svd(y, full_matrices=False))[1]
    published = run_ours(y, "algorithm2", 2000)[1]
    ratios.append(Ratio("algorithm 2 : numpy.linalg.svd", svd_seconds / published, 2))
    growth = [
        run_ours(np.tile(y, 10), method, 2000)[1] / run_ours(y, method, 2000)[1]
        for method in ("algorithm2", "refined")
    ]
    headings = [
        "zeros",
        "SparsePCA error",
        "refined error",
        "SparsePCA",
        "refined",
        "ratio",
        "target",
    ]
    text = f"""
The matrix is ctf-meg's 273 MEG channels, each trial less its mean, cut to 2160 samples. The rank is
{RANK}, and an error is ‖FG − Y‖² / ‖Y‖² with the best G for each side's F.

{table(headings, rows)}

SparsePCA runs with α = {", ".join(f"{alpha:g}" for alpha in ALPHAS)} and coordinate descent, its faster
solver; `refined` gets the zeros that result.

Algorithm 2, with its search for λ and 2000 zeros, takes {duration(published)}. NumPy's thin SVD \
alone takes {duration(svd_seconds)}:
{" against a target of ".join(ratios[-1].cells())}. Ten times the samples take {growth[0]:.1f} times \
as long for algorithm 2,
and {growth[1]:.1f} times for `refined`.

{errors_of_every_method(y)}
"""
    return Section("Sparse templates", text, ratios, ["scikit-learn", "numpy"])
