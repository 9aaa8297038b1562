"""`bci-eval fit` as a function."""

from typing import Any

from . import _native
from ._arguments import Path
from ._decoder import Decoder, model_of
from ._options import FITTING, READING, STUDY, checked, open_study
from ._recordings import as_files, is_recording


def fit(
    data: Any = None,
    pipeline: str | None = None,
    *,
    out: Path | None = None,
    prior: Decoder | Path | None = None,
    **flags: Any,
) -> Decoder:
    """Fits a pipeline to recordings, as ``bci-eval fit`` does. The decoder keeps their filter and window.

    Parameters
    ----------
    data : path, mne.io.Raw, or a sequence of those
        One person's recordings, unfiltered, with their events as annotations or in a stimulus channel.
        Leave it out for ``dataset="gtec-p300"`` or ``study="study.toml"``.
    pipeline : str, optional
        By default the one that is recommended for ``job``, or the prior's.
    out : path, optional
        Also saves the model there.
    prior : Decoder or path, optional
        Other people to start from, as with ``--from``.
    **flags
        Any other flag of the program, such as ``classes=["left", "right"]``, ``band=(8, 32)`` or ``causal=True``.

    Raises
    ------
    OSError
        If a file cannot be read or written.
    ValueError
        If a flag is wrong, a class has under two trials, or the pipeline refuses the data.
    """
    recordings = [] if data is None else list(data) if isinstance(data, list | tuple) else [data]
    if not all(map(is_recording, recordings)):
        raise ValueError("fit takes paths or mne.io.Raw; for Epochs or an array, use Decoder.fit")
    settings = checked({"pipeline": pipeline} | flags, FITTING | STUDY | READING)
    if settings["job"] and not (settings["pipeline"] or settings["tune"]):
        settings["pipeline"] = [settings["job"]]
    with as_files(recordings) as paths:
        study = open_study(paths, settings)
        model = _native.Model.fit_study(study, settings, None if prior is None else model_of(prior))
    if out is not None:
        model.save(out)
    return Decoder._of_model(model)
