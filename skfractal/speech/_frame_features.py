"""A transformer from recordings to one row of features for each frame."""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from skfractal._checks import check_flag
from skfractal._samples._transformer import list_samples
from skfractal.exceptions import UndefinedSampleWarning
from skfractal.speech._dimension import check_on_undefined, resolve_undefined
from skfractal.speech._frame_table import FrameAnalysis
from skfractal.speech._recordings import Recording, check_rate, collect_recordings


class _WithoutRowIndex:
    """Keep `set_output` from putting a pandas index of recordings on rows that are frames.

    scikit-learn wraps the `transform` of every TransformerMixin, so this is not one.
    """

    def transform(self, X: Any) -> np.ndarray:
        """Measure every frame of every recording.

        Parameters
        ----------
        X : list
            Waveforms, ``(waveform, sample_rate)`` pairs or audio files.

        Returns
        -------
        ndarray of shape (n_frames, n_columns)
            The frames of the first recording, then those of the second, and so on.
        """
        return super().transform(_drop_index(X))  # type: ignore[misc]

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Check the parameters, then measure every frame, as `transform` does."""
        return super().fit_transform(_drop_index(X), y)  # type: ignore[misc]


def _drop_index(X: Any) -> Any:
    return X.to_numpy() if hasattr(X, "iloc") else X


class _FrameTransformer(TransformerMixin, BaseEstimator):
    def transform(self, X: Any) -> np.ndarray:
        return self._tabulate(X)

    def _tabulate(self, X: Any) -> np.ndarray:
        raise NotImplementedError


class FrameFeatures(_WithoutRowIndex, _FrameTransformer):
    """Multiscale fractal dimension, energy and zero-crossing rate of each frame of speech.

    Recordings go in, and one row for each *frame* comes out; `frame_times` says which.
    Frames start at the first sample and are not padded. Nothing is learned by `fit`.

    The columns are ``dimension`` (as `short_time_dimension` gives it),
    ``dimension_{r}ms`` (the local dimension between cover radii of r / 2 and r, for
    r = 2, 4, 8, ... samples), ``energy`` (dB) and ``zero_crossing_rate`` (per second).

    Parameters
    ----------
    sample_rate : int, default=16000
        The rate of the waveforms, in Hz. Files and ``(waveform, rate)`` pairs of another
        rate are resampled to it.
    frame_ms, hop_ms : float, default=25 and 10
        The length of a frame and the step between frames, rounded to whole samples.
    max_scale_ms : float, default=4
        The bound on the radii of the local dimensions.
    relative_energy : bool, default=True
        Whether 0 dB is the level of the recording's loud speech, which makes every column
        independent of gain, or a mean square of 1. Pass False if each sample is one frame.
    on_undefined : {"warn", "raise"} or float, default="warn"
        What the dimensions of a constant frame (digital silence) are: NaN with a warning,
        an error, or this number. A recording shorter than a frame gives no rows and a
        warning, or the error.
    n_jobs : int or None, default=None
        The number of recordings measured at a time. -1 means one for each core.
    verbose : bool, default=False
        Whether to show a progress bar.

    Examples
    --------
    >>> import numpy as np
    >>> from skfractal.speech import FrameFeatures
    >>> noise = np.random.default_rng(0).normal(size=16000)
    >>> features = FrameFeatures(max_scale_ms=0.25)
    >>> features.fit_transform([noise]).shape
    (98, 5)
    >>> features.get_feature_names_out().tolist()
    ['dimension', 'dimension_0.125ms', 'dimension_0.25ms', 'energy', 'zero_crossing_rate']
    """

    def __init__(
        self,
        *,
        sample_rate: int = 16000,
        frame_ms: float = 25,
        hop_ms: float = 10,
        max_scale_ms: float = 4,
        relative_energy: bool = True,
        on_undefined: str | float = "warn",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.sample_rate = sample_rate
        self.frame_ms = frame_ms
        self.hop_ms = hop_ms
        self.max_scale_ms = max_scale_ms
        self.relative_energy = relative_energy
        self.on_undefined = on_undefined
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the form of the input.

        Parameters
        ----------
        X : list
            Waveforms of shape (n_samples,) or (n_samples, n_channels),
            ``(waveform, sample_rate)`` pairs or audio files. A 2-D array has a waveform a row.
        y : ignored

        Returns
        -------
        self
        """
        self._analysis()
        collect_recordings(X, self.sample_rate)
        return self

    def frame_times(self, X: Any) -> list[np.ndarray]:
        """Return the centres of each recording's frames, which are the rows of `transform`.

        Parameters
        ----------
        X : list
            As for `fit`.

        Returns
        -------
        list of ndarray of shape (n_frames,)
            In seconds. `label_frames` turns them into a target.
        """
        framing = self._analysis().framing
        counts = collect_recordings(X, self.sample_rate).map(framing.count, self.n_jobs, False)
        return [framing.times(count) for count in counts]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Return the names of the output columns.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str objects
        """
        radii = self._analysis().octave_radii[1:]
        local = [f"dimension_{1000 * radius / self.sample_rate:.3g}ms" for radius in radii]
        return np.array(["dimension", *local, "energy", "zero_crossing_rate"], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def _analysis(self) -> FrameAnalysis:
        check_flag("relative_energy", self.relative_energy)
        check_on_undefined(self.on_undefined)
        rate = check_rate("sample_rate", self.sample_rate)
        return FrameAnalysis.from_ms(rate, self.frame_ms, self.hop_ms, self.max_scale_ms)

    def _tabulate(self, X: Any) -> np.ndarray:
        recordings = collect_recordings(X, self.sample_rate)
        task = partial(_rows, self._analysis(), self.relative_energy, self.on_undefined == "raise")
        tables, rates = zip(*recordings.map(task, self.n_jobs, self.verbose), strict=True)
        name = partial(list_samples, recordings.samples)

        if narrow := [i for i, rate in enumerate(rates) if rate < self.sample_rate]:
            warnings.warn(
                f"The rate of {name(narrow)} is below sample_rate={self.sample_rate}, so the "
                f"finest scales read too smooth. Pass sample_rate={min(rates)} to compare "
                "these recordings with the others.",
                stacklevel=2,
            )
        if self.relative_energy and all(len(table) == 1 for table in tables):
            warnings.warn(
                "Each sample is a single frame, so its energy relative to itself is 0 dB. "
                "Pass relative_energy=False, or whole recordings.",
                stacklevel=2,
            )
        if short := [i for i, table in enumerate(tables) if len(table) == 0]:
            message = f"No rows for {name(short)}: shorter than one frame of {self.frame_ms} ms."
            warnings.warn(message, UndefinedSampleWarning, 2)
        joined = np.vstack(tables)
        if silent := [i for i, table in enumerate(tables) if np.isnan(table[:, 0]).any()]:
            problem = (
                f"The dimension is undefined for constant frames (digital silence) in "
                f"{name(silent)}."
            )
            joined[np.isnan(joined)] = resolve_undefined(self.on_undefined, problem)
        return joined


def _rows(
    analysis: FrameAnalysis, relative_energy: bool, refuse_short: bool, recording: Recording
) -> tuple[np.ndarray, int]:
    if refuse_short:
        analysis.framing.require_a_frame(recording)
    table = analysis.measure(recording)
    energy = table.energy if relative_energy else table.energy + table.level_db
    columns = (table.dimension, table.local_dimensions, energy, table.zero_crossing_rate)
    return np.column_stack(columns), recording.sample_rate
