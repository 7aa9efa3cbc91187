"""Slow, obvious fGn: the truth that the fast likelihood is tested against."""

import numpy as np
from scipy import linalg, optimize


def covariance(n, hurst, noise_ratio=0.0, is_path=True):
    k = np.arange(n, dtype=np.longdouble)
    row = ((k + 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + abs(k - 1) ** (2 * hurst)) / 2
    row = row.astype(float)
    row[:2] += noise_ratio * np.array([2, -1] if is_path else [1, 0])
    return linalg.toeplitz(row)


def draw(n_samples, n, hurst, seed):
    factor = linalg.cholesky(covariance(n, hurst))
    return np.random.default_rng(seed).standard_normal((n_samples, n)) @ factor


def paths(n_samples, n_points, hurst, seed):
    return np.pad(draw(n_samples, n_points - 1, hurst, seed).cumsum(axis=1), ((0, 0), (1, 0)))


def profile(lines, hurst, noise_ratio=0.0, is_path=True, fit_mean=False):
    """The profile log-likelihood of independent lines of increments, and its sigma2."""
    form = log_determinant = freedom = 0
    for n in {len(line) for line in lines}:
        alike = np.array([line for line in lines if len(line) == n]).T
        factor = linalg.cholesky(covariance(n, hurst, noise_ratio, is_path), lower=True)
        white = linalg.solve_triangular(factor, alike, lower=True)
        determinant = 2 * np.log(np.diag(factor)).sum()
        if fit_mean:
            ones = linalg.solve_triangular(factor, np.ones(n), lower=True)
            white -= np.outer(ones, ones @ white) / (ones @ ones)
            determinant += np.log(ones @ ones / n)
        form += (white**2).sum()
        log_determinant += alike.shape[1] * determinant
        freedom += alike.shape[1] * (n - fit_mean)
    sigma2 = form / freedom
    return -(freedom * (np.log(2 * np.pi * sigma2) + 1) + log_determinant) / 2, sigma2


def argmax(function, low, high):
    options = {"xatol": 1e-7}
    return optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high), options=options).x


def best_hurst(lines, **model):
    return argmax(lambda hurst: profile(lines, hurst, **model)[0], 1e-4, 1 - 1e-4)
