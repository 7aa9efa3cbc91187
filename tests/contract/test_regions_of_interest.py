"""Only the points inside a region of interest count, and they give the whole's answer."""

from functools import cache

import numpy as np
import pytest
from contract.transformers import (
    SHAPES,
    assert_same,
    cases,
    measure,
    measure_noting,
    rough,
    samples_for,
)
from numpy.testing import assert_allclose, assert_array_equal

import skfractal
from skfractal.datasets import apply_masks

# The columns that estimate H or the dimension of the whole sample.
ESTIMATES = [
    ("FBMLikelihoodEstimator", {}, "hurst"),
    ("FBMLikelihoodEstimator", {"method": "whittle"}, "hurst"),
    ("FBMLikelihoodEstimator", {"method": "variance"}, "hurst"),
    ("DirectionalHurstFeatures", {}, "hurst_mean_step1"),
    ("GeneralizedHurstFeatures", {}, "hurst_fbm"),
    ("LocalScalingFeatures", {"n_scales": 2}, "exponent_mean_scale0"),
    ("MultifractalFeatures", {}, "log_cumulant1"),
    ("MorphologicalDimension", {}, "dimension"),
    ("MorphologicalDimension", {"debias": False}, "dimension"),
]


def disc(shape):
    axes = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij", sparse=True)
    return sum(axis**2 for axis in axes) < 0.95


def notched(shape):
    """All but a corner and a hole, which leaves a small sample enough for every scale."""
    positions = np.indices(shape)
    return (positions.sum(axis=0) > 9) & (np.abs(positions - 20).max(axis=0) > 1)


def ragged(shape):
    """Three fifths of the points, with fractal shores, lakes and islands."""
    field = rough(shape, 1, seed=9)[0]
    return field > np.quantile(field, 0.4)


def gaps(shape):
    """A signal that lacks one stretch, and one point in fifty."""
    inside = np.random.default_rng(0).random(shape) > 0.02
    inside[shape[0] // 3 : shape[0] // 2] = False
    return inside


def masked(X, inside):
    return np.ma.array(X, mask=np.broadcast_to(~inside, X.shape))


@cases(variants=True)
def test_points_outside_have_no_effect(prototype, ndim):
    X, inside = samples_for(prototype, ndim, 2), notched(SHAPES[ndim])
    expected = measure(prototype, masked(X, inside))
    assert np.isfinite(expected).all()
    for outside in (0, -1e300, np.inf, np.nan):
        assert_array_equal(
            measure(prototype, masked(np.where(inside, X, outside), inside)), expected
        )
    with_nan = np.where(inside, X, np.nan)
    assert_array_equal(measure(prototype, with_nan, nan_policy="omit"), expected)
    assert_array_equal(np.isnan(with_nan[0]), ~inside)
    assert_array_equal(measure(prototype, apply_masks(list(X), [inside * 255] * 2)), expected)


@cases(variants=True)
def test_each_sample_has_its_own_region(prototype, ndim):
    X = np.round(255 * samples_for(prototype, ndim))
    inside = np.stack([notched(SHAPES[ndim]), np.ones(SHAPES[ndim], bool), ragged(SHAPES[ndim])])
    alone = [[masked(X[0], inside[0])], [X[1]], [masked(X[2], inside[2])]]
    expected = np.vstack([measure_noting(prototype, sample)[0] for sample in alone])
    for dtype in ("float64", "uint8"):
        found, _ = measure_noting(prototype, masked(X.astype(dtype), inside))
        assert_allclose(found, expected, rtol=1e-4, atol=1e-4, err_msg=dtype)


@cases(ndims=(2,))
def test_colour_outside_has_no_effect(prototype, ndim):
    X, inside = samples_for(prototype, ndim, 2), notched(SHAPES[ndim])
    colour = np.where(inside[..., None], X[..., None], [np.inf, np.inf, -1e308])
    found = measure(prototype, masked(colour, inside[..., None]), channel_axis=-1)
    assert_same(found, measure(prototype, masked(X, inside)))


@cases(variants=True)
def test_region_with_next_to_nothing_gives_numbers_or_a_warning(prototype, ndim):
    X, positions = samples_for(prototype, ndim, 1), np.indices(SHAPES[ndim])
    regions = {
        "nothing": positions[0] < 0,
        "corner": (positions < 2).all(axis=0),
        "one slice": positions[0] == 5,
        "no neighbours": positions.sum(axis=0) % 2 == 0,
    }
    for label, inside in regions.items():
        table, notes = measure_noting(prototype, masked(X, inside))
        assert not np.isinf(table).any(), label
        assert len(notes) == np.isnan(table).any(), label
        assert inside.any() or np.isnan(table).all()


@cases(ndims=(1,))
def test_missing_values_of_a_frame_are_gaps(prototype, ndim):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    X = np.where(gaps(SHAPES[1]), samples_for(prototype, ndim, 2), np.nan)
    frames = pandas.DataFrame(X).astype("Float64"), polars.DataFrame(X, orient="row").fill_nan(None)
    for frame in frames:
        found = measure(prototype, frame, nan_policy="omit")
        assert_same(found, measure(prototype, np.ma.masked_invalid(X)))


@cache
def exact_fields(hurst, shape):
    model = skfractal.FractionalBrownian(hurst)
    return skfractal.FractalTextureSampler(model, shape=shape, random_state=0).sample(8)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
@pytest.mark.parametrize(("name", "options", "column"), ESTIMATES, ids=str)
def test_a_region_of_an_exact_field_gives_the_whole_fields_answer(name, options, column, hurst):
    transformer = getattr(skfractal, name)(**options)
    for shape, regions in (((128, 128), (disc, ragged)), ((4096,), (gaps,))):
        if len(shape) not in transformer._sample_ndims:
            continue
        X = exact_fields(hurst, shape)
        whole = transformer.fit_transform(X)
        index = transformer.get_feature_names_out().tolist().index(column)
        for region in regions:
            difference = transformer.transform(masked(X, region(shape))) - whole
            assert abs(difference[:, index].mean()) < 0.03, region.__name__


@pytest.mark.parametrize(("name", "options", "column"), ESTIMATES, ids=str)
def test_oblong_pixels_give_the_answer_of_square_ones(name, options, column):
    transformer = getattr(skfractal, name)(**options)
    X = exact_fields(0.5, (128, 128))
    square = transformer.fit_transform(X[:, ::2, ::2])
    index = transformer.get_feature_names_out().tolist().index(column)
    if name == "MorphologicalDimension":
        transformer.set_params(spacing=(2, 1))
    assert abs((transformer.transform(X[:, ::2]) - square)[:, index].mean()) < 0.03
