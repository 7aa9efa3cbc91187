"""Spectral synthesis of fBm on any number of axes.

Bruton and Bartley's eq. 3 has the exponent 2H + 1 of a path. On M axes the spectrum
is ``|w|**-(2H + M)``, and sampling folds its aliases in. That sum converges slowly, so
it is split as Ewald's is. A power law is a mixture of Gaussians,

    r**(2H) = c * integral over t > 0 of t**(H - 1) (1 - exp(-r**2 / (4 t))),

whose wide part has no aliases and whose narrow part is short in space.
"""

import math

import numpy as np
from scipy import fft, special

from skfractal.models._base import squared_length
from skfractal.synthesis._plan import Plan, Shape
from skfractal.synthesis._torus import TorusPlan, even_fast_length, require_torus

_NEGLIGIBLE_EXPONENT = 20  # exp(-20) of a Gaussian is left out
_LEAST_SIDE = 16


def spectral_torus(shape: Shape, metric: np.ndarray) -> Shape:
    """Twice the shape, and wide enough in every direction to hold the longest waves."""
    longest = (np.array(shape) * np.sqrt(np.diag(metric))).max()
    widths = longest * np.sqrt(np.diag(np.linalg.inv(metric)))
    return tuple(
        even_fast_length(max(2 * n, width, _LEAST_SIDE))
        for n, width in zip(shape, widths, strict=True)
    )


def spectral_plan(shape: Shape, hurst: float, metric: np.ndarray, advice: str) -> Plan:
    """Plan fBm with structure function ``(lag' metric lag)**hurst``, nearly."""
    torus = spectral_torus(shape, metric)
    require_torus(torus, "spectral", shape, advice)
    split = _NEGLIGIBLE_EXPONENT / np.pi**2 * np.diag(metric).max()
    spectrum = _narrow_part(torus, hurst, metric, split)
    spectrum += _wide_part(torus, hurst, metric, split)
    spectrum *= 4**hurst * hurst / special.gamma(1 - hurst) / 2
    return TorusPlan(shape, spectrum, _missing_slopes(spectrum, torus, hurst, metric))


def _frequencies(torus: Shape) -> tuple[np.ndarray, ...]:
    cycles = [*map(fft.fftfreq, torus[:-1]), fft.rfftfreq(torus[-1])]
    return np.ix_(*(2 * np.pi * axis for axis in cycles))


def _wide_part(torus: Shape, hurst: float, metric: np.ndarray, split: float) -> np.ndarray:
    """The spectrum of the Gaussians with t above ``split``."""
    power = hurst + len(torus) / 2
    squared = squared_length(_frequencies(torus), np.linalg.inv(metric))
    kept = (squared > 0) & (squared * split < 2 * _NEGLIGIBLE_EXPONENT)
    spectrum = np.zeros_like(squared)
    squared = squared[kept]
    scale = (4 * np.pi) ** (len(torus) / 2) * special.gamma(power) / np.linalg.det(metric) ** 0.5
    spectrum[kept] = scale * squared**-power * special.gammaincc(power, split * squared)
    return spectrum


def _narrow_part(torus: Shape, hurst: float, metric: np.ndarray, split: float) -> np.ndarray:
    """The spectrum, aliases and all, of the Gaussians with t below ``split``."""
    reaches = np.sqrt(4 * split * _NEGLIGIBLE_EXPONENT * np.diag(np.linalg.inv(metric)))
    offsets = np.ix_(*(np.arange(-int(reach), int(reach) + 1) for reach in reaches))
    x = squared_length(offsets, metric) / (4 * split)
    kept = x < _NEGLIGIBLE_EXPONENT
    x = x[kept]
    tail = x**hurst * special.gamma(1 - hurst) * special.gammaincc(1 - hurst, x)
    where = tuple(
        np.broadcast_to(offset % side, kept.shape)[kept]
        for offset, side in zip(offsets, torus, strict=True)
    )
    covariance = np.zeros(torus)
    np.add.at(covariance, where, split**hurst / hurst * (np.exp(-x) - tail))
    return fft.rfftn(covariance).real.copy()


def _missing_slopes(
    spectrum: np.ndarray, torus: Shape, hurst: float, metric: np.ndarray
) -> np.ndarray:
    """The covariance of the plane that makes up what the torus lacks at the shortest lags."""
    weights = spectrum * (4 / math.prod(torus))
    weights[..., [0, -1]] /= 2
    frequencies = _frequencies(torus)

    def deficit(lag: np.ndarray) -> float:
        phase = sum(step * w for step, w in zip(lag, frequencies, strict=True) if step)
        idle = tuple(np.flatnonzero(lag == 0))
        delivered = (weights.sum(idle, keepdims=True) * (1 - np.cos(phase))).sum()
        return float((lag @ metric @ lag) ** hurst - delivered)

    axes = np.eye(len(torus))
    slopes = np.diag([deficit(axis) for axis in axes])
    if np.triu(metric, 1).any():
        for i, j in zip(*np.triu_indices(len(torus), 1), strict=True):
            both = deficit(axes[i] + axes[j])
            slopes[i, j] = slopes[j, i] = (both - slopes[i, i] - slopes[j, j]) / 2
    return slopes
