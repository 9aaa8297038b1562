"""Subspace pursuit against the same algorithm written plainly in NumPy."""

from functools import partial

import numpy as np

from .document import Ratio, Section, duration
from .harness import Array, best_time, ours, scratch

TOLERANCE, MAX_DIMENSION, MAX_SUBSPACES, ROUNDS = 0.31, 10, 20, 10
SEEDS = 5


def code(atoms: Array, target: Array) -> Array:
    """Orthogonal least squares as the paper describes it. Returns a basis of the atoms' span."""
    basis: list[Array] = []
    while len(basis) < min(MAX_DIMENSION, len(atoms)) and np.linalg.norm(target) > TOLERANCE:
        norms = np.maximum(np.linalg.norm(atoms, axis=1), 1e-5)
        best = np.argmax(np.abs(atoms @ target) / norms)
        basis.append(atoms[best] / norms[best])
        target = target - (basis[-1] @ target) * basis[-1]
        atoms = atoms - np.outer(atoms @ basis[-1], basis[-1])
    return np.array(basis or [target])


def energies(vectors: Array, bases: list[Array]) -> Array:
    return np.array([((vectors @ basis.T) ** 2).sum(1) for basis in bases])


def pursue(vectors: Array, seed: int) -> list[Array]:
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    rng, remaining, found = np.random.default_rng(seed), vectors, []
    while len(remaining):
        chosen = rng.integers(len(remaining))
        basis = code(np.delete(remaining, chosen, axis=0), remaining[chosen])
        far = energies(remaining, [basis])[0] < 1 - TOLERANCE**2
        far[chosen] = False
        found.append((len(far) - far.sum(), basis))
        remaining = remaining[far]
    bases = [basis for _, basis in sorted(found, key=lambda pair: -pair[0])[:MAX_SUBSPACES]]
    nearest = energies(vectors, bases).argmax(0)
    for _ in range(ROUNDS):
        clusters = [(vectors[nearest == index], len(basis)) for index, basis in enumerate(bases)]
        bases = [
            np.linalg.svd(own, full_matrices=False)[2][:size] for own, size in clusters if len(own)
        ]
        before, nearest = nearest, energies(vectors, bases).argmax(0)
        if (before != nearest).mean() <= 1e-3:
            break
    return bases


def residual(vectors: Array, bases: list[Array]) -> float:
    """The root mean square distance of a unit vector from its nearest subspace."""
    return float(np.sqrt(np.mean(1 - energies(vectors, bases).max(0) / (vectors**2).sum(1))))


def run() -> Section:
    folder = scratch("osp")
    ours("osp-vectors", folder)
    everything = np.load(folder / "all.npy")
    vectors = everything[:2560]
    runs = []
    for seed in range(SEEDS):
        theirs, peer_seconds = best_time(partial(pursue, vectors, seed))
        few = ours("osp", scratch("osp", vectors=vectors), seed=seed)
        own = np.split(np.load(folder / "bases.npy"), np.cumsum(few["dimensions"])[:-1])
        runs.append(
            [peer_seconds, few["seconds"], residual(vectors, theirs), residual(vectors, own)]
        )
    peer_seconds, seconds, their_distance, own_distance = np.mean(runs, axis=0)
    many = ours("osp", scratch("osp", vectors=everything), seed=0, threads=2)
    ratio = Ratio("2560 vectors of 250 samples", peer_seconds / seconds)
    text = f"""
The vectors are channels of simulated direction trials. Both sides run the published pursuit, with
ε = {TOLERANCE}, up to {MAX_DIMENSION} dimensions, {MAX_SUBSPACES} subspaces kept and up to {ROUNDS} \
rounds of re-clustering.

On 2560 vectors of 250 samples, NumPy takes {duration(peer_seconds)} and `osp` \
{duration(seconds)}: {ratio}.
The root mean square distance to the nearest subspace is {their_distance:.2f} for NumPy and \
{own_distance:.2f} for `osp`.
These are means over {SEEDS} seeds; the distance varies widely with the order in which vectors are drawn.

All {len(everything):,} vectors take {duration(many["seconds"])} and {many["megabytes"]:.0f} MB on two \
threads.
"""
    return Section("Subspace pursuit", text, [ratio], ["numpy"])
