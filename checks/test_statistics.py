"""Metrics, intervals and paired tests against SciPy and scikit-learn, on simulated scores."""

import csv
import json

import numpy as np
import pytest
from scipy import special, stats
from sklearn import metrics

from .program import bci_eval


def write_trials(path, classes, seed):
    random = np.random.default_rng(seed)
    labels = random.choice(classes, 150, p=np.arange(1, classes + 1) / sum(range(classes + 1)))
    # Few distinct values, so that some scores tie.
    trials = random.integers(0, 4, (150, 2, 1)) + labels[:, None, None] * [[1.0], [0.0]]
    np.savez(path, X=trials, y=labels, sample_rate=10)
    return labels


def inflation(row, deviations, independent, weights=None, expected=1):
    """Of one fold of 150 trials that are not alike, from its eight batches."""
    assert row["evidence"]["serial_correlation"] < 0.15
    starts = np.ceil(np.arange(8) * 150 / 8).astype(int)
    shares = np.add.reduceat(np.full(150, 1 / 150) if weights is None else weights, starts)
    between = ((np.add.reduceat(deviations, starts) / 150) ** 2 / (1 - shares)).sum()
    price = (stats.t.ppf(0.975, 7) / stats.norm.ppf(0.975)) ** 2
    return 1 + price * max(0, between / independent - expected)


def auc_variance(auc):
    """Hanley and McNeil's in Newcombe's form, for one trial."""
    return 1.5 * auc * (1 - auc) * ((1 - auc) / (2 - auc) + auc / (1 + auc))


@pytest.mark.parametrize("classes", [2, 3])
def test_one_fold(classes, tmp_path):
    train, test, model = tmp_path / "train.npz", tmp_path / "test.npz", tmp_path / "model"
    write_trials(train, classes, 0)
    truth = write_trials(test, classes, 1)
    bci_eval("eval", train, test, "--test", "test", "--pipeline", "slda", "--out", tmp_path)
    bci_eval("fit", train, "--pipeline", "slda", "--out", model)
    bci_eval("predict", model, test, "--out", tmp_path / "scores.csv")
    [row] = json.loads((tmp_path / "results.json").read_text())["rows"]
    table = list(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    predicted = np.array([int(line["predicted"]) for line in table])
    scores = np.array([[float(v) for k, v in line.items() if "score" in k] for line in table])

    assert row["confusion"] == metrics.confusion_matrix(truth, predicted).tolist()
    assert row["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, predicted))
    balanced = metrics.balanced_accuracy_score(truth, predicted)
    assert row["balanced_accuracy"] == pytest.approx(balanced)
    hits = (truth == predicted).astype(float)
    trials = 150 / inflation(row, hits - hits.mean(), hits.var() / 150)
    # Wilson's ends lie 1.96 of their own standard errors away, and half a trial more.
    ends = np.array(row["accuracy_interval"])
    corrected = hits.mean() + np.array([-0.5, 0.5]) / trials
    distances = (ends - corrected) / np.sqrt(ends * (1 - ends) / trials)
    assert distances == pytest.approx(stats.norm.interval(0.95))
    majority = np.bincount(truth).max() / 150
    if trials == 150:
        assert row["chance_threshold"] == pytest.approx(stats.binom.ppf(0.95, 150, majority) / 150)
    assert stats.binom.sf(round(150 * row["chance_threshold"]), 150, majority) <= 0.05
    if classes > 2:
        chances = special.softmax(scores, axis=1)
        assert row["auc"] == pytest.approx(metrics.roc_auc_score(truth, chances, multi_class="ovr"))
        return
    auc = metrics.roc_auc_score(truth, scores[:, 0])
    wins = (np.sign(scores[truth == 1] - scores[truth == 0].T) + 1) / 2
    delong = np.sqrt(sum(wins.mean(axis).var(ddof=1) / wins.shape[1 - axis] for axis in (0, 1)))
    assert [row["auc"], row["auc_error"]] == pytest.approx([auc, delong])
    ties = stats.tiecorrect(stats.rankdata(scores[:, 0]))
    at_chance = ties * 151 / (12 * wins.size)
    assert row["evidence"]["auc_null_variance"] == pytest.approx(at_chance)
    trials = min(0.25 / at_chance, auc_variance(auc) / delong**2)
    weights, influences = np.zeros(150), np.zeros(150)
    for label in (0, 1):
        weights[truth == label] = 0.5 / (truth == label).sum()
        influences[truth == label] = 150 * (wins.mean(label) - auc) / (truth == label).sum()
    trials /= inflation(row, influences, auc_variance(auc) / trials, weights, 1 + np.sqrt(2 / 7))
    ends = np.array(row["auc_interval"])
    distances = (ends - auc) / np.sqrt(auc_variance(ends) / trials)
    assert distances == pytest.approx(stats.norm.interval(0.95))
    false_alarms, hits, _ = metrics.roc_curve(truth, scores[:, 0], drop_intermediate=False)
    curve = [hits[false_alarms <= rate + 1e-12].max() for rate in np.linspace(0, 1, 51)]
    assert row["roc"] == pytest.approx(curve, abs=6e-4)


def report(folder, aucs, fold="1"):
    """Summarises `(person, task, pipeline)` scores."""
    counts = dict.fromkeys(["train_trials", "test_trials", "purged_trials", "rejected_trials"], 1)
    shares = dict.fromkeys(["balanced_accuracy", "accuracy", "majority_rate"], 0.5)
    rest = {"simulated": True, "seed": 0, "fit_seconds": 0, "score_seconds": 0, **counts, **shares}
    rows = [
        {"dataset": "d", "subject": f"{person}/{task}", "fold": fold, "pipeline": str(pipeline)}
        | {"auc": auc, **rest}
        for (person, task, pipeline), auc in np.ndenumerate(aucs)
    ]
    stored = {"version": 1, "rows": rows, "credits": [], "warnings": [], "failures": []}
    (folder / "results.json").write_text(json.dumps(stored))
    bci_eval("report", folder, "--out", folder)
    return json.loads((folder / "results.json").read_text())


@pytest.mark.parametrize("people", [2, 9, 30])
def test_comparisons(people, tmp_path):
    noise = np.random.default_rng(people).normal(0.7, 0.05, (people, 2, 4))
    aucs = noise + np.array([0, 0.01, 0.03, 0.05])
    results, means = report(tmp_path, aucs), aucs.mean(axis=1)
    assert len(results["comparisons"]) == 6
    for found in results["comparisons"]:
        first, second = means[:, int(found["first"])], means[:, int(found["second"])]
        paired = stats.ttest_rel(first, second)
        if people <= 20:
            rules = {"permutation_type": "samples", "n_resamples": np.inf}
            expected = stats.permutation_test([first - second], np.mean, **rules)
        else:
            expected = stats.wilcoxon(first, second, method="exact")
        assert found["p_value"] == pytest.approx(expected.pvalue)
        assert found["interval"] == pytest.approx(list(paired.confidence_interval()))
        assert found["effect_size"] == pytest.approx(paired.statistic / np.sqrt(people))

    raw, holm = np.array(
        sorted((own["p_value"], own["p_holm"]) for own in results["comparisons"])
    ).T
    assert holm == pytest.approx(np.minimum(np.maximum.accumulate(raw * np.arange(6, 0, -1)), 1))
    ends = stats.ttest_1samp(means[:, 3], 0).confidence_interval()
    assert results["summary"][-1]["auc_interval"] == pytest.approx(np.clip(ends, 0, 1).tolist())


def test_people_who_train_each_other(tmp_path):
    aucs = np.random.default_rng(0).normal(0.7, 0.05, (9, 1, 2)) + np.array([0.08, 0])
    [found] = report(tmp_path, aucs, fold="subject 1")["comparisons"]
    leads = aucs[:, 0, 0] - aucs[:, 0, 1]
    student = stats.t(8, scale=stats.sem(leads) * np.sqrt(2 * 8 / 7))
    assert found["interval"] == pytest.approx(leads.mean() + np.array(student.interval(0.95)))
    assert found["test"] == "corrected t"
    assert found["p_value"] == pytest.approx(2 * student.sf(leads.mean()))


def test_wilcoxon_with_ties_and_zeros(tmp_path):
    differences = np.array([0] * 12 + [1, 1, -1, 2, 2, 2, -2, 3, 3, -4, 5]) / 64
    aucs = np.stack([0.5 + differences, np.full(23, 0.5)], axis=1)[:, None]
    [found] = report(tmp_path, aucs)["comparisons"]
    exact = stats.PermutationMethod(n_resamples=np.inf)
    expected = stats.wilcoxon(differences[12:], method=exact).pvalue
    assert (found["test"], found["p_value"]) == ("wilcoxon", pytest.approx(expected))
