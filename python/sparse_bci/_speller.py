"""From a speller's flashes to text."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Path, count
from ._decoder import Decoder, model_of
from ._trials import trials_of


class Selection(NamedTuple):
    """A symbol, the chance that it is right, and how many flashes it took."""

    symbol: str
    probability: float
    flashes: int


class Speller:
    """Spells with no calibration, and learns from the unlabelled flashes as they come.

    Parameters
    ----------
    model : Decoder, path or None
        Any fitted ERP decoder, best a prior of other people. ``None`` is the flat prior.
    grid : sequence of str
        The rows. Each character is a symbol, and so is text in braces.
    groups : sequence of str, optional
        The symbols that light up for code 1, 2 and so on. By default the rows, then the columns.
    columns_first : bool
        Whether the codes count the columns first.
    frozen : bool
        Whether to use the model as it is, and learn nothing.
    repetitions : int, optional
        Uses only each selection's first repetitions.
    stop : float, optional
        Decides after the first repetition that makes a symbol so likely.
    flashes, pause : optional
        In a :class:`Stream`, a selection ends after so many flashes, or seconds without one.
    state : path, optional
        A file of :meth:`save` or of the program, to go on from.
    unit, rename : optional
        The signal's unit and other names for its channels, as in :class:`Stream`.
    """

    def __init__(
        self,
        model: Decoder | Path | None,
        grid: Sequence[str],
        *,
        groups: Sequence[str] | None = None,
        columns_first: bool = False,
        frozen: bool = False,
        repetitions: int | None = None,
        stop: float | None = None,
        flashes: int | None = None,
        pause: float | None = None,
        state: Path | None = None,
        unit: str | None = None,
        rename: Mapping[str, str] | None = None,
    ) -> None:
        if isinstance(grid, str) or isinstance(groups, str):
            raise ValueError('grid and groups are lists of strings, such as ["ABC", "DEF"]')
        if groups is not None and columns_first:
            raise ValueError("with groups, there are no columns to count first")
        if model is None and rename:
            raise ValueError("a flat prior takes the signal's own names, and no `rename`")
        renamed = list((rename or {}).items())
        self._model = None if model is None else model_of(model).for_signal(unit, renamed)
        self._settings = {
            "grid": list(grid),
            "groups": None if groups is None else list(groups),
            "columns_first": bool(columns_first),
            "frozen": bool(frozen),
            "repetitions": None if repetitions is None else count(repetitions, "repetitions"),
            "stop": stop,
            "flashes": None if flashes is None else count(flashes, "flashes"),
            "pause": pause,
        }
        self._state = state
        # It starts with the first signal, whose channels may be fewer than the prior's.
        self._speller: _native.Speller | None = None

    def spell(
        self,
        X: Any,
        codes: ArrayLike,
        selections: ArrayLike | None = None,
        *,
        sample_rate: float | None = None,
        tmin: float | None = None,
        channel_names: Sequence[str] | None = None,
    ) -> list[Selection]:
        """Decides each selection from itself and earlier ones, those of earlier calls included.

        Parameters
        ----------
        X : array of shape (flash, channel, sample), or mne.Epochs
        codes : array of shape (flash,)
            What lit up, from 1.
        selections : array of shape (flash,), optional
            A selection ends where this changes. By default all flashes are of one.
        sample_rate, tmin, channel_names : optional
            For an array. The first two default to the model's.

        Raises
        ------
        ValueError
            If the flashes do not suit the model, or the codes the grid.
        """
        usual = {} if self._model is None else self._model.summary()
        trials = trials_of(
            X,
            usual.get("sample_rate") if sample_rate is None else sample_rate,
            usual.get("tmin") if tmin is None else tmin,
            channel_names,
            only_good_brain_channels=self._model is None,
        )
        codes = np.ravel(codes)
        if codes.dtype.kind not in "iuf" or not np.all((codes >= 1) & (codes % 1 == 0)):
            raise ValueError("codes must be whole numbers from 1")
        numbers = np.unique(
            np.zeros(len(codes)) if selections is None else selections, return_inverse=True
        )[1]
        flashes = trials.native()
        speller = self._started(self._model or _native.Model.flat(flashes), trials.names)
        spelled = speller.spell(flashes, codes.astype(int).tolist(), numbers.ravel().tolist())
        return [Selection(**selection) for selection in spelled]

    def save(self, path: Path) -> None:
        """Writes what it has learnt, atomically."""
        if self._speller is None:
            raise ValueError("the speller has seen no flash yet")
        self._speller.save(path)

    def _started(self, model: _native.Model, channel_names: list[str] | None) -> _native.Speller:
        if self._speller is None:
            speller = _native.Speller(model, self._settings, channel_names)
            if self._state is not None:
                # For the usual OSError.
                open(self._state, "rb").close()
                speller.resume(self._state)
            self._speller = speller
        return self._speller
