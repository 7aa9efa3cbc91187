"""The table of one recording: a row for each frame, a column for each measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skfractal.measure._frames import centred_frames
from skfractal.speech._dimension import PAPER_SCALE_MS, fitted_dimension, log_cover_areas
from skfractal.speech._framing import Framing
from skfractal.speech._recordings import Recording

FrameFunction = Callable[[np.ndarray, int], np.ndarray]
ENERGY_FLOOR_DB = -120.0
_SPEECH_RANGE_DB = 30.0
_SUSTAINED_MS = 100


@dataclass(frozen=True)
class FrameTable:
    """Measures that do not depend on the recording's gain, and the level that does."""

    dimension: np.ndarray
    local_dimensions: np.ndarray
    energy: np.ndarray
    zero_crossing_rate: np.ndarray
    level_db: float


@dataclass(frozen=True)
class FrameAnalysis:
    """The frames and cover radii, in samples at one rate."""

    framing: Framing
    fitted_radii: list[int]
    octave_radii: list[int]

    @classmethod
    def from_ms(cls, sample_rate: int, frame_ms: Any, hop_ms: Any, max_scale_ms: Any) -> Self:
        framing = Framing.from_ms(sample_rate, frame_ms, hop_ms)
        largest = framing.radius("max_scale_ms", max_scale_ms)
        fitted = framing.radius("The scale of the dimension in ms", PAPER_SCALE_MS)
        octaves = [2**octave for octave in range(largest.bit_length())]
        return cls(framing, list(range(1, fitted + 1)), octaves)

    def measure(self, recording: Recording) -> FrameTable:
        framing = self.framing
        radii = sorted({*self.fitted_radii, *self.octave_radii})
        octaves = np.searchsorted(radii, self.octave_radii)
        dimension, power, crossings = np.empty((3, framing.count(recording)))
        local_dimensions = np.empty((len(dimension), len(octaves) - 1))
        for rows, block in framing.blocks(recording):
            log_areas = log_cover_areas(block, framing, radii)
            dimension[rows] = fitted_dimension(log_areas[:, : len(self.fitted_radii)])
            local_dimensions[rows] = 2 - np.diff(log_areas[:, octaves]) / np.log(2)
            frames = centred_frames(block, framing.length, framing.hop)
            frames[np.isnan(dimension[rows])] = 0
            power[rows] = np.einsum("ij,ij->i", frames, frames) / framing.length
            crossings[rows] = np.count_nonzero(np.diff(frames > 0), axis=1)
        level = _speech_level(power, framing)
        energy = 10 * np.log10(np.maximum(power / level, 10 ** (ENERGY_FLOOR_DB / 10)))
        per_second = crossings * framing.sample_rate / (framing.length - 1)
        level_db = 10 * np.log10(level) + 20 * np.log10(recording.span)
        return FrameTable(dimension, local_dimensions, energy, per_second, level_db)

    def apply(self, functions: Sequence[FrameFunction], recording: Recording) -> np.ndarray:
        """The columns that the user's functions give, side by side; NaN for constant frames."""
        framing = self.framing
        table = np.empty((framing.count(recording), 0))
        for rows, block in framing.blocks(recording):
            varying = np.flatnonzero(np.isfinite(log_cover_areas(block, framing, [1])))
            if len(varying) == 0:
                continue
            frames = centred_frames(block, framing.length, framing.hop)
            values = np.hstack([_call(f, frames[varying], framing.sample_rate) for f in functions])
            if table.shape[1] == 0:
                table = np.full((len(table), values.shape[1]), np.nan)
            table[rows.start + varying] = values
        return table


def _call(function: FrameFunction, frames: np.ndarray, sample_rate: int) -> np.ndarray:
    values = np.asarray(function(frames, sample_rate), dtype=np.float64)
    name = getattr(function, "__name__", function)
    if values.ndim not in (1, 2) or len(values) != len(frames):
        raise ValueError(
            f"The feature function {name} must return one row for each frame, but gave "
            f"shape {values.shape} for {len(frames)} frames."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"The feature function {name} returned NaN or infinity.")
    return values.reshape(len(frames), -1)


def _speech_level(power: np.ndarray, framing: Framing) -> float:
    """The power of loud speech, which neither long pauses nor clicks move."""
    from scipy.ndimage import median_filter

    if not power.any():
        return 1.0
    half = round(_SUSTAINED_MS * framing.sample_rate / (2000 * framing.hop))
    sustained = median_filter(power, 2 * half + 1, mode="constant").max() or power.max()
    return float(np.quantile(power[power > sustained * 10 ** (-_SPEECH_RANGE_DB / 10)], 0.9))
