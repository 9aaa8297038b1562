"""Sets our decoders' AUCs beside the peers', on one file of trials and the same folds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from .document import table
from .harness import evaluate, scratch
from .treatment import is_clean

# For each decoder, an AUC a person.
Aucs = Mapping[str, Sequence[float]]


def our_rows(data: dict[str, Any], pipelines: Iterable[str], *split: str) -> list[dict[str, Any]]:
    path = scratch("scores") / "trials.npz"
    np.savez(path, **data)
    return evaluate(path, *split, "--pipeline", ",".join(pipelines))


def training_trials(data: dict[str, Any], offered: Any, row: dict[str, Any]) -> Any:
    """Those of the offered trials that our side trained on for this row."""
    apart = offered[: len(offered) - row["purged_trials"]]
    kept = apart[is_clean(data["X"][apart])]
    if len(kept) != row["train_trials"]:
        raise RuntimeError(f"the peers would get {len(kept)} trials, and we {row['train_trials']}")
    return kept


def lead(aucs: Aucs, ours: str, peers: Iterable[str]) -> str:
    """Over the peer with the best mean on these very people, which favours the peers."""
    best = max(peers, key=lambda peer: np.mean(aucs[peer]))
    leads = np.subtract(aucs[ours], aucs[best])
    if len(leads) < 3:
        return f"**{leads.mean():+.3f}**"
    low, high = stats.ttest_1samp(leads, 0).confidence_interval()
    return f"**{leads.mean():+.3f}** ({low:+.3f} to {high:+.3f})"


def comparison(
    title: str, columns: Mapping[str, Aucs], peers: Sequence[str], ours: Sequence[str]
) -> str:
    """A column for each set of people. The last of ours is set against the peers."""

    def row(label: str, name: str) -> list[str]:
        return [label, *(f"{np.mean(aucs[name]):.3f}" for aucs in columns.values())]

    rows = [
        ["people", *(str(len(aucs[ours[-1]])) for aucs in columns.values())],
        *(row(peer, peer) for peer in peers),
        *(row(f"`{name}`", name) for name in ours),
        [f"`{ours[-1]}` less the best peer", *(lead(a, ours[-1], peers) for a in columns.values())],
    ]
    return table([title, *columns], rows)


def pooled(sets: Iterable[Aucs]) -> Aucs:
    everyone: dict[str, list[float]] = {}
    for aucs in sets:
        for name, values in aucs.items():
            everyone.setdefault(name, []).extend(values)
    return everyone
