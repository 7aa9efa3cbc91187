"""Smoothed and resampled copies of a sample, on grids that keep its symmetries."""

import numpy as np
from scipy import sparse

from skfractal.measure._batches import extremes, has_gaps

_BLUR = 0.6  # the Gaussian's width in output points: little aliasing, yet the detail stays
_MARGIN = 1.5  # widths between the border and the first output point
_REACH = 4.3  # widths beyond which the Gaussian is below 1e-4 and is cut off
_LEAST_SUPPORT = 0.6  # share of a point's weight that must lie inside the region of interest
_STRIP_POINTS = 2**20


def centred(batch: np.ndarray, dtype: type[np.floating]) -> np.ndarray:
    """Each sample less its mean, over its range: safe in float32 whatever the gain and offset."""
    rows = batch.reshape(len(batch), -1)
    low, high = (extreme[:, None] for extreme in extremes(batch))
    exact = f"u{batch.dtype.itemsize}" if batch.dtype.kind in "iu" else None

    def above_low(values: np.ndarray) -> np.ndarray:
        if exact:  # differences wrap around into the unsigned type exactly
            return (values - low).view(exact).astype(np.float64)
        return np.subtract(values, low, dtype=np.float64)

    # Strips keep the float64 copy small however large the sample.
    strips = [np.s_[:, i : i + _STRIP_POINTS] for i in range(0, rows.shape[1], _STRIP_POINTS)]
    ranges = above_low(high)
    ranges[~(ranges > 0)] = 1.0
    result = np.empty(rows.shape, dtype)
    for strip in strips:
        np.divide(above_low(rows[strip]), ranges, out=result[strip], casting="same_kind")
    return result.reshape(batch.shape)


def shrink(batch: np.ndarray, spacing: float) -> np.ndarray:
    """Gaussian averages on a grid of the given spacing, centred on the sample.

    Keeping every other point would favour one end of an axis. A centred grid commutes
    with flips, and gives the same blur whether a side is odd or even.
    """
    if not has_gaps(batch):
        return _resample(batch, spacing)
    inside = ~np.isnan(batch)
    support = _resample(inside.astype(batch.dtype), spacing)
    support[support < _LEAST_SUPPORT] = np.nan
    return _resample(np.where(inside, batch, 0), spacing) / support


def _resample(batch: np.ndarray, spacing: float) -> np.ndarray:
    # Each pass averages along the leading axis and then rotates it to the back.
    result = np.moveaxis(batch, 0, -1)
    for length in batch.shape[1:]:
        weights = _gaussian_rows(length, spacing, batch.dtype)
        averages = weights @ result.reshape(length, -1)
        result = np.moveaxis(averages.reshape(-1, *result.shape[1:]), 0, -1)
    return np.ascontiguousarray(result)


def _gaussian_rows(length: int, spacing: float, dtype: np.dtype) -> sparse.csr_array:
    width = _BLUR * spacing
    n_rows = max(int((length - 1 - 2 * _MARGIN * width) / spacing), 0) + 1
    centres = (length - 1) / 2 + (np.arange(n_rows)[:, None] - (n_rows - 1) / 2) * spacing
    n_taps = int(2 * _REACH * width) + 1
    columns = np.ceil(centres - _REACH * width).astype(np.intp) + np.arange(n_taps)
    weights = np.exp(-0.5 * ((columns - centres) / width) ** 2) - np.exp(-0.5 * _REACH**2)
    weights[(weights < 0) | (columns < 0) | (columns >= length)] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    parts = weights.astype(dtype).ravel(), columns.clip(0, length - 1).ravel()
    return sparse.csr_array((*parts, np.arange(n_rows + 1) * n_taps), shape=(n_rows, length))
