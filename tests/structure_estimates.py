"""Plain estimates of a structure function, independent of the package's."""

import numpy as np


def axis_lags(n_lags, ndim=2):
    """The lags 1, 2, 4, ... along the last axis."""
    return np.outer(2 ** np.arange(n_lags), np.arange(ndim) == ndim - 1)


def exponents(structure):
    """H(m), from a structure function at dyadic lags."""
    return np.diff(np.log2(structure)) / 2


def measured_structure(samples, lags):
    """The mean squared increment at each lag, over all points of all samples."""

    def window(lag):
        return samples[(..., *(slice(step, None) if step >= 0 else slice(step) for step in lag))]

    return np.array([np.mean((window(lag) - window(-lag)) ** 2) for lag in np.asarray(lags)])
