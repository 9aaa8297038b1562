"""sparse-svd against scikit-learn's SparsePCA and NumPy's SVD, on real MEG."""

import json
from functools import partial

import numpy as np
from sklearn.decomposition import SparsePCA

from .document import Ratio, Section, duration, table
from .harness import Array, bci_eval, best_time, cached, log, ours, scratch

RANK = 19
ALPHAS = (0.5, 1.0, 4.0)
DEFAULT_TOLERANCE = 1e-8
TOLERANCES = [10 ** (-step / 2) for step in range(4, 16)]
# How far from its final result a fit may stop.
ERROR_SLACK = 0.01
ZEROS_SLACK = 0.05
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


def sparse_pca(y: Array, alpha: float, tolerance: float) -> tuple[Array, float]:
    """The templates, and the time."""
    # Its other solver, lars, takes the same steps several times more slowly.
    model = SparsePCA(RANK, alpha=alpha, method="cd", tol=tolerance, random_state=0)
    fit, seconds = best_time(partial(model.fit, y.T))
    zeros = (fit.components_ == 0).sum()
    log(f"alpha {alpha}, tol {tolerance:.0e}: {zeros}, {error(y, fit.components_.T)}, {seconds} s")
    return fit.components_.T, seconds


def loosest_peer(y: Array, alpha: float) -> tuple[Array, float, float]:
    """The templates, time and tolerance of the first fit that is about as good as the default's."""
    final, final_seconds = sparse_pca(y, alpha, DEFAULT_TOLERANCE)
    for tolerance in TOLERANCES:
        f, seconds = sparse_pca(y, alpha, tolerance)
        is_as_close = error(y, f) <= (1 + ERROR_SLACK) * error(y, final)
        if is_as_close and (f == 0).sum() >= (1 - ZEROS_SLACK) * (final == 0).sum():
            return f, seconds, tolerance
    return final, final_seconds, DEFAULT_TOLERANCE


def run() -> Section:
    y = recording()
    ratios, rows = [], []
    for alpha in ALPHAS:
        templates, peer_seconds, tolerance = loosest_peer(y, alpha)
        zeros = int((templates == 0).sum())
        our_error, seconds = run_ours(y, "refined", zeros)
        ratios.append(Ratio(f"refined : SparsePCA, {zeros} zeros", peer_seconds / seconds))
        errors = [f"{error(y, templates):.4f}", f"{our_error:.4f}"]
        times = [duration(peer_seconds), duration(seconds)]
        rows.append([zeros, *errors, f"{tolerance:.0e}", *times, ratios[-1]])

    svd_seconds = best_time(lambda: np.linalg.svd(y, full_matrices=False))[1]
    published = run_ours(y, "algorithm2", 2000)[1]
    ratios.append(Ratio("algorithm 2 : numpy.linalg.svd", svd_seconds / published))
    growth = [
        run_ours(np.tile(y, 10), method, 2000)[1] / run_ours(y, method, 2000)[1]
        for method in ("algorithm2", "refined")
    ]
    headings = [
        "zeros",
        "SparsePCA error",
        "refined error",
        "its tolerance",
        "SparsePCA",
        "refined",
        "ratio",
    ]
    text = f"""
The matrix is ctf-meg's 273 MEG channels, each trial less its mean, cut to 2160 samples. The rank is
{RANK}, and an error is ‖FG − Y‖² / ‖Y‖² with the best G for each side's F.

{table(headings, rows)}

SparsePCA runs with α = {", ".join(f"{alpha:g}" for alpha in ALPHAS)} and coordinate descent, its faster
solver. It is timed at the loosest tolerance, in half decades, that comes within {ERROR_SLACK:.0%} of the error and
{ZEROS_SLACK:.0%} of the zeros at its default. `refined` gets the zeros that result, and runs at its default.

Algorithm 2, with its search for λ and 2000 zeros, takes {duration(published)}. NumPy's thin SVD \
alone takes {duration(svd_seconds)}:
{ratios[-1]}. Ten times the samples take {growth[0]:.1f} times \
as long for algorithm 2,
and {growth[1]:.1f} times for `refined`.

{errors_of_every_method(y)}
"""
    return Section("Sparse templates", text, ratios, ["scikit-learn", "numpy"])
