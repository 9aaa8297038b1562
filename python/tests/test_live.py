"""The speller and streams."""

import numpy as np
import pytest

from sparse_bci import Decision, Decoder, Selection, Skipped, Speller, Stream

GRID = ["ABC", "DEF"]


@pytest.fixture
def prior(flashes):
    others = [flashes("FACE", seed) for seed in (1, 2)]
    X, y = (np.concatenate([person[at] for person in others]) for at in (0, 1))
    return Decoder("erp", 20).fit(X, y, people=np.arange(320) // 160)


def test_the_speller_equals_the_program_and_shares_its_state(program, flashes, prior):
    X, _, codes, selections = flashes("DECADE", 0)
    np.savez("me.npz", X=X, code=codes, selection=selections, sample_rate=20)
    prior.save("prior")
    for name, model in (("prior", prior), ("flat", None)):
        rows = program(f"spell {name} me.npz --grid ABC,DEF --repetitions 4 --out text.csv")
        first = Speller(model, GRID, repetitions=4)
        spelled = first.spell(X[:80], codes[:80], selections[:80], sample_rate=20)
        first.save("state")
        spelled += Speller(model, GRID, repetitions=4, state="state").spell(
            X[80:], codes[80:], selections[80:], sample_rate=20
        )
        assert [selection.symbol for selection in spelled] == [row["symbol"] for row in rows]
        assert [selection.probability for selection in spelled] == pytest.approx(
            [float(row["probability"]) for row in rows]
        )
        assert "".join(row["symbol"] for row in rows).endswith("CADE")
    with pytest.raises(ValueError, match="codes 1 to 5"):
        Speller(prior, GRID).spell(X, codes + 1, selections)


def test_a_stream_gives_the_offline_scores(rhythms):
    X, y = rhythms()
    decoder = Decoder("imagery", 80).fit(X, np.array(["left", "right"])[y])
    stream = Stream(decoder, at_markers=True)
    outputs = []
    for trial in X[:5]:
        outputs += stream.mark("cue") + stream.push(trial[:, :50]) + stream.push(trial[:, 50:])
    assert all(isinstance(output, Decision) for output in outputs)
    assert [output.predicted for output in outputs] == decoder.predict(X[:5]).tolist()
    np.testing.assert_allclose(
        [np.diff(output.scores)[0] for output in outputs], decoder.decision_function(X[:5])
    )
    assert stream.mark("cue") + stream.finish() == [
        Skipped(600, "the stream ended within its trial")
    ]


def test_a_live_speller_gives_the_offline_selections_and_keeps_what_it_learnt(flashes, prior):
    X, _, codes, selections = flashes("BAD", 0)
    speller = Speller(prior, GRID, flashes=40)
    stream = Stream(speller)
    live = []
    for trial, code in zip(X[:80], codes[:80], strict=True):
        live += stream.mark(code) + stream.push(trial)
    assert [type(output) for output in live] == [Selection] * 2
    assert live + speller.spell(X[80:], codes[80:]) == Speller(prior, GRID).spell(
        X, codes, selections
    )
