"""The program's pipelines as a scikit-learn classifier."""

import pathlib
import warnings
from collections.abc import Sequence
from copy import deepcopy
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from . import _native
from ._arguments import Array, Path, seed
from ._recordings import as_files, is_recording
from ._trials import Trials, trials_of


class Decoder(ClassifierMixin, BaseEstimator):
    """Classifies trials with one of the pipelines of ``bci-eval``.

    Trials are an array ``(trial, channel, sample)`` or ``mne.Epochs``, in the order of recording, in any
    unit, and already filtered: 1 to 12 Hz suits ``"erp"``, and 8 to 32 Hz ``"imagery"``. Of Epochs it takes
    the brain channels that are not marked bad. Training trials of three times the usual size are left out.

    It keeps the band, baseline, reference and event names that Epochs state or show. So it also predicts
    from an ``mne.io.Raw`` or a recording's path, with a row for each event of its classes. A signal that
    differs from training, as in its gain or by a bad channel, is repaired with a warning.

    Parameters
    ----------
    pipeline : str
        ``"erp"``, ``"imagery"``, ``"direction"``, or any other name that the program knows.
    sample_rate : float, optional
        Samples a second. Arrays need it, and Epochs state their own.
    tmin : float, optional
        For arrays, the seconds from the event to the first sample; 0 by default.
    channel_names : sequence of str, optional
        For arrays. Without names, channels are matched by order.
    align : {"running", "session"}, optional
        Aligns the trials of each call of ``predict`` as one session, without labels: each from the
        trials up to it, or from them all.
    prior : Decoder or path, optional
        A fitted decoder of other people to start from, so that few trials are enough.
    random_state : int
        The seed of anything random.

    Attributes
    ----------
    classes_ : ndarray
        The labels, in the order of the scores' columns.
    class_names_ : list of str
        Their names in a saved model. For the event codes of Epochs, those of ``event_id``.
    pipeline_ : str
        The pipeline that was fitted, never an alias.
    chosen_ : str or None
        What it chose on the training trials.
    channel_names_ : list of str
    sample_rate_, tmin_ : float
    """

    def __init__(
        self,
        pipeline: str = "erp",
        sample_rate: float | None = None,
        *,
        tmin: float | None = None,
        channel_names: Sequence[str] | None = None,
        align: Literal["running", "session"] | None = None,
        prior: "Decoder | Path | None" = None,
        random_state: int = 0,
    ) -> None:
        self.pipeline = pipeline
        self.sample_rate = sample_rate
        self.tmin = tmin
        self.channel_names = channel_names
        self.align = align
        self.prior = prior
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        *,
        sessions: ArrayLike | None = None,
        people: ArrayLike | None = None,
    ) -> Self:
        """Fits the pipeline.

        Parameters
        ----------
        X : array of shape (trial, channel, sample), or mne.Epochs
        y : array of shape (trial,)
            Labels of any type. For Epochs, their event codes by default.
        sessions : array of shape (trial,), optional
            Each trial's session, which alignment and nested folds respect.
        people : array of shape (trial,), optional
            Each trial's person. The result is then a prior, as from ``fit --pool``.

        Raises
        ------
        ValueError
            If a value is not finite, a class has under two trials, or the pipeline refuses the data.
        """
        if self.align not in (None, "running", "session"):
            raise ValueError(f'align must be "running", "session" or None, not {self.align!r}')
        if is_recording(X):
            raise ValueError("a Decoder is fitted to trials; for a recording, use sparse_bci.fit")
        trials = trials_of(
            X, self.sample_rate, self.tmin, self.channel_names, only_good_brain_channels=True
        )
        if self.sample_rate is not None and not np.isclose(
            trials.sample_rate, self.sample_rate, rtol=1e-6
        ):
            raise ValueError(
                f"the Epochs are at {trials.sample_rate} Hz, not {self.sample_rate} Hz"
            )
        y = trials.event_codes if y is None else y
        if y is None:
            raise ValueError("an array needs its labels, `y`")
        y = _one_a_trial(y, "y", trials)
        check_classification_targets(y)
        classes, indices = np.unique(y, return_inverse=True)
        sessions = _one_a_trial(
            np.zeros(len(y)) if sessions is None else sessions, "sessions", trials
        )
        labels = {
            "names": [_name(label) for label in classes],
            "classes": indices.tolist(),
            "sessions": np.unique(sessions, return_inverse=True)[1].tolist(),
            "people": None
            if people is None
            else [_name(person) for person in _one_a_trial(people, "people", trials)],
        }
        prior = None if self.prior is None else model_of(self.prior)
        settings = {
            "pipeline": [self.pipeline],
            "tune": [],
            "align": self.align,
            "pool": people is not None,
            "seed": seed(self.random_state),
        }
        model = _native.Model.fit(trials.native(), labels, settings, prior)
        model = _with_event_names(model, trials, y)
        return self._adopt(model, classes, np.arange(len(classes)))

    def decision_function(self, X: Any) -> Array:
        """Scores of shape (trial, class); for two classes one a trial, positive for ``classes_[1]``."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        """Each trial's label. All classes are taken as equally common."""
        best = self._scores(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def predict_proba(self, X: Any) -> Array:
        """Probabilities of shape (trial, class), if all classes are equally common.

        They are calibrated for ``"erp"``, ``"imagery"`` and ``"direction"``.
        """
        scores = self._scores(X)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def save(self, path: Path) -> None:
        """Writes a model file atomically, which the program reads too."""
        model_of(self).save(path)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a model file, of Python or of the program. Labels that spell numbers become numbers,
        and those of a decoder that was fitted to event codes are those codes again.

        Raises
        ------
        OSError
            If it cannot be read.
        ValueError
            If it is damaged, or of a newer version.
        """
        return cls._of_model(model_of(path))

    @classmethod
    def _of_model(cls, model: _native.Model) -> Self:
        summary = model.summary()
        decoder = cls(
            summary["pipeline"],
            summary["sample_rate"],
            tmin=summary["tmin"],
            align=summary["align"],
        )
        labels = np.array(summary["codes"]) if summary["codes"] else _labels(summary["classes"])
        order = np.arange(len(labels)) if labels.dtype.kind == "U" else np.argsort(labels)
        return decoder._adopt(model, labels[order], order)

    def _adopt(
        self, model: _native.Model, classes: NDArray[Any], columns: NDArray[np.intp]
    ) -> Self:
        summary = model.summary()
        self._model = model
        # The model's column for each of the classes.
        self._columns = columns
        self.classes_ = classes
        self.pipeline_: str = summary["pipeline"]
        self.chosen_: str | None = summary["chosen"]
        self.channel_names_: list[str] = summary["channels"]
        self.sample_rate_: float = summary["sample_rate"]
        self.tmin_: float = summary["tmin"]
        return self

    @property
    def class_names_(self) -> list[str]:
        names = model_of(self).summary()["classes"]
        return [names[column] for column in self._columns]

    def _scores(self, X: Any) -> Array:
        check_is_fitted(self)
        if is_recording(X):
            with as_files([X]) as (path,):
                scores = self._model.scores_of_file(path)
        else:
            trials = trials_of(X, self.sample_rate_, self.tmin_, self.channel_names)
            scores = self._model.scores(trials.native())
        return scores[:, self._columns]

    def __sklearn_clone__(self) -> Self:
        """A prior stays fitted."""
        parameters = self.get_params(deep=False)
        return type(self)(
            **{
                name: value if name == "prior" else deepcopy(value)
                for name, value in parameters.items()
            }
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_model" in state:
            state["_model"] = state["_model"].to_bytes()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_model" in state:
            state = state | {"_model": _native.Model.from_bytes(state["_model"])}
        super().__setstate__(state)


def model_of(source: Decoder | Path) -> _native.Model:
    """Of a fitted decoder, or in a file."""
    if isinstance(source, Decoder):
        check_is_fitted(source)
        return source._model
    try:
        model = _native.Model.from_bytes(pathlib.Path(source).read_bytes())
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    if model.summary()["simulated"]:
        warnings.warn("the model was fitted to SIMULATED data", stacklevel=3)
    return model


def _with_event_names(model: _native.Model, trials: Trials, y: NDArray[Any]) -> _native.Model:
    """Tells the model which events of a recording are its classes, if the labels follow the Epochs' events."""
    if not trials.event_names:
        return model
    classes = np.unique(y)
    codes = [np.unique(trials.event_codes[y == label]).tolist() for label in classes]
    if sum(map(len, codes)) != len(np.unique(trials.event_codes)):
        return model
    # A stimulus channel gives events as their codes. If names are numbers too, a code may be another's name.
    has_numbers = any(name.isdecimal() for name in trials.event_names.values())
    are_codes = np.array_equal(y, trials.event_codes)
    named = []
    for label, of_class in zip(classes, codes, strict=True):
        names = [trials.event_names.get(code, str(code)) for code in of_class]
        numbers = [] if has_numbers else [str(code) for code in of_class]
        named.append((names[0] if are_codes else _name(label), names + numbers))
    return model.with_classes(named, classes.astype(int).tolist() if are_codes else [])


def _one_a_trial(values: ArrayLike, name: str, trials: Trials) -> NDArray[Any]:
    column = np.asarray(column_or_1d(values))
    if len(column) != len(trials.data):
        raise ValueError(f"{name} has {len(column)} values for {len(trials.data)} trials")
    return column


def _name(label: Any) -> str:
    """As the program would read it from a file, where 1.0 and True are 1."""
    is_whole = isinstance(label, Real | np.bool_) and float(label).is_integer()
    return str(int(label)) if is_whole else str(label)


def _labels(names: list[str]) -> NDArray[Any]:
    for kind in (int, float):
        try:
            numbers = np.array([kind(name) for name in names])
        except ValueError:
            continue
        if len(set(numbers)) == len(names) and np.all(np.isfinite(numbers.astype(float))):
            return numbers
    return np.array(names)
