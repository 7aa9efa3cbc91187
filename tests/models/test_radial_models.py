import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from skfractal.models import AsymptoticFBM, DeltaHurst, FractionalBrownian, VaryingHurst

MODELS = [
    FractionalBrownian(0.3),
    AsymptoticFBM(0.4, rho=0.4339, smoothness=6.6684),
    DeltaHurst([0.8, 0.7, 0.65]),
]


def scale_hurst_of(model, n_scales):
    return np.diff(np.log2(model.structure_function(2 ** np.arange(n_scales + 1)))) / 2


@pytest.mark.parametrize("model", MODELS)
def test_law_is_zero_at_the_origin_and_one_at_unit_length(model):
    assert_allclose(model.structure_function([[0, 0], [0, 1], [-0.6, 0.8]]), [0, 1, 1])


@pytest.mark.parametrize("model", MODELS)
def test_sigma_scales_and_the_metric_stretches(model):
    scaled = clone(model).set_params(sigma=3, metric=[[4, 1], [1, 1]])
    lengths = [2, 1, 7**0.5, 3**0.5]
    actual = scaled.structure_function([[1, 0], [0, 1], [1, 1], [1, -1]])
    assert_allclose(actual, 9 * model.structure_function(lengths))


@pytest.mark.parametrize("model", MODELS)
def test_models_survive_pickling(model):
    copy = pickle.loads(pickle.dumps(model))
    assert copy.structure_function([5]) == model.structure_function([5])


def test_cubic_gives_the_papers_parameters():
    model = AsymptoticFBM.from_scale_hurst(0.4, 0.9, 0.8)
    assert_allclose([model.rho, model.smoothness], [0.4339, 6.6684], atol=1e-4)


@pytest.mark.parametrize("targets", [(0.6, 0.75, 0.7), (0.35, 0.3, 0.32), (0.3, 0.3, 0.3)])
def test_cubic_meets_both_fine_scales_and_the_asymptote(targets):
    exponents = scale_hurst_of(AsymptoticFBM.from_scale_hurst(*targets), 40)
    assert_allclose(exponents[[-1, 0, 1]], targets, atol=1e-6)


def test_cubic_without_a_root_points_to_the_delta_model():
    with pytest.raises(ValueError, match="DeltaHurst"):
        AsymptoticFBM.from_scale_hurst(0.5, 0.9, 0.1)


def test_delta_model_has_its_exponents_between_successive_lengths():
    lengths = np.arange(1, 7)
    law = DeltaHurst([0.9, 0.7, 0.4]).structure_function(lengths)
    assert_allclose(np.diff(np.log(law)) / np.diff(np.log(lengths)) / 2, [0.9, 0.7, 0.4, 0.4, 0.4])


def test_delta_model_from_scales_meets_them_and_is_linear_within_octaves():
    targets = [0.85, 0.7, 0.6, 0.55, 0.5]
    model = DeltaHurst.from_scale_hurst(targets)
    assert_allclose(scale_hurst_of(model, 5), targets)
    lengths = np.arange(7, 16)
    slopes = np.diff(model.length_hurst[lengths - 1]) / np.diff(np.log2(lengths + 1))
    assert_allclose(slopes, slopes[0])


def test_varying_law_averages_over_an_array_or_a_function():
    expected = np.mean(4.0 ** (2 * np.array([0.2, 0.4, 0.6])))
    for hurst_map in ([[0.2, 0.6]], lambda rows, columns: 0.2 + 0.2 * columns):
        law = VaryingHurst(hurst_map).structure_function([[4, 0]], shape=(5, 3))
        assert_allclose(law, expected)


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (FractionalBrownian(1), ValueError, "hurst"),
        (FractionalBrownian(np.nan), ValueError, "hurst"),
        (FractionalBrownian("0.5"), TypeError, "hurst"),
        (FractionalBrownian(sigma=0), ValueError, "sigma"),
        (FractionalBrownian(metric=np.eye(3)), ValueError, "2x2"),
        (FractionalBrownian(metric=[[1, 2], [2, 1]]), ValueError, "positive definite"),
        (FractionalBrownian(metric=[[1, 0.5], [0, 1]]), ValueError, "symmetric"),
        (AsymptoticFBM(rho=1), ValueError, "rho"),
        (DeltaHurst([]), ValueError, "non-empty"),
        (DeltaHurst([0.5, np.nan]), ValueError, "finite"),
        (VaryingHurst([[0.5, 1.0]]), ValueError, "reaches 1"),
        (VaryingHurst(lambda rows, columns: 0.5), ValueError, "pass the shape"),
    ],
)
def test_bad_parameters_are_named(model, error, message):
    with pytest.raises(error, match=message):
        model.structure_function([[0, 1]])
