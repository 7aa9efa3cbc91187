import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfractal import MorphologicalDimension, fractal_interpolation, weierstrass

VALUES = [0, 1, 4, 2, 5, 3]


@pytest.mark.parametrize("dimension", [1.2, 1.5])
def test_weierstrass_satisfies_its_functional_equation(dimension):
    curve = weierstrass(501, dimension)
    t = np.arange(101) / 500
    expected = np.cos(2 * np.pi * t) + 5 ** (dimension - 2) * curve[::5]
    assert_allclose(curve[:101], expected, atol=1e-5)
    assert_allclose(curve[[0, -1]], 1 / (1 - 5 ** (dimension - 2)), atol=1e-4)


def test_curves_have_the_dimensions_of_maragos_table_one():
    dimensions = (1.4, 1.5, 1.6)
    curves = [weierstrass(501, d) for d in dimensions]
    curves += [fractal_interpolation(VALUES, 100, d) for d in dimensions]
    measured = MorphologicalDimension(max_scale="auto", debias=False).fit_transform(curves)
    assert_allclose(measured[:, 0], [1.424, 1.515, 1.606, 1.384, 1.478, 1.576], atol=1e-3)


def attractor_points(knots, values, ratios, depth):
    """Apply Barnsley's affine maps to the knots: every image lies on the curve."""
    x, y = knots, values = np.array(knots, float), np.array(values, float)
    for _ in range(depth):
        share = (x - knots[0]) / (knots[-1] - knots[0])
        above = y - (values[0] + share * (values[-1] - values[0]))
        x = (knots[:-1, None] + np.diff(knots)[:, None] * share).ravel()
        y = (values[:-1, None] + np.diff(values)[:, None] * share + np.outer(ratios, above)).ravel()
    return x, y


@pytest.mark.parametrize(
    ("knots", "ratios"),
    [([0, 1, 2, 3], [0.6] * 3), ([0, 1, 2, 3], [0.7, -0.5, 0]), ([2, 3, 6, 8], [0.3, 0.8, -0.6])],
)
def test_interpolation_is_the_attractor_of_its_affine_maps(knots, ratios):
    values, n_steps = [1, 4, -2, 3], 6**4
    curve = fractal_interpolation(values, n_steps // 3, knots=knots, ratios=ratios)
    x, y = attractor_points(knots, values, ratios, depth=3)
    positions = (x - knots[0]) / (knots[-1] - knots[0]) * n_steps
    assert len(curve) == n_steps + 1
    assert_allclose(curve[positions.round().astype(int)], y, atol=1e-12)


def test_dimension_with_uneven_knots_solves_equation_77():
    ratio = 1 / (0.25**0.5 + 0.75**0.5)
    by_dimension = fractal_interpolation([0, 2, 1], 32, 1.5, knots=[0, 1, 4])
    assert_allclose(
        by_dimension, fractal_interpolation([0, 2, 1], 32, knots=[0, 1, 4], ratios=ratio)
    )


def test_collinear_points_give_a_line():
    assert_allclose(fractal_interpolation([0, 1, 2], 8, 1.7), np.linspace(0, 2, 17))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: weierstrass(1, 1.5), "n_samples"),
        (lambda: weierstrass(9, 2), "dimension"),
        (lambda: weierstrass(9, 1.5, gamma=1), "gamma"),
        (lambda: fractal_interpolation([0, 1], 4, 1.5), "at least 3"),
        (lambda: fractal_interpolation(VALUES, 4), "either"),
        (lambda: fractal_interpolation(VALUES, 4, 1.5, ratios=0.5), "either"),
        (lambda: fractal_interpolation(VALUES, 4, ratios=1), "between -1 and 1"),
        (lambda: fractal_interpolation(VALUES, 4, ratios=[0.5, 0.5]), "5 intervals"),
        (lambda: fractal_interpolation([0, 1, 0], 4, 1.5, knots=[0, 2, 1]), "increasing"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
