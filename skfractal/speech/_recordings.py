"""Turn waveforms and audio files into checked mono recordings that are read in blocks."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from skfractal._checks import check_integer, check_real
from skfractal._samples._collection import Samples
from skfractal._samples._parallel import map_chunks
from skfractal.measure._batches import as_real_array

Result = TypeVar("Result")
BLOCK_SAMPLES = 2**17
_MOST_CHANNELS = 8
_CANCELLED = 0.01  # a mix this much weaker than its channels holds their noise, not their sound


def read_audio(path: str | os.PathLike[str]) -> tuple[np.ndarray, int]:
    """Read a WAV, AIFF, FLAC or NIST SPHERE file, whatever its name says.

    Needs the ``audio`` extra.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    waveform : ndarray of shape (n_samples,) or (n_samples, n_channels)
    sample_rate : int
        In Hz.

    Raises
    ------
    skfractal.exceptions.UnreadableFileError
        If the file is missing, corrupt or of another format.
    """
    from skfractal._samples import _files  # the readers are slow to import

    return _files.read_audio(path)


def check_rate(name: str, value: Any) -> int:
    rate = check_real(name, value, 0)
    if not rate.is_integer():
        raise ValueError(f"{name} must be a whole number of Hz, such as 16000; got {value}.")
    return int(rate)


def check_waveform(waveform: Any, name: str) -> np.ndarray:
    """Return a real (n_samples, n_channels) view of a waveform."""
    try:
        array = as_real_array(waveform)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"Cannot use {name} as a waveform: {error}") from error
    if np.ma.is_masked(array):
        raise ValueError(f"Cannot use {name}: it is masked. Fill its gaps or split it there.")
    array = np.ma.getdata(array, subok=False)
    if array.ndim == 1:
        return array[:, None]
    if array.ndim != 2 or not 1 <= array.shape[1] <= _MOST_CHANNELS:
        hint = " If its rows are channels, transpose it." if array.ndim == 2 else ""
        raise ValueError(
            f"Cannot use {name} of shape {array.shape}: a waveform is (n_samples,) or "
            f"(n_samples, n_channels), with at most {_MOST_CHANNELS} channels.{hint}"
        )
    return array


class Recording:
    """A waveform seen as the mean of its channels, with gain and offset taken out."""

    def __init__(self, channels: np.ndarray, sample_rate: int, name: str) -> None:
        self.sample_rate = sample_rate
        self.name = name
        self.n_samples = len(channels)
        self.duration = self.n_samples / sample_rate
        self._channels = channels.view(np.uint8).T if channels.dtype == bool else channels.T
        self._lows = [channel.min() if len(channel) else 0 for channel in self._channels]
        highs = [channel.max() if len(channel) else 0 for channel in self._channels]
        if not np.isfinite([*self._lows, *highs]).all():
            raise ValueError(f"Cannot use {name}: it contains NaN or infinity.")
        exact = int if channels.dtype.kind in "biu" else float
        span = max(exact(high) - exact(low) for low, high in zip(self._lows, highs, strict=True))
        if span == np.inf:
            raise ValueError(f"Cannot use {name}: its range overflows float64. Scale it down.")
        self.span = float(span) or 1.0
        if len(self._channels) > 1 and span:
            self._refuse_cancelling_channels()

    def read(self, start: int, stop: int) -> np.ndarray:
        """These samples as float64 in [0, 1]: in units of ``span``, the peak-to-peak range."""
        mono, *others = map(_height_above, self._channels[:, start:stop], self._lows)
        mono /= self.span
        for other in others:
            mono += other / self.span
        return mono / len(self._channels) if others else mono

    def _refuse_cancelling_channels(self) -> None:
        low, high = np.inf, -np.inf
        for start in range(0, self.n_samples, BLOCK_SAMPLES):
            block = self.read(start, start + BLOCK_SAMPLES)
            low, high = min(low, block.min()), max(high, block.max())
            if high - low > _CANCELLED:
                return
        raise ValueError(
            f"Cannot use {self.name}: its channels are in opposite phase, so their mean is "
            "silent. Pass one channel, waveform[:, 0]."
        )


def _height_above(values: np.ndarray, low: Any) -> np.ndarray:
    if values.dtype.kind in "iu" and values.itemsize == 8:
        # float64 would round these first; their differences wrap around into uint64 exactly.
        return (values - low).view(np.uint64).astype(np.float64)
    return np.subtract(values, low, dtype=np.float64)


def open_recording(item: np.ndarray | str, sample_rate: int, name: str) -> Recording:
    """The recording in a checked waveform, or in a file, which has its own rate."""
    if isinstance(item, str):
        waveform, sample_rate = read_audio(item)
        item = waveform[:, None] if waveform.ndim == 1 else waveform
    return Recording(item, sample_rate, name)


@dataclass(frozen=True)
class Recordings:
    """The unread items of ``X``, and the rate of each that is not a file."""

    samples: Samples
    rates: list[int]

    def __len__(self) -> int:
        return len(self.rates)

    def map(
        self, task: Callable[[Recording], Result], n_jobs: int | None, verbose: bool
    ) -> list[Result]:
        """The result of ``task`` for each recording. Files are read inside the workers."""
        if n_jobs is not None and check_integer("n_jobs", n_jobs) == 0:
            raise ValueError("n_jobs must not be 0: use None for one thread or -1 for all.")
        chunks = map_chunks(partial(_run, task, self.rates), self.samples, n_jobs, bool(verbose))
        return [result for chunk in chunks for result in chunk]


def _run(task: Callable[[Recording], Result], rates: list[int], chunk: Samples) -> list[Result]:
    return [
        task(open_recording(item, rates[index], chunk.name(index)))
        for index, item in enumerate(chunk.items, chunk.start)
    ]


def collect_recordings(X: Any, sample_rate: Any) -> Recordings:
    """Return the recordings in ``X``, or raise an error that says how to pass them."""
    default_rate = check_rate("sample_rate", sample_rate)
    items: list[np.ndarray | str] = []
    rates = []
    for index, item in enumerate(_as_sequence(X)):
        waveform, rate = item if _is_pair(item) else (item, default_rate)
        rates.append(check_rate(f"The rate of sample {index}", rate))
        if isinstance(item, str | os.PathLike):
            items.append(os.fsdecode(item))
        else:
            items.append(check_waveform(waveform, f"sample {index}"))
    return Recordings(Samples(items), rates)


def _is_pair(item: Any) -> bool:
    """Whether this is (waveform, rate), as `read_audio` returns it."""
    is_two = isinstance(item, tuple | list) and len(item) == 2
    return is_two and isinstance(item[1], Real) and not isinstance(item[0], Real)


def _as_sequence(X: Any) -> Any:
    wrap = "X must hold one recording for each sample. Wrap it in a list: [x]."
    if isinstance(X, str | os.PathLike) or _is_pair(X):
        raise TypeError(f"This is a single recording, but {wrap}")
    if not isinstance(X, Sequence):
        if not hasattr(X, "__array__") or np.ndim(X) == 0:
            raise TypeError(f"X must be a list of waveforms or paths, got {type(X).__name__}.")
        X = np.asanyarray(X)
        if X.ndim == 2 and X.shape[1] == 1 and len(X) and not isinstance(X[0, 0], Real):
            X = X[:, 0]  # one column of a table, as ColumnTransformer passes it
        elif X.ndim == 2 and X.shape[1] <= _MOST_CHANNELS < len(X):
            raise ValueError(f"Shape {X.shape} looks like one waveform with channels, but {wrap}")
    if len(X) == 0:
        raise ValueError("X is empty: it has 0 samples, while a minimum of 1 is required.")
    if isinstance(X[0], Real | np.bool_):
        raise ValueError(f"This is a lone 1-D signal, but {wrap}")
    return X
