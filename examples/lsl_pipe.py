"""Pipes a Lab Streaming Layer stream and its markers into `bci-eval stream`.

python examples/lsl_pipe.py --scale 1e-6 | bci-eval stream decoder.model
"""

import argparse
import json
import sys

import pylsl

# A longer silence between two samples' time stamps is a dropout.
GAP_SECONDS = 0.25


def send(**message: object) -> None:
    print(json.dumps(message), flush=True)


def connect(kind: str, seconds: float) -> pylsl.StreamInlet | None:
    found = pylsl.resolve_byprop("type", kind, timeout=seconds)
    if not found:
        return None
    inlet = pylsl.StreamInlet(found[0], processing_flags=pylsl.proc_clocksync)
    inlet.open_stream()
    return inlet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="to the model's unit")
    scale = parser.parse_args().scale
    signal, markers = connect("EEG", 30), connect("Markers", 2)
    if signal is None:
        sys.exit("there is no stream of type EEG")
    rate = signal.info().nominal_srate()
    send(channels=signal.info().get_channel_labels(), sample_rate=rate)

    count, latest = 0, None
    while True:
        # Waiting for one sample and taking the rest adds no delay.
        sample, stamp = signal.pull_sample()
        rest, stamps = signal.pull_chunk(timeout=0.0)
        if latest is not None and stamp - latest > GAP_SECONDS:
            lost = round((stamp - latest) * rate) - 1
            send(gap=lost)
            count += lost
        send(samples=[[scale * value for value in own] for own in (sample, *rest)])
        count, latest = count + 1 + len(rest), [stamp, *stamps][-1]
        if markers is not None:
            for marker, time in zip(*markers.pull_chunk(timeout=0.0), strict=True):
                at = count - 1 + round((time - latest) * rate)
                send(marker=str(marker[0]), sample=max(at, 0))


if __name__ == "__main__":
    main()
