import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

from skfractal.models import AnisotropicFBM, LinearProfile, SmoothProfile, StepProfile

LAGS = np.array([[0, 1], [1, 0], [3, 4], [-3, 4], [20, -7], [1, 60]])


def by_adaptive_quadrature(hurst, topothesy, lag, jumps):
    """The talk's integral, without its constant factor. Rows run downward."""

    def integrand(degrees):
        h, angle = float(hurst(degrees)), math.radians(degrees)
        gamma = math.pi / (h * math.gamma(2 * h) * math.sin(math.pi * h))
        along = lag[1] * math.cos(angle) - lag[0] * math.sin(angle)
        return gamma * float(topothesy(degrees)) * abs(along) ** (2 * h)

    cusp = math.degrees(math.atan2(-lag[0], lag[1])) % 180 - 90
    return integrate.quad(integrand, -90, 90, points=[cusp, 0, *jumps], epsrel=1e-7)[0]


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.95])
def test_constant_functions_give_fbm(hurst):
    expected = np.square(LAGS).sum(axis=1) ** hurst
    assert_allclose(AnisotropicFBM(hurst).structure_function(LAGS), expected)
    by_integral = AnisotropicFBM(lambda angles: hurst, topothesy=2).structure_function(LAGS)
    assert_allclose(by_integral, 2 * expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("hurst", "topothesy", "jumps"),
    [
        (StepProfile(0.2, 0.8, half_width=20, angle=30), StepProfile(1, 3), [10, 50, -45, 45]),
        (LinearProfile(0.2, 0.5), lambda angles: 1.0, []),
        (SmoothProfile(0.7, 0.3, angle=25), SmoothProfile(1, 0.1, angle=-40), []),
        (lambda angle: 0.3 if angle < 17 else 0.6, lambda angles: angles > -33, [17, -33]),
    ],
)
def test_variogram_is_the_talks_integral(hurst, topothesy, jumps):
    actual = AnisotropicFBM(hurst, topothesy=topothesy).structure_function(LAGS)
    ratio = actual / [by_adaptive_quadrature(hurst, topothesy, lag, jumps) for lag in LAGS]
    assert_allclose(ratio, ratio[0], rtol=1e-5)


@pytest.mark.parametrize("degrees", [0, 25, 50, 70, 90, -75])
def test_elementary_field_has_the_talks_closed_form(degrees):
    hurst, alpha, theta = 0.3, np.pi / 6, np.radians(degrees)

    def beta(sine):
        return special.betainc(hurst + 0.5, hurst + 0.5, (1 + sine) / 2)

    below, above = np.sin(alpha - theta), np.sin(alpha + theta)
    if abs(theta + np.pi / 2) <= alpha:
        expected = beta(-below) + beta(above)
    elif abs(theta - np.pi / 2) <= alpha:
        expected = beta(below) + beta(-above)
    else:
        expected = abs(beta(-below) - beta(above))
    model = AnisotropicFBM(hurst, topothesy=StepProfile(1, 0, half_width=30))
    assert_allclose(model.structure_function([[-np.sin(theta), np.cos(theta)]]), expected)


def test_waves_at_45_degrees_vary_towards_the_upper_right():
    model = AnisotropicFBM(topothesy=StepProfile(1, 0, half_width=5, angle=45))
    up_right, down_right = model.structure_function([[-1, 1], [1, 1]])
    assert up_right > 20 * down_right


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (AnisotropicFBM(LinearProfile(0.5, 1.2)), "between 0 and 1"),
        (AnisotropicFBM(topothesy=np.sin), "negative"),
        (AnisotropicFBM(topothesy=0), "flat"),
        (AnisotropicFBM(StepProfile(0.2, 0.5, half_width=0)), "half_width"),
        (AnisotropicFBM(lambda angles: [0.2, 0.3]), "one value for each"),
    ],
)
def test_bad_functions_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.structure_function(LAGS)
