"""What users stored with a release keeps opening. Never edit the files in `frozen/`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

FROZEN = Path(__file__).parent / "frozen" / "release-0cfbf47"


@pytest.mark.parametrize("name", ["running", "from-prior"])
def test_a_pickled_decoder_gives_its_scores_and_can_be_fitted_again(name):
    decoder = pickle.loads((FROZEN / f"{name}.pickle").read_bytes())
    expected = json.loads((FROZEN / "scores.json").read_text())[name]
    trials = np.load(FROZEN / "trials.npz")
    X, y = trials["X"], trials["y"]
    np.testing.assert_allclose(decoder.decision_function(X)[:4], expected["first"], atol=1e-6)
    assert decoder.predict(X)[:4].tolist() == expected["predicted"]
    assert decoder.channel_names_ == ["C3", "Cz", "C4"]
    assert clone(decoder).fit(X, y).score(X, y) > 0.8
