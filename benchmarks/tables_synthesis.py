"""The tables of Kaplan and Kuo, and of Bruton and Bartley, beside what this package gives."""

import warnings

import numpy as np

from skfractal import FractalTextureSampler, weighted_fbm_hurst
from skfractal.models import AsymptoticFBM, FractionalBrownian, RecursiveCascade

# Table 1's H, rho and A, then Table 2's mean and standard deviation.
KAPLAN_CASES = [
    (0.75, 0.0, 1.0, 0.7241, 0.0422),
    (0.5, 0.0, 1.0, 0.4938, 0.0227),
    (0.25, 0.0, 1.0, 0.2474, 0.0168),
    (0.6, 0.2182, 1.6802, 0.6812, 0.0316),
    (0.5, 0.3704, 2.6383, 0.6667, 0.0229),
    (0.3, 0.2649, 7.0421, 0.6212, 0.0217),
    (0.1, 0.0061, 11.4524, 0.4191, 0.0138),
    (0.35, 0.8069, 0.2261, 0.3150, 0.0147),
]
# Table I: the numerator and denominator, by the squared spacing.
BRUTON_FILTERS = {
    1: ([0.08817, -0.61461, 0.69672, -0.19771], [1.9468, -3.6071, 2.06837, -0.37773]),
    5: ([-0.021202, -0.078959, 0.078921, -0.006193], [0.32196, -0.34058, 0.050994, -0.0020715]),
}


def tables():
    """Yield (title, header, rows), with every cell a string."""
    yield (
        "Kaplan and Kuo, Tables 1 and 2: the weighted fBm fit to 64 images of 128x128",
        ("Case", "H", "rho", "A", "Paper: mean", "Here: mean", "Paper: SD", "Here: SD", "Valid"),
        list(kaplan_rows()),
    )
    yield (
        "Bruton and Bartley, Table I: the filters from their prototype",
        ("Filter", "Source", "k = 0", "k = 1", "k = 2", "k = 3"),
        list(filter_rows()),
    )
    yield (
        "Bruton and Bartley's filters and fitted ones: H(m) along the rows",
        ("Filters", "Nominal H", *(f"H({m})" for m in range(6))),
        list(roughness_rows()),
    )


def kaplan_rows():
    for case, (hurst, rho, smoothness, mean, deviation) in enumerate(KAPLAN_CASES, 1):
        model = AsymptoticFBM(hurst, rho=rho, smoothness=smoothness)
        sampler = FractalTextureSampler(
            model, shape=(128, 128), method="incremental", random_state=case
        )
        with warnings.catch_warnings(record=True) as departures:
            warnings.simplefilter("always")
            samples = sampler.sample(64)
        fits = weighted_fbm_hurst(samples, ndim=2)
        figures = (hurst, rho, smoothness, mean, fits.mean(), deviation, fits.std(ddof=1))
        yield (str(case), *(f"{x:.4f}" for x in figures), "no" if departures else "yes")


def filter_rows():
    for squared, printed in BRUTON_FILTERS.items():
        computed = RecursiveCascade(3.0).filter_coefficients(squared**0.5)
        for letter, *sources in zip("ab", printed, computed, strict=True):
            name = f"{letter}, T = {'1' if squared == 1 else '√5'}"
            for source, values in zip(("paper", "here"), sources, strict=True):
                yield (name, source, *(f"{value:.5g}" for value in values))


def roughness_rows():
    designs = [(f"published, β = {b}", (b - 1) / 2, RecursiveCascade(b)) for b in (3.0, 3.5, 4.0)]
    designs += [("fitted", hurst, FractionalBrownian(hurst)) for hurst in (0.2, 0.5, 0.9)]
    lags = np.outer(2 ** np.arange(7), [0, 1])
    for name, nominal, model in designs:
        law = FractalTextureSampler(model, method="recursive").realized_structure_function(lags)
        yield (name, f"{nominal:g}", *(f"{h:.2f}" for h in np.diff(np.log2(law)) / 2))
