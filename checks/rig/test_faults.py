"""What rigs do to `stream --lsl`, on simulated data."""

import os
import pty
import time
from pathlib import Path

import numpy as np
import pylsl
import pytest

from .parts import Program, Rig, drain, listen, marker_outlet, wait_until
from .simulated import EVENTS, NAMES, RATE, SAMPLES, TRIAL, Simulated

pytestmark = pytest.mark.isolated


def test_a_late_stream_with_other_channels_gives_the_offline_scores_on_every_output(folder):
    case = Simulated(folder)
    program = case.stream()
    decisions, scores = listen("bci-eval-decisions"), listen("bci-eval-scores")
    program.wait_for("there is no signal of type EEG or MEG yet")
    rig = Rig(["EEG oz", "AUX", "Pz", "Cz", "Fz"], RATE, unit="mV").wait()
    rig.play(case.microvolts[[3, 0, 2, 1, 0]] / 1000, EVENTS)
    program.wait_for_lines(len(EVENTS))
    lines = program.lines("score")
    assert drain(scores) == [line["scores"] for line in lines]
    assert drain(decisions) == [
        [line["predicted"], text.strip()] for line, text in zip(lines, program.output, strict=True)
    ]
    times = [line["time"] - rig.origin for line in lines]
    np.testing.assert_allclose(times, [sample / RATE for sample, _ in EVENTS], atol=0.004)
    case.assert_equal(program)


def test_jittered_bursts_and_markers_before_or_after_their_samples_change_nothing(folder):
    case = Simulated(folder)
    for marker_delay in (-300, 300):
        program = case.stream()
        rig = case.rig().wait()
        rig.play(case.microvolts, EVENTS, chunk=130, marker_delay=marker_delay, jitter=0.002)
        case.assert_equal(program)
        assert "dropout" not in program.said
        rig.leave()


def test_a_drifting_clock_keeps_markers_on_their_samples(folder):
    case = Simulated(folder)
    program = case.stream()
    rig = case.rig().wait()
    rig.rate *= 1.003
    rig.play(case.microvolts, EVENTS, jitter=0.001)
    case.assert_equal(program)


def test_integers_are_converted_by_their_unit_or_else_rescaled_with_a_warning(folder):
    case = Simulated(folder)
    counts = (10 * case.microvolts).astype(np.int16)
    told, untold = case.stream("--unit", "0.1uV"), case.stream("--publish", "other")
    rig = case.rig(number="int16", unit="").wait()
    time.sleep(2)
    rig.play(counts, EVENTS)
    case.assert_equal(told)
    untold.interrupt()
    assert "--unit" in untold.said and "1e7 times its size" in untold.said and untold.lines("score")
    rig.leave()
    program = case.stream()
    rig = case.rig(number="int32").wait()
    rig.play(case.microvolts.astype(np.int32), EVENTS)
    case.assert_equal(program)


def test_microvolts_without_a_unit_are_recognised_and_told(folder):
    case = Simulated(folder)
    program = case.stream()
    rig = case.rig(number="float32", unit="").wait()
    rig.play(case.microvolts.astype(np.float32), EVENTS)
    case.assert_equal(program)
    assert "multiplied by 1e-6" in program.said


def test_no_decision_spans_dropped_samples(folder):
    case = Simulated(folder)
    program = case.stream()
    rig = case.rig().wait()
    rig.play(case.microvolts, EVENTS, samples=[*range(1000), *range(1007, SAMPLES)])
    program.wait_for_lines(len(EVENTS))
    program.interrupt()
    assert "dropout of 7 sample(s)" in program.said
    spanning = [sample for sample, _ in EVENTS if 1000 - TRIAL < sample < 1007]
    assert [line["sample"] for line in program.lines("skipped")] == spanning
    for line in program.lines("score"):
        # By then the filters have forgotten their restart.
        if not 1000 < line["sample"] < 2000:
            assert line["score"] == pytest.approx(case.scores[line["sample"]], abs=1e-5)


def test_streams_that_vanish_and_return_are_taken_again(folder):
    case = Simulated(folder)
    program = case.stream()
    rig = case.rig().wait()
    rig.play(case.microvolts, EVENTS, samples=range(1000))
    rig.leave()
    program.wait_for("the signal `amp` is lost")
    program.wait_for("the markers `cues` are lost")
    returned = Rig(NAMES[::-1], RATE, unit="volts").wait()
    returned.origin = rig.origin
    returned.play(case.microvolts[::-1] * 1e-6, EVENTS, samples=range(1200, SAMPLES))
    decided = [sample for sample, _ in EVENTS if not 1000 - TRIAL < sample < 1200]
    wait_until(lambda: len(program.lines("score")) >= len(decided), lambda: program.said)
    program.interrupt()
    assert "has returned" in program.said
    assert [line["sample"] for line in program.lines("score")] == decided
    assert program.lines("score")[-1]["score"] == pytest.approx(case.scores[decided[-1]], abs=1e-6)


def test_twins_are_refused_until_one_is_chosen_and_never_swapped(folder):
    case = Simulated(folder)
    twin, rig = case.rig(source="serial-2", has_markers=False), case.rig()
    unsure = case.stream("amp")
    assert unsure.end() == 1 and "serial-1" in unsure.said and "serial-2" in unsure.said
    chosen = case.stream("serial-1")
    rig.wait().play(case.microvolts, EVENTS)
    case.assert_equal(chosen)
    twin.leave()

    program = case.stream("amp")
    program.wait_for("Found `amp`")
    rig.wait()
    twin = case.rig(has_markers=False)
    rig.play(case.microvolts, samples=range(400), speed=1)
    program.wait_for("a second stream of one name is ignored")
    rig.leave()
    program.wait_for("is another source than the lost one")
    assert not twin.signal.have_consumers()
    program.interrupt()


def test_two_streams_of_markers_with_one_name_are_refused(folder):
    case = Simulated(folder)
    outlets = [marker_outlet(source="today"), marker_outlet(source="yesterday")]
    program = case.stream()
    assert program.end() == 1 and "--markers" in program.said
    assert not any(outlet.have_consumers() for outlet in outlets)


def test_a_trigger_channel_gives_markers(folder):
    case = Simulated(folder)
    codes = np.zeros(SAMPLES)
    for sample, _ in EVENTS:
        codes[sample : sample + 5] = 3
    program = case.stream()
    rig = Rig([*NAMES, "Trigger"], RATE, has_markers=False).wait()
    rig.play(np.vstack([case.microvolts, codes]))
    case.assert_equal(program)
    assert {line["marker"] for line in program.lines("score")} == {"3"}


def test_too_low_a_rate_too_few_channels_and_no_signal_are_refused(folder):
    case = Simulated(folder)
    rigs = [
        Rig(NAMES, 16, name="slow", has_markers=False),
        Rig(NAMES[3:], RATE, name="few", source="2"),
    ]
    programs = {
        "16 Hz": case.stream("slow"),
        "Fz, Cz, Pz": case.stream("few"),
        "no signal came": case.stream("absent", "--timeout", 4),
    }
    for cause, program in programs.items():
        assert program.end() == 1 and cause in program.said, program.said
    assert "`few`" in programs["no signal came"].said
    del rigs


def test_consumers_that_do_not_read_hold_nothing_up(folder):
    case = Simulated(folder)
    program = case.stream("--every", 0.01, is_read=False)
    idle, scores = listen("bci-eval-decisions"), listen("bci-eval-scores")
    rig = case.rig(has_markers=False).wait()
    rig.play(np.tile(case.microvolts, 3), speed=15)
    assert len(drain(scores)) == 3 * SAMPLES - TRIAL + 1
    program.interrupt()
    assert "standard output is not read fast enough" in program.said
    assert "never reached standard output" in program.said
    del idle


def test_a_terminal_shows_a_status_line(folder):
    case = Simulated(folder)
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    program = case.stream(stderr=terminal)
    rig = case.rig().wait()
    rig.play(case.microvolts, EVENTS, samples=range(600), speed=4)
    time.sleep(1)
    shown = os.read(screen, 1 << 16).decode()
    program.interrupt()
    assert "Waiting for the signal" in shown and "0 dropouts | 100.0 Hz" in shown, shown


def test_a_missing_library_is_one_line_of_advice(folder):
    case = Simulated(folder)
    bare = {"PATH": folder}
    without = Program("stream", case.model, "--lsl", "--timeout", 1, environment=bare)
    assert without.end() == 1
    if "no signal came" not in without.said:
        assert len(without.messages) == 1 and "pip install pylsl" in without.said
    environment = {**bare, "VIRTUAL_ENV": str(Path(pylsl.__file__).parents[4])}
    found = Program("stream", case.model, "--lsl", "--timeout", 1, environment=environment)
    assert found.end() == 1 and "no signal came" in found.said
