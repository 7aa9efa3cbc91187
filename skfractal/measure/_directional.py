"""The Hurst exponent along lines of pixels, region by region (Lundahl et al. 1986)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skfractal.exceptions import UndefinedSampleError
from skfractal.measure._batches import to_unit_range
from skfractal.measure._hurst._fit import Evidence, Method
from skfractal.measure._hurst._lines import Lines
from skfractal.measure._lattice import Vector, equal_regions, line_indices, region_bounds

_VALUES_AT_ONCE = 2**21


def regional_hurst(
    batch: np.ndarray,
    method: Method,
    offsets: Sequence[Vector],
    region_size: int | None,
    central: bool,
) -> np.ndarray:
    """H and its degrees of freedom, (2, samples, region rows, region columns, offsets)."""
    row_bounds, column_bounds = (region_bounds(size, region_size) for size in batch.shape[1:])
    if not (len(row_bounds) and len(column_bounds)):
        raise UndefinedSampleError(
            f"too small for one region of {region_size} pixels a side; "
            "lower region_size, or pass None for the whole image"
        )
    result = np.empty((2, len(batch), len(row_bounds), len(column_bounds), len(offsets)))
    shapes = product(equal_regions(row_bounds), equal_regions(column_bounds))
    for (rows, height), (columns, width) in shapes:
        windows = sliding_window_view(batch, (height, width), axis=(1, 2))
        places = np.stack(np.meshgrid(range(len(batch)), rows, columns)).reshape(3, -1)
        n_offsets = int(np.clip(_VALUES_AT_ONCE // (height * width), 1, len(offsets)))
        n_regions = max(_VALUES_AT_ONCE // (height * width * n_offsets), 1)
        for start in range(0, places.shape[1], n_regions):
            sample, row, column = places[:, start : start + n_regions]
            regions = to_unit_range(windows[sample, row_bounds[row, 0], column_bounds[column, 0]])[
                0
            ]
            for first in range(0, len(offsets), n_offsets):
                some = slice(first, first + n_offsets)
                fitted = _fit_regions(regions, method, tuple(offsets[some]), central)
                result[:, sample, row, column, some] = fitted
    return result


def _fit_regions(
    regions: np.ndarray, method: Method, offsets: tuple[Vector, ...], central: bool
) -> np.ndarray:
    """Fit every region and offset as one batch, since they share most line lengths."""
    pixels = regions.reshape(len(regions), -1)
    first_owners = len(offsets) * np.arange(len(regions))[:, None]
    lines = (
        Lines(
            pixels.take(indices, axis=1).reshape(-1, indices.shape[1]),
            (first_owners + which).ravel(),
        )
        for indices, which in line_indices(regions.shape[1:], offsets, central)
    )
    evidence = Evidence.from_lines(method, lines, np.ones(len(regions) * len(offsets)))
    fitted = np.stack([evidence.estimate().hurst, evidence.degrees_of_freedom()])
    return fitted.reshape(2, len(regions), len(offsets))


def average_regions(hurst: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """Average over the defined regions. One that a mask cuts counts for what is left of it."""
    defined = ~np.isnan(hurst)
    weights = np.sum(freedom, axis=(1, 2), where=defined)
    totals = np.sum(hurst * freedom, axis=(1, 2), where=defined)
    return totals / np.where(weights > 0, weights, np.nan)
