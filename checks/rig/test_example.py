"""`bci-live`'s example, which `cargo test --workspace` builds, on a simulated headset."""

import pytest

from ..program import EXAMPLES
from .parts import Program
from .simulated import EVENTS, Simulated

pytestmark = pytest.mark.isolated


def test_the_example_gives_the_offline_decisions_and_ends_after_the_headset(folder):
    case = Simulated(folder)
    example = Program(case.model, executable=EXAMPLES / "on_a_headset")
    rig = case.rig().wait()
    rig.play(case.microvolts, EVENTS)
    example.wait_for_lines(len(EVENTS))
    rig.leave()
    assert example.end() == 0, example.said
    assert example.output == [f"{sample}: {name}\n" for sample, name in case.predicted.items()]
