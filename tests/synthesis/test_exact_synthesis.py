import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skfractal import FractalTextureSampler
from skfractal.models import AnisotropicFBM, AsymptoticFBM, FractionalBrownian, SmoothProfile
from skfractal.synthesis import _cholesky, _paths, _torus
from skfractal.synthesis._noise import normal_deviates

HURSTS = [0.01, 0.2, 0.5, 0.75, 0.76, 0.9, 0.99]
SKEWED = [[2, 0.7], [0.7, 1]]


@pytest.fixture
def drawn_covariance(monkeypatch):
    """The covariance of what is really drawn: samples are linear in the deviates."""

    def measure(sampler):
        widths = []

        def unit_vectors(rng, n, width):
            widths.append(width)
            return np.eye(n, width)

        for module in (_cholesky, _paths, _torus):
            monkeypatch.setattr(module, "normal_deviates", unit_vectors)
        request = sampler._request()
        plan = request.plan(sampler.method)
        plan.draw(None, np.empty((1, *plan.shape)))
        responses = np.empty((widths[0], *plan.shape))
        plan.draw(None, responses)
        responses = request.sigma * responses.reshape(len(responses), -1)
        return responses.T @ responses

    return measure


def covariance_of(law, shape):
    points = np.indices(shape).reshape(len(shape), -1).T
    between = law((points[:, None] - points).reshape(-1, len(shape))).reshape(len(points), -1)
    return (between[0] + between[0, :, None] - between) / 2


@pytest.mark.parametrize("hurst", HURSTS)
@pytest.mark.parametrize("shape", [(2,), (101,), (7, 10), (1, 9)])
@pytest.mark.parametrize("method", ["cholesky", "circulant"])
def test_exact_methods_draw_the_covariance_of_fbm(drawn_covariance, method, shape, hurst):
    sampler = FractalTextureSampler(FractionalBrownian(hurst), shape=shape, method=method)
    expected = covariance_of(lambda lags: np.square(lags).sum(axis=1) ** hurst, shape)
    assert_allclose(drawn_covariance(sampler), expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize(
    ("method", "model", "shape"),
    [
        ("circulant", FractionalBrownian(0.3, sigma=2, metric=SKEWED), (6, 8)),
        ("circulant", FractionalBrownian(0.9, metric=SKEWED), (6, 8)),
        ("circulant", FractionalBrownian(0.4, metric=SKEWED), (8, 1)),
        ("circulant", FractionalBrownian(0.7), (3, 4, 3)),
        ("cholesky", AsymptoticFBM(0.6, rho=0.2, smoothness=1.7, metric=SKEWED), (6, 8)),
        ("cholesky", AnisotropicFBM(SmoothProfile(0.3, 0.7, angle=20)), (4, 5)),
        ("incremental", AsymptoticFBM(0.6, rho=0.2, smoothness=1.7, sigma=3), (50,)),
    ],
)
def test_other_laws_are_drawn_exactly(drawn_covariance, method, model, shape):
    actual = drawn_covariance(FractalTextureSampler(model, shape=shape, method=method))
    assert_allclose(actual, covariance_of(model.structure_function, shape), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("shape", [(9, 12), (30,)])
def test_spectral_method_draws_what_it_claims(drawn_covariance, shape):
    sampler = FractalTextureSampler(FractionalBrownian(0.8), shape=shape, method="spectral")
    expected = covariance_of(sampler.realized_structure_function, shape)
    assert_allclose(drawn_covariance(sampler), expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("hurst", HURSTS)
@pytest.mark.parametrize("shape", [(200, 131), (5, 300), (20, 17, 23), (10001,)])
def test_embedding_stays_valid_at_real_sizes(shape, hurst):
    lags = np.random.default_rng(0).integers(1 - np.array(shape), shape, (300, len(shape)))
    lags = np.vstack([lags, np.eye(len(shape)), np.array(shape) - 1])
    sampler = FractalTextureSampler(FractionalBrownian(hurst), shape=shape, method="circulant")
    expected = np.square(lags).sum(axis=1) ** hurst
    assert_allclose(sampler.realized_structure_function(lags), expected, rtol=1e-8)


@pytest.mark.parametrize("hurst", [0.01, 0.5, 0.99])
@pytest.mark.parametrize("shape", [(24,), (4, 6)])
@pytest.mark.parametrize("method", ["cholesky", "circulant"])
def test_whitened_samples_are_independent_normals(method, shape, hurst):
    model = FractionalBrownian(hurst)
    samples = FractalTextureSampler(model, shape=shape, method=method, random_state=0).sample(4000)
    factor = np.linalg.cholesky(covariance_of(model.structure_function, shape)[1:, 1:])
    white = np.linalg.solve(factor, samples.reshape(4000, -1)[:, 1:].T)
    assert_allclose(white @ white.T / 4000, np.eye(23), atol=0.09)
    assert stats.kstest(white.ravel(), "norm").pvalue > 1e-3


def test_deviates_are_normal_into_the_tails_and_unrelated():
    deviates = normal_deviates(np.random.default_rng(0), 2 * 10**6)
    edges = np.concatenate([[-np.inf], np.linspace(-4, 4, 65), [np.inf]])
    expected = len(deviates) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(deviates, edges)[0], expected).pvalue > 1e-3
    for values in (deviates, deviates**2):
        assert abs(np.corrcoef(values[::2], values[1::2])[0, 1]) < 0.004
