import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structure_estimates import measured_structure

from skfractal import FractalTextureSampler
from skfractal.models import (
    AnisotropicFBM,
    FractionalBrownian,
    LinearProfile,
    SmoothProfile,
    StepProfile,
)
from skfractal.synthesis import turning_bands
from skfractal.synthesis._bands import cheapest_directions

LAGS = np.array([(r, c) for r in range(25) for c in range(-24, 25) if r or c])


def worst_error(model, lags=LAGS, **options):
    sampler = FractalTextureSampler(model, method="turning_bands", **options)
    return np.abs(
        sampler.realized_structure_function(lags) / model.structure_function(lags) - 1
    ).max()


def elementary(hurst, half_width, angle=0):
    return AnisotropicFBM(hurst, topothesy=StepProfile(1, 0, half_width=half_width, angle=angle))


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8, 0.95])
def test_variogram_is_near_the_exact_one_at_default_precision(hurst):
    assert worst_error(AnisotropicFBM(hurst)) < 0.01
    assert worst_error(FractionalBrownian(hurst, sigma=2, metric=[[1, 0.5], [0.5, 3]])) < 0.01
    for half_width, angle in [(60, 0), (30, 0), (5, 0), (20, 80)]:
        assert worst_error(elementary(hurst, half_width, angle)) < 0.03


@pytest.mark.parametrize("profile", [StepProfile, LinearProfile, SmoothProfile])
def test_the_talks_functions_are_followed(profile):
    assert worst_error(AnisotropicFBM(profile(0.2, 0.8)), LAGS[::7]) < 0.01
    assert worst_error(AnisotropicFBM(topothesy=profile(1, 5)), LAGS[::7]) < 0.01


@pytest.mark.parametrize("quadrature", ["trapezoid", "rectangle"])
@pytest.mark.parametrize("model", [AnisotropicFBM(0.2), elementary(0.5, 30)])
def test_error_falls_as_bands_are_added(model, quadrature):
    errors = [worst_error(model, precision=p, quadrature=quadrature) for p in (20, 5, 1, 0.2)]
    assert (np.diff(np.log(errors)) < -np.log(2)).all()


def test_trapezoid_beats_rectangle_and_both_fill_half_a_turn():
    model = AnisotropicFBM(0.6)
    assert worst_error(model) < worst_error(model, quadrature="rectangle") / 3
    for quadrature in ("trapezoid", "rectangle"):
        assert turning_bands(model, quadrature=quadrature).weights.sum() == pytest.approx(np.pi)


@pytest.mark.parametrize(("start", "stop", "gap"), [(-90, 90, 10), (-30, 30, 4), (13, 58, 3)])
def test_bands_are_the_cheapest_that_leave_no_gap(start, stop, gap):
    vectors, angles = cheapest_directions(start, stop, gap)
    assert np.diff([2 * start - angles[0], *angles, 2 * stop - angles[-1]]).max() <= gap + 1e-6
    # The same search, plainly, over every lattice direction up to a generous size.
    every = [(r, c) for r in range(-40, 41) for c in range(41) if math.gcd(r, c) == 1]
    candidates = sorted((math.degrees(math.atan2(-r, c)), abs(r) + c) for r, c in every)
    best = {}
    for angle, cost in candidates:
        if start <= angle <= stop:
            before = [total for other, total in best.items() if angle - other <= gap]
            best[angle] = cost + (0 if angle - start <= gap / 2 else min(before))
    least = min(total for angle, total in best.items() if stop - angle <= gap / 2)
    assert np.abs(vectors).sum() == least


def test_kolmogorov_bound_holds():
    from scipy.stats import norm

    model = elementary(0.3, 30)
    bands, lags = turning_bands(model, precision=20), LAGS[::50]
    deviations = np.sqrt([law.structure_function(lags) for law in (model, bands)])
    exact, ours = norm.cdf(np.linspace(0, 10, 500)[:, None, None] / deviations).swapaxes(0, 1)
    bound = bands.kolmogorov_bound(model, lags)
    assert (np.abs(exact - ours).max(axis=0) <= bound).all()
    assert_allclose(bound, 2 * np.abs((deviations[1] / deviations[0]) ** 2 - 1), atol=1e-12)


@pytest.mark.parametrize(
    "model", [elementary(0.3, 25, angle=30), AnisotropicFBM(SmoothProfile(0.2, 0.5, angle=-60))]
)
def test_samples_have_the_bands_variogram(model):
    sampler = FractalTextureSampler(model, shape=(40, 57), precision=8, random_state=0)
    lags = np.array([[0, 1], [1, 0], [1, 1], [1, -1], [3, -5], [5, 3]])
    measured = measured_structure(sampler.sample(250), lags)
    assert_allclose(measured, sampler.realized_structure_function(lags), rtol=0.04)


@pytest.mark.parametrize("shape", [(12, 9), (2, 20), (20, 3)])
def test_samples_have_the_bands_variogram_from_corner_to_corner(shape):
    model = AnisotropicFBM(0.8, topothesy=StepProfile(1, 0.1, half_width=20, angle=30))
    sampler = FractalTextureSampler(
        model, shape=shape, method="turning_bands", precision=15, random_state=0
    )
    lags = np.array([[1, 1], [1, -1], [1, 0], [0, 1]]) * (np.array(shape) - 1)
    measured = measured_structure(sampler.sample(1500), lags)
    assert_allclose(measured, sampler.realized_structure_function(lags), rtol=0.1)


@pytest.mark.parametrize("options", [{"precision": 0}, {"precision": 90}, {"quadrature": "gauss"}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        turning_bands(AnisotropicFBM(), **options)
