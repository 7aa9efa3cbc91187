"""Exact ML for many samples made of the same short lines, such as an image's regions.

Summed over lines, the quadratic form is ``trace(inv(R) @ scatter)``. So one product with
stored inverses gives a sample's likelihood at nodes that span the whole range of H.
"""

from collections.abc import Iterable

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, special

from skfractal.measure._cache import cached
from skfractal.measure._hurst import _search
from skfractal.measure._hurst._fit import LEAST_LINE_FREEDOM, is_enough
from skfractal.measure._hurst._forms import sines
from skfractal.models._fgn import fgn_autocovariance

LONGEST_LINE = 64
_FEW_LINES = 4  # up to here a product over all samples beats one BLAS call for each
# With the pole at H = 1 divided out, a short line's terms are smooth in the logit of H's
# place between these two ends, and so many Chebyshev nodes there give H to 1e-7.
_NODES, _LOW_END, _HIGH_END = 32, -0.01, 2.0


def _warp(hurst: np.ndarray) -> np.ndarray:
    return special.logit((hurst - _LOW_END) / (_HIGH_END - _LOW_END))


_WARPED_RANGE = _warp(np.array([0.0, 1.0]))
_HURST = _LOW_END + (_HIGH_END - _LOW_END) * special.expit(
    np.interp(chebyshev.chebpts1(_NODES), (-1, 1), _WARPED_RANGE)
)


@cached
def _to_panel(panel: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from values at our nodes to those at a panel's, and there log(1 - H)."""
    hurst = _search.hurst_nodes(panel)
    ours, theirs = (
        chebyshev.chebvander(np.interp(_warp(h), _WARPED_RANGE, (-1, 1)), _NODES - 1)
        for h in (_HURST, hurst)
    )
    return np.linalg.solve(ours.T, theirs.T), np.log1p(-hurst)


def _halves(length: int) -> tuple[slice, slice]:
    """The symmetric and the antisymmetric sines, which the covariance does not couple."""
    return slice((length + 1) // 2), slice((length + 1) // 2, None)


@cached
def _inverses(length: int, fit_mean: bool) -> tuple[np.ndarray, np.ndarray]:
    """For R / (1 - H) at each node: the inverse's two halves, flat, and the log-determinant."""
    covariance = fgn_autocovariance(np.arange(length), _HURST[:, None]) / (1 - _HURST[:, None])
    covariance = covariance[:, linalg.toeplitz(np.arange(length))]
    inverse, log_determinant = np.linalg.inv(covariance), np.linalg.slogdet(covariance)[1]
    if fit_mean:  # the restricted likelihood
        sums = inverse.sum(axis=2, keepdims=True)
        inverse -= sums * sums.swapaxes(1, 2) / sums.sum(axis=1, keepdims=True)
        log_determinant += np.log(sums.sum(axis=(1, 2)))
    else:  # one eigenvalue of R does not vanish at H = 1; `fit_terms` puts this back
        log_determinant += np.log1p(-_HURST)
    inverse = sines(length).T @ inverse @ sines(length)
    blocks = [inverse[:, half, half].reshape(_NODES, -1) for half in _halves(length)]
    return np.hstack(blocks), log_determinant


def _scatter(increments: np.ndarray) -> np.ndarray:
    """From (length, lines, samples) to the flat halves of each sample's scatter matrix."""
    length, n_lines, n_samples = increments.shape
    flat = increments.reshape(length, -1)
    if n_lines > _FEW_LINES:
        lines = (flat.T @ sines(length)).reshape(n_lines, n_samples, length).swapaxes(0, 1)
        blocks = (lines[:, :, half].swapaxes(1, 2) @ lines[:, :, half] for half in _halves(length))
        return np.hstack([block.reshape(n_samples, -1) for block in blocks]).T
    coordinates = (sines(length).T @ flat).reshape(increments.shape)
    scatter = np.empty(((length**2 + 1) // 2, n_samples))
    split = ((length + 1) // 2) ** 2
    for half, out in zip(_halves(length), (scatter[:split], scatter[split:]), strict=True):
        part = coordinates[half]
        np.einsum("ils,jls->ijs", part, part, out=out.reshape(len(part), len(part), -1))
    return scatter


def sum_terms(groups: Iterable[np.ndarray], n_samples: int, fit_mean: bool) -> np.ndarray:
    """Sum what `fit_terms` needs over groups of increments, each (length, lines, samples).

    A sample's row holds its quadratic forms and log-determinants at the nodes, its
    number of lines with no fitted mean, and its degrees of freedom.
    """
    forms, shared = np.zeros((_NODES, n_samples)), np.zeros(_NODES + 2)
    for increments in groups:
        length, n_lines, _ = increments.shape
        if length - fit_mean < LEAST_LINE_FREEDOM:
            continue
        if fit_mean:  # so that a steep drift costs no precision
            increments = increments - increments.mean(axis=0)
        inverses, log_determinant = _inverses(length, fit_mean)
        forms += inverses @ _scatter(increments)
        shared += n_lines * np.concatenate([log_determinant, [not fit_mean, length - fit_mean]])
    return np.hstack([forms.T, np.tile(shared, (n_samples, 1))])


def fit_terms(terms: np.ndarray) -> np.ndarray:
    """H and its degrees of freedom, (2, samples), from rows of `sum_terms`."""
    forms, log_determinant, n_poles, freedom = np.hsplit(terms, [_NODES, -2, -1])

    def tabulate(panel: int, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights, log_gap = _to_panel(panel)
        log_forms = np.log(forms[chosen] @ weights)
        penalty = (log_determinant[chosen] @ weights - n_poles[chosen] * log_gap) / freedom[chosen]
        return -(log_forms + penalty)[:, :, None], log_forms[:, :, None]

    wanted = is_enough(freedom[:, 0], forms.min(axis=1))
    return np.stack([_search.maximise(tabulate, wanted).hurst, freedom[:, 0]])
