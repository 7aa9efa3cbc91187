"""Remove the bias that sampling gives to flat covers.

Sampling hides the extremes between points, and edges cut windows short, so a cover grows
faster than the continuous graph's would. For each H the curve that exact fBm would give
on the same support is predicted; the estimate is the H whose slope is the one measured.
"""

import functools
import json
from importlib import resources

import numpy as np
from scipy import special

from skfractal.measure._batches import has_gaps
from skfractal.measure._morphology import Element

_HURST = np.linspace(0, 1, 11)


@functools.cache
def _range_table() -> dict[str, dict[str, list]]:
    """Expected ranges by number of axes, footprint, H and radius: scripts/calibrate_covers.py."""
    return json.loads(resources.files(__package__).joinpath("_cover_ranges.json").read_text())


def _window_sides(batch: np.ndarray, element: Element, n_scales: int) -> np.ndarray:
    """The mean number of neighbours in a window along each axis, (axes, samples or 1, scales)."""
    inside = ~np.isnan(batch) if has_gaps(batch) else None
    shares = []
    for axis, stride in enumerate(element.strides, 1):
        if batch.shape[axis] < 2 * stride:
            continue
        lags = stride * np.arange(1, n_scales + 1)
        if inside is None:
            shares.append(np.maximum(1 - lags / batch.shape[axis], 0)[None])
            continue
        lines, within = inside.swapaxes(1, axis), tuple(range(1, batch.ndim))
        pairs = [np.count_nonzero(lines[:, lag:] & lines[:, :-lag], within) for lag in lags]
        shares.append((np.array(pairs) / np.count_nonzero(inside, within)).T)
    return 2 * np.cumsum(shares, axis=-1)


def expected_log_areas(batch: np.ndarray, element: Element, n_scales: int) -> np.ndarray:
    """The log cover areas of fBm, up to a constant, as (samples or 1, H nodes, scales)."""
    sides = _window_sides(batch, element, n_scales)
    table = _range_table()[str(len(sides))]
    curves = []
    for hurst, ranges in zip(_HURST, table[element.footprint], strict=True):
        # The expected range is all but linear in ((1 + side)^H - 1) / H, so this is the
        # scale on which to average the axes, to interpolate and to extrapolate.
        known = special.boxcox1p(2.0 * np.array([0, *table["radii"]]), hurst)
        wanted = special.boxcox1p(sides, hurst).mean(axis=0)
        last_slope = (ranges[-1] - ranges[-2]) / (known[-1] - known[-2])
        beyond = last_slope * np.maximum(wanted - known[-1], 0)
        curves.append(np.interp(wanted, known, [0, *ranges]) + beyond)
    return np.log(np.maximum(np.stack(curves, axis=1), np.finfo(float).tiny))


def matching_hurst(slopes: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The H in [0, 1] at which ``expected`` (..., H nodes) rises through ``slopes`` (...)."""
    widths = np.maximum(np.diff(expected), np.finfo(float).eps)
    return np.clip((slopes[..., None] - expected[..., :-1]) / widths, 0, 1).mean(axis=-1)
