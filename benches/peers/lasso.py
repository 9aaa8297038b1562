"""l1ls against other lasso solvers, at equal duality gap."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .document import Ratio, Section, duration, table
from .harness import Array, best_of, best_time, epochs, log, ours, scratch
from .lasso_solvers import (
    FIRST_ORDER,
    LIMIT_SECONDS,
    Problem,
    TooSlowError,
    Variant,
    clarabel_variants,
)

GAP = 1e-6
TOLERANCES = [10 ** (-step / 2) for step in range(2, 29)]


@dataclass
class Case:
    label: str
    problem: Problem
    peers: Sequence[Callable[[Problem], Iterator[Variant]]] = FIRST_ORDER
    interior_point: bool = False


def saved(name: str, a: Array, y: Array, lambdas: Array) -> Problem:
    a, y = np.asfortranarray(a), np.asfortranarray(y)
    return Problem(a, y, lambdas, scratch(name, a=a, y=y, lambdas=lambdas))


def simulated(
    shape: tuple[int, int], correlation: float, nonzeros: int, ratio: float, values: int = 1
) -> Problem:
    rng = np.random.default_rng(0)
    a = rng.standard_normal(shape)
    for column in range(1, shape[1]):
        a[:, column] = correlation * a[:, column - 1] + math.sqrt(1 - correlation**2) * a[:, column]
    a /= np.linalg.norm(a, axis=0)
    x = np.zeros(shape[1])
    x[rng.choice(shape[1], nonzeros, replace=False)] = rng.choice([-1.0, 1.0], nonzeros)
    y = a @ x + 0.01 * rng.standard_normal(shape[0])
    lambdas = np.abs(a.T @ y).max() * np.geomspace(ratio, 1, values)[::-1]
    return saved(f"lasso-{shape[0]}x{shape[1]}-{values}", a, y[:, None], lambdas)


def real_dictionary() -> Problem:
    subjects = list(epochs("gtec-p300").values())
    trials, labels = (np.concatenate([s[key][:1000] for s in subjects]) for key in ("X", "y"))
    folder = scratch("lasso-dictionary", trials=trials, labels=labels)
    ours("lasso-dictionary", folder, sample_rate=float(subjects[0]["sample_rate"]))
    a, y = np.load(folder / "a.npy"), np.load(folder / "y.npy")
    return saved("lasso-dictionary", a, y, np.array([0.01]))


def cases() -> list[Case]:
    small = simulated((500, 2000), 0, 50, 1e-2)
    return [
        Case("1024 x 4096", simulated((1024, 4096), 0, 160, 1e-2)),
        Case("500 x 5000, correlated", simulated((500, 5000), 0.9, 50, 1e-2)),
        Case("5000 x 500, correlated", simulated((5000, 500), 0.6, 50, 1e-3)),
        Case("path of 100", simulated((500, 5000), 0.9, 50, 1e-2, 100)),
        Case("3000 real epochs", real_dictionary()),
        Case("interior point, 500 x 2000", small, [clarabel_variants], True),
    ]


def time_peer(problem: Problem, variant: Variant) -> float:
    """The time at the loosest tolerance that reaches the gap: infinite if too slow, NaN if none."""
    low, high = 0, len(TOLERANCES) if variant.has_tolerance else 1
    best, enough = math.nan, None
    while low < high:
        middle = (low + high) // 2
        try:
            x, seconds = variant.solve(TOLERANCES[middle])
        except TooSlowError:
            best, high = float(np.fmin(best, math.inf)), middle
            continue
        if problem.gap(x) <= GAP:
            best, enough, high = float(np.fmin(best, seconds)), TOLERANCES[middle], middle
        else:
            low = middle + 1
    if enough is None or best > 2.0:
        return best
    return min(best, best_of(lambda: variant.solve(enough))[1])


def time_ours(case: Case, order: str = "F", threads: int = 1) -> float:
    problem = case.problem
    a = np.ascontiguousarray(problem.a) if order == "C" else problem.a
    folder = scratch("lasso-ours", a=a, y=problem.y, lambdas=problem.lambdas)
    outcome = ours("lasso", folder, interior_point=case.interior_point, threads=threads)
    gap = problem.gap(np.load(folder / "x.npy"))
    if not gap <= GAP:
        raise RuntimeError(f"{case.label}: our gap is {gap}")
    return float(outcome["seconds"])


def time_peers(case: Case) -> dict[str, float]:
    times: dict[str, float] = {}
    for variants in case.peers:
        for variant in variants(case.problem):
            seconds = time_peer(case.problem, variant)
            log(f"{case.label}: {variant.peer} {seconds:.4f} s")
            times[variant.peer] = float(np.fmin(times.get(variant.peer, math.nan), seconds))
    return times


def one_pass(problem: Problem) -> float:
    return best_time(lambda: problem.a.T @ problem.y[:, 0])[1]


def shown(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if math.isnan(seconds):
        return "gap not reached"
    return f"over {LIMIT_SECONDS:g} s" if math.isinf(seconds) else duration(seconds)


def run() -> Section:
    ratios, rows, peer_times = [], [], {}
    everything = cases()
    for case in everything:
        times = peer_times[case.label] = time_peers(case)
        seconds, peer = min((time, peer) for peer, time in times.items() if math.isfinite(time))
        by_column, by_row = time_ours(case), time_ours(case, "C")
        ratios.append(Ratio(case.label, seconds / by_column))
        passes = f"{by_column / one_pass(case.problem):.1f}" if case.problem.y.shape[1] == 1 else ""
        row_major = f"{duration(by_row)} ({seconds / by_row:.1f}x)"
        fastest = f"{peer}, {duration(seconds)}"
        rows.append([case.label, fastest, duration(by_column), ratios[-1], passes, row_major])

    batch = everything[4]
    one, two = (min(time_ours(batch, threads=threads) for _ in range(3)) for threads in (1, 2))
    scaling = Ratio("", one / two)
    alone = f"ours on one thread, {duration(one)}"
    rows.insert(5, ["the same on two threads", alone, duration(two), scaling, "", ""])
    million = ours("lasso-million", scratch("lasso-million"))
    peers = list(dict.fromkeys(peer for times in peer_times.values() for peer in times))
    by_peer = [
        [label, *(shown(times.get(p)) for p in peers)] for label, times in peer_times.items()
    ]
    headings = ["problem", "fastest peer", "l1ls", "ratio", "passes over A", "l1ls, row-major"]
    text = f"""
Every answer reaches a relative duality gap of {GAP:g}, which the harness recomputes.

{table(headings, rows)}

The real epochs are gtec-p300 templates, on the {batch.problem.a.shape[0]} x \
{batch.problem.a.shape[1]} dictionary that `gauss-src` learns
with κ = 0.99, at λ = 0.01. The other problems are simulated: unit-norm Gaussian columns, planted ±1 coefficients
(160 in the first, else 50), noise 0.01, and λ = 0.01 λ_max (0.001 for 5000 x 500). Neighbouring
columns correlate 0.9 in 500 x 5000 and 0.6 in 5000 x 500. The path runs over the 500 x 5000 problem
from λ_max to its λ. A pass is NumPy's time for one Aᵀy.

Each peer gets column-major input, the fastest of its methods (coordinate descent or homotopy, with or
without a Gram matrix), and the loosest tolerance, in half decades, that reaches the gap.

{table(["problem", *peers], by_peer)}

**A million unknowns.** From {million["rows"]:,} simulated cosine-transform coefficients with noise 0.001,
the interior-point solver finds {million["found"]:,} of {million["planted"]:,} planted entries \
(relative error {million["error"]:.3f}, gap {million["gap"]:.0e}) in
{million["steps"]} Newton steps, {duration(million["seconds"])} and {million["megabytes"]:.0f} MB.
"""
    packages = ["scikit-learn", "celer", "skglm", "spams-bin", "clarabel"]
    return Section("Lasso", text, ratios, packages)
