"""The turning-band method: a field as a sum of exact fBm paths, each drawn out into stripes."""

import math
from collections import defaultdict

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skfractal.models._fgn import fgn_autocovariance
from skfractal.synthesis._bands import TurningBands
from skfractal.synthesis._paths import PathPlan
from skfractal.synthesis._plan import Plan, Shape, require_memory

_HALF_CIRCLES = (8, 9, 10, 12, 15, 16)  # times a power of two: quick FFTs, and few spectra


class TurningBandsPlan(Plan):
    """The band along (p, q) adds ``path[p * row + q * column]`` to every pixel."""

    def __init__(self, shape: Shape, bands: TurningBands, advice: str):
        self.shape = shape
        self.bands = bands
        self.spans = np.abs(bands.vectors) @ (np.array(shape) - 1)
        self.scales = np.sqrt(bands.variances / np.square(bands.vectors).sum(axis=1) ** bands.hurst)
        alike = defaultdict(list)
        for index in np.flatnonzero(self.scales).tolist():
            alike[_round_up(int(self.spans[index])), bands.hurst[index]].append(index)
        longest: dict[float, int] = {}
        for length, hurst in sorted(alike):
            longest[hurst] = length
        n_bytes = 8 * sum(length for length, _ in alike) + 96 * max(longest.values(), default=0)
        require_memory(n_bytes, f"'turning_bands' for shape {shape}", advice)
        self.groups = []
        for hurst, most in longest.items():
            autocovariance = fgn_autocovariance(np.arange(most + 1), hurst)
            self.groups += [
                (PathPlan(length + 1, autocovariance[: length + 1]), members)
                for (length, exponent), members in alike.items()
                if exponent == hurst
            ]

    def draw(self, rng: np.random.Generator, out: np.ndarray) -> None:
        for image in out:
            image[:] = 0
            transposed = np.zeros(self.shape[::-1])
            for plan, members in self.groups:
                for start in range(0, len(members), plan.block_size):
                    indices = members[start : start + plan.block_size]
                    paths = np.empty((len(indices), *plan.shape))
                    plan.draw(rng, paths)
                    for index, path in zip(indices, paths, strict=True):
                        rows, columns = self.bands.vectors[index].tolist()
                        path = path[: self.spans[index] + 1] * self.scales[index]
                        if abs(columns) <= abs(rows):
                            _add_band(image, path, rows, columns)
                        else:
                            _add_band(transposed, path, columns, rows)
            image += transposed.T
            image -= image[0, 0]

    def structure_function(self, lags: np.ndarray) -> np.ndarray:
        return self.bands.structure_function(lags)


def _round_up(length: int) -> int:
    unit = 2 ** max(math.floor(math.log2(max(length, 1))) - 3, 0)
    return next(step * unit for step in _HALF_CIRCLES if step * unit >= length)


def _add_band(image: np.ndarray, path: np.ndarray, row_step: int, column_step: int) -> None:
    """Add a path through a strided view. ``column_step`` should be the smaller in size."""
    if column_step < 0:
        row_step, column_step = -row_step, -column_step
    if row_step < 0:
        image, row_step = image[::-1], -row_step
    image += as_strided(path, image.shape, (8 * row_step, 8 * column_step), writeable=False)
