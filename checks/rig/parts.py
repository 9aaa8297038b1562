"""A rig's parts, made with pylsl, and our program running among them. Use them only in a namespace."""

import csv
import json
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from ..program import PROGRAM

Array = NDArray[np.float64]
PATIENCE = 60.0


def wait_until(condition: Callable[[], object], what: Callable[[], str]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(what())
        time.sleep(0.02)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


class Program:
    """A running `bci-eval` or example, with all that it has written so far."""

    def __init__(
        self,
        *arguments: object,
        executable: Path = PROGRAM,
        is_read: bool = True,
        stderr: int = subprocess.PIPE,
        environment: dict[str, str] | None = None,
    ) -> None:
        usual = {**os.environ, "PYLSL_LIB": pylsl.lib.lib._name, "TERM": "xterm"}
        self.process = subprocess.Popen(
            [str(executable), *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            env={**(environment or usual), "BCI_OFFLINE": "1"},
        )
        self.output: list[str] = []
        self.messages: list[str] = []
        pipes = [
            (self.process.stdout if is_read else None, self.output),
            (self.process.stderr, self.messages),
        ]
        self.readers = [
            threading.Thread(target=self._read, args=pair, daemon=True) for pair in pipes
        ]
        for reader in self.readers:
            reader.start()

    @staticmethod
    def _read(pipe: IO[str] | None, lines: list[str]) -> None:
        for line in pipe or []:
            lines.append(line)

    @property
    def said(self) -> str:
        return "".join(self.messages)

    def lines(self, key: str) -> list[dict[str, Any]]:
        return [line for line in map(json.loads, list(self.output)) if key in line]

    def wait_for(self, text: str, times: int = 1) -> None:
        wait_until(lambda: self.said.count(text) >= times, lambda: f"no `{text}` in: {self.said}")

    def wait_for_lines(self, count: int) -> None:
        wait_until(
            lambda: len(self.output) >= count,
            lambda: f"{len(self.output)} of {count} lines: {self.said}",
        )

    def end(self) -> int:
        status = self.process.wait(PATIENCE)
        for reader in self.readers:
            reader.join()
        return status

    def interrupt(self) -> None:
        self.process.send_signal(signal.SIGINT)
        if self.end() != 0:
            raise RuntimeError(self.said)


class Rig:
    """An amplifier and a stimulus program. Sample `n` is stamped `origin + n / rate`."""

    def __init__(
        self,
        names: Sequence[str],
        rate: float,
        *,
        name: str = "amp",
        source: str = "serial-1",
        unit: str = "microvolts",
        number: str = "double64",
        has_markers: bool = True,
    ) -> None:
        info = pylsl.StreamInfo(name, "EEG", len(names), rate, number, source)
        channels = info.desc().append_child("channels")
        for label in names:
            channel = channels.append_child("channel").append_child_value("label", label)
            channel.append_child_value("unit", unit)
        self.rate = rate
        self.markers = marker_outlet() if has_markers else None
        self.signal = pylsl.StreamOutlet(info)
        self.origin = 0.0

    def wait(self) -> "Rig":
        """Until each stream has a listener."""
        for outlet in filter(None, [self.signal, self.markers]):
            wait_until(outlet.have_consumers, lambda: "nobody listens")
        self.origin = pylsl.local_clock()
        return self

    def play(
        self,
        data: NDArray[Any],
        events: Iterable[tuple[int, str]] = (),
        *,
        samples: Iterable[int] | None = None,
        speed: float = 10,
        chunk: int = 10,
        marker_delay: int = 0,
        jitter: float = 0.0,
    ) -> None:
        """Sends these `samples` of `(channel, sample)` data. Markers follow by `marker_delay` samples."""
        sent = np.array(range(data.shape[1]) if samples is None else list(samples))
        stamps = (
            self.origin + sent / self.rate + np.random.default_rng(0).normal(0, jitter, len(sent))
        )
        waiting = sorted(event for event in events if sent[0] <= event[0] <= sent[-1])
        began = time.monotonic()
        for first in range(0, len(sent), chunk):
            part = sent[first : first + chunk]
            time.sleep(max(0, began + (part[-1] - sent[0]) / self.rate / speed - time.monotonic()))
            is_last = part[-1] == sent[-1]
            while (
                self.markers and waiting and (is_last or waiting[0][0] + marker_delay <= part[-1])
            ):
                sample, label = waiting.pop(0)
                self.markers.push_sample([label], self.origin + sample / self.rate)
            self.signal.push_chunk(
                np.ascontiguousarray(data[:, part].T), list(stamps[first : first + chunk])
            )

    def leave(self) -> None:
        # liblsl discards what is still on its way.
        time.sleep(1)
        del self.signal
        self.markers = None


def marker_outlet(name: str = "cues", source: str = "stimuli") -> pylsl.StreamOutlet:
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", source))


def listen(name: str) -> pylsl.StreamInlet:
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=PATIENCE)[0])
    inlet.open_stream(PATIENCE)
    return inlet


def drain(inlet: pylsl.StreamInlet) -> list[Any]:
    samples: list[Any] = []
    while (sample := inlet.pull_sample(timeout=0.5)[0]) is not None:
        samples.append(sample)
    return samples
