"""A decoder or a speller on a signal that is still arriving."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Path, count, reals
from ._decoder import Decoder, model_of
from ._speller import Selection, Speller


class Decision(NamedTuple):
    """One trial's or window's label, with a score for each of the decoder's ``classes_``.

    ``sample`` is the marker's, or the window's first. ``end`` is the one after the last that was used.
    """

    predicted: Any
    scores: Array
    sample: int
    end: int
    marker: str | None


class Skipped(NamedTuple):
    """Why the marker or window at a sample got no decision."""

    sample: int
    reason: str


Output: TypeAlias = Decision | Selection | Skipped


class Stream:
    """Decodes samples and markers as they arrive, in chunks of any size.

    A model of ``bci-eval fit --causal`` brings its filters. One that was fitted to Epochs filters the signal
    as they were, unless that is done already. A signal that differs from training is repaired with a warning.

    Parameters
    ----------
    source : Decoder, path or Speller
        A speller gives selections instead of decisions, and goes on learning.
    channel_names : sequence of str, optional
        The chunks' rows. By default they are the model's channels.
    sample_rate : float, optional
        The chunks' samples a second. By default the model's; another rate is resampled.
    every : float, optional
        Seconds between sliding windows. By default 0.25 for imagery, and else it decides at markers.
    at_markers : bool
        Whether to decide at markers, even for imagery.
    smooth : float
        The time constant in seconds with which windows' scores are averaged.
    unit : str, optional
        What a value of 1 is, such as ``"uV"``. By default as in training.
    rename : mapping, optional
        From names in ``channel_names`` to the model's.
    """

    def __init__(
        self,
        source: Decoder | Path | Speller,
        *,
        channel_names: Sequence[str] | None = None,
        sample_rate: float | None = None,
        every: float | None = None,
        at_markers: bool = False,
        smooth: float = 0.0,
        unit: str | None = None,
        rename: Mapping[str, str] | None = None,
    ) -> None:
        if at_markers and every is not None:
            raise ValueError("give either `every` or `at_markers`")
        names = None if channel_names is None else list(channel_names)
        settings = {
            "channel_names": names,
            "sample_rate": sample_rate,
            "every": every,
            "at_markers": bool(at_markers),
            "smooth": smooth,
        }
        self._source = source if isinstance(source, Decoder | Speller) else Decoder.load(source)
        if isinstance(self._source, Decoder):
            model = model_of(self._source).for_signal(unit, list((rename or {}).items()))
            self._stream = _native.Stream(model, settings)
        elif unit or rename:
            raise ValueError("give `unit` and `rename` to the Speller itself")
        elif self._source._model is None:
            raise ValueError(
                "a live speller needs a model; for the flat prior, use `bci-eval stream flat`"
            )
        else:
            self._stream = _native.Stream.spelling(
                self._source._started(self._source._model, names), settings
            )

    @property
    def position(self) -> int:
        """The number of the next sample, from 0."""
        return self._stream.position()

    def push(self, chunk: ArrayLike) -> list[Output]:
        """Takes the next samples, of shape (channel, sample)."""
        return self._outputs(self._stream.push(reals(chunk, "chunk", "channel, sample")))

    def mark(self, label: str | int, sample: int | None = None) -> list[Output]:
        """Notes an event, by default at the next sample. It may come up to 10 s after its trial."""
        sample = self.position if sample is None else count(sample, "sample", 0)
        return self._outputs(self._stream.mark(sample, str(label)))

    def skip(self, samples: int = 0) -> list[Output]:
        """Says that so many samples were lost. 0 is a break of unknown length."""
        return self._outputs(self._stream.skip(count(samples, "samples", 0)))

    def finish(self) -> list[Output]:
        """Ends the last selection, and names the markers whose trials never arrived."""
        return self._outputs(self._stream.flush())

    def _outputs(self, lines: list[dict[str, Any]]) -> list[Output]:
        return [self._output(line) for line in lines]

    def _output(self, line: dict[str, Any]) -> Output:
        if "reason" in line:
            return Skipped(**line)
        if isinstance(self._source, Speller):
            self._source._speller = self._stream.speller()
            return Selection(**line)
        scores = np.array(line.pop("scores"))[self._source._columns]
        return Decision(self._source.classes_[scores.argmax()], scores, **line)
