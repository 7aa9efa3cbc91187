"""The estimator behind which every random generator stands."""

import itertools
import math
from typing import Any

import numpy as np
from scipy import fft, linalg
from sklearn.base import BaseEstimator

from skfractal._checks import check_generator, check_integer, check_option, check_real
from skfractal.models import FractionalBrownian, fgn_autocovariance
from skfractal.models._base import check_metric, squared_length
from skfractal.synthesis._torus import even_fast_length, to_amplitudes, transform_noise


class FractalTextureSampler(BaseEstimator):
    """Draw exact fractional Brownian paths and fields."""

    def __init__(
        self,
        model: Any = None,
        *,
        shape: tuple[int, ...] = (256, 256),
        method: str = "auto",
        random_state: Any = None,
    ):
        self.model = model
        self.shape = shape
        self.method = method
        self.random_state = random_state

    def sample(self, n_samples: int = 1) -> np.ndarray:
        """Return an array of shape (n_samples, *shape)."""
        n_samples = check_integer("n_samples", n_samples, 1)
        model = FractionalBrownian() if self.model is None else self.model
        shape = tuple(self.shape)
        rng = check_generator(self.random_state)
        hurst = check_real("hurst", model.hurst, 0, 1)
        metric = check_metric(model.metric, len(shape))
        points = np.indices(shape).reshape(len(shape), -1).T
        out = np.zeros((n_samples, len(points)))
        if check_option("method", self.method, ("auto", "cholesky", "circulant")) == "cholesky":
            lags = (points[1:, None] - points[1:]).reshape(-1, len(shape))
            own = model.structure_function(points[1:])
            between = model.structure_function(lags).reshape(len(own), -1)
            factor = linalg.cholesky((own[:, None] + own - between) / 2)
            out[:, 1:] = rng.standard_normal((n_samples, len(own))) @ factor
        elif len(shape) == 1:
            side = even_fast_length(2 * shape[0])
            spectrum = fft.dct(fgn_autocovariance(np.arange(side // 2 + 1), hurst), 1)
            amplitudes = (
                to_amplitudes(spectrum, (side,)) * model.sigma * metric[0, 0] ** (hurst / 2)
            )
            noise = rng.standard_normal((n_samples, 2 * amplitudes.size))
            out[:, 1:] = transform_noise(noise, amplitudes, (shape[0] - 1,)).cumsum(axis=1)
        else:
            corners = np.array(list(itertools.product(*((1 - n, n - 1) for n in shape))))
            diameter = math.sqrt(squared_length(corners.T, metric).max())
            a, unit = 2 * hurst, metric / diameter**2
            reach = 1 if a <= 1.5 else 2
            b = 0 if a <= 1.5 else a * (2 - a) / 18
            c2 = (a - 4 * b) / 2
            extent = reach * np.sqrt(np.diag(linalg.inv(unit)))
            torus = tuple(even_fast_length(n + e) for n, e in zip(shape, extent, strict=True))
            covariance = np.zeros(torus)
            for shifts in itertools.product((0, 1), repeat=len(shape)):
                grid = np.ix_(*(np.arange(m) - s * m for m, s in zip(torus, shifts, strict=True)))
                r = np.sqrt(squared_length(grid, unit))
                tail = b * np.maximum(reach - r, 0) ** 3 / np.maximum(r, 1)
                covariance += np.where(r <= 1, b + 1 - c2 - r**a + c2 * r**2, tail)
            amplitudes = to_amplitudes(fft.rfftn(covariance).real, torus)
            slopes = math.sqrt(2 * c2) * linalg.cholesky(unit, lower=True)
            for row in out:
                noise = rng.standard_normal((1, 2 * amplitudes.size))
                row[:] = transform_noise(noise, amplitudes, shape).ravel()
                row += points @ (slopes @ rng.standard_normal(len(shape))) - row[0]
            out *= model.sigma * diameter**hurst / math.sqrt(2)
        return out.reshape(n_samples, *shape)
