"""Stationary Gaussian fields on a torus, drawn through the FFT.

A *spectrum* here holds the eigenvalues of the covariance, on the half grid of `rfftn`.
"""

import math

import numpy as np
from scipy import fft

from skfractal.synthesis._plan import Shape


def even_fast_length(at_least: float) -> int:
    """The least even length from ``at_least`` whose real FFT is quick."""
    return 2 * fft.next_fast_len(max(math.ceil(at_least / 2), 1), real=True)


def signed_offsets(torus: Shape) -> tuple[np.ndarray, ...]:
    """Each point's offset from the origin the short way round, as an open grid."""
    return np.ix_(*((np.arange(side) + side // 2) % side - side // 2 for side in torus))


def to_amplitudes(spectrum: np.ndarray, torus: Shape) -> np.ndarray:
    """The factors that colour complex white noise. The last side must be even."""
    variance = np.maximum(spectrum, 0)
    variance /= 2 * math.prod(torus)
    variance[..., [0, -1]] *= 2  # the real transform drops these columns' imaginary half
    return np.sqrt(variance, out=variance)


def transform_noise(noise: np.ndarray, amplitudes: np.ndarray, shape: Shape) -> np.ndarray:
    """Turn deviates (n, 2 * amplitudes.size), which are overwritten, into fields (n, *shape)."""
    waves = noise.view(np.complex128).reshape(-1, *amplitudes.shape)
    waves *= amplitudes
    for axis, side in enumerate(shape[:-1], 1):
        # Cropping after each axis spares the later transforms most of their lines.
        waves = fft.ifft(waves, axis=axis, norm="forward", overwrite_x=True)
        waves = waves[(slice(None),) * axis + (slice(side),)]
    return fft.irfft(waves, norm="forward", overwrite_x=True)[..., : shape[-1]]
