"""The tables of Lundahl et al. (1986) and of Maragos, beside ours."""

import warnings

import numpy as np
from harness import fbm

from skfractal import (
    FBMLikelihoodEstimator,
    MorphologicalDimension,
    fgn_spectral_density,
    fractal_interpolation,
    weierstrass,
)
from skfractal.exceptions import BoundaryWarning

SPECTRAL_SLOPES = [-0.05, 0.12, 0.26, 0.38, 0.5, 0.61, 0.72, 0.83, 0.93]
# By SNR in dB, for H = 0.2, 0.4, 0.6, 0.8: means and deviations of ML, then of the variance method.
ESTIMATES = {
    np.inf: ".200 .05 .196 .06  .399 .06 .392 .08  .599 .06 .591 .09  .796 .06 .778 .10",
    30: ".204 .05 .194 .06  .392 .06 .385 .08  .532 .06 .550 .08  .592 .08 .660 .07",
    20: ".194 .05 .184 .05  .330 .06 .331 .07  .377 .08 .405 .09  .366 .09 .406 .12",
    10: ".136 .05 .125 .05  .181 .06 .179 .08  .176 .07 .167 .10  .161 .06 .138 .09",
}
COVER_DIMENSIONS = {
    "Weierstrass": (1.424, 1.515, 1.606),
    "Fractal interpolation": (1.384, 1.478, 1.576),
    "fBm, mean of 100": (1.393, 1.474, 1.553),
}


def with_noise(paths, decibels):
    """Lundahl et al., eqs. 31 to 34."""
    power = np.mean(paths**2, axis=1, keepdims=True)
    noise = np.random.default_rng(1).standard_normal(paths.shape)
    return paths + noise * np.sqrt(power / 10 ** (decibels / 10))


def spectral_slopes():
    frequencies = np.arange(1, 51) / 100
    for hurst, published in zip(np.arange(1, 10) / 10, SPECTRAL_SLOPES, strict=True):
        density = fgn_spectral_density(frequencies, hurst)
        slope = np.polyfit(np.log(frequencies), np.log(density), 1)[0]
        yield f"{hurst:.1f}", f"{published:.2f}", f"{(1 - slope) / 2:.2f}"


def estimates():
    def ours(paths, **settings):
        with warnings.catch_warnings(action="ignore", category=BoundaryWarning):
            hurst = FBMLikelihoodEstimator(**settings).fit_transform(paths)
        return f"{hurst.mean():.3f} ± {hurst.std():.2f}"

    for decibels, line in ESTIMATES.items():
        published = np.array(line.split(), dtype=float).reshape(4, 2, 2)
        for hurst, pairs in zip((0.2, 0.4, 0.6, 0.8), published, strict=True):
            paths = with_noise(fbm(hurst, (101,), 1000), decibels)
            ml, variance = (f"{mean:.3f} ± {deviation:.2f}" for mean, deviation in pairs)
            yield (
                "no noise" if np.isinf(decibels) else f"{decibels} dB",
                f"{hurst}",
                *(ml, ours(paths)),
                *(variance, ours(paths, method="variance")),
                ours(paths, noise=True),
            )


def cover_dimensions():
    makers = [
        lambda dimension: [weierstrass(501, dimension)],
        lambda dimension: [fractal_interpolation([0, 1, 4, 2, 5, 3], 100, dimension)],
        lambda dimension: fbm(2 - dimension, (512,), 100),
    ]
    estimators = MorphologicalDimension(max_scale="auto", debias=False), MorphologicalDimension()
    for make, (name, published) in zip(makers, COVER_DIMENSIONS.items(), strict=True):
        for dimension, theirs in zip((1.4, 1.5, 1.6), published, strict=True):
            found = (f"{e.fit_transform(make(dimension)).mean():.3f}" for e in estimators)
            yield name, f"{dimension}", f"{theirs:.3f}", *found


def tables():
    yield (
        "Lundahl et al., Table I: H from the log-log slope of fGn's spectrum",
        ("True H", "Paper", "Ours, at frequencies 0.01 to 0.5"),
        list(spectral_slopes()),
    )
    yield (
        "Lundahl et al., Tables II to IV: mean ± deviation at N = 100",
        ("SNR", "H", "ML, paper", "ML, ours", "Variance, paper", "Variance, ours", "`noise=True`"),
        list(estimates()),
    )
    yield (
        "Maragos, Table 1: dimension by covers",
        ("Signal", "True D", "Paper", "Ours, as published", "Ours, defaults"),
        list(cover_dimensions()),
    )
