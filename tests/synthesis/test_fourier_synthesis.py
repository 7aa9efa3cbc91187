import numpy as np
import pytest
from numpy.testing import assert_allclose
from structure_estimates import axis_lags, exponents, measured_structure

from skfractal import FractalTextureSampler, weighted_fbm_hurst
from skfractal.exceptions import StructureFunctionWarning
from skfractal.models import AsymptoticFBM, DeltaHurst, FractionalBrownian

# Kaplan and Kuo's Table 1 (H, rho, A), with the mean of their Table 2. Case 7 is invalid in 2-D.
CASES = {
    1: (0.75, 0, 1, 0.7241),
    2: (0.5, 0, 1, 0.4938),
    3: (0.25, 0, 1, 0.2474),
    4: (0.6, 0.2182, 1.6802, 0.6812),
    5: (0.5, 0.3704, 2.6383, 0.6667),
    6: (0.3, 0.2649, 7.0421, 0.6212),
    8: (0.35, 0.8069, 0.2261, 0.3150),
}
CASE_7 = AsymptoticFBM(0.1, rho=0.0061, smoothness=11.4524)


def incremental(model, shape=(128, 128)):
    return FractalTextureSampler(model, shape=shape, method="incremental", random_state=0)


@pytest.mark.parametrize("case", CASES)
def test_incremental_method_reproduces_kaplans_cases(case):
    hurst, rho, smoothness, published = CASES[case]
    model = AsymptoticFBM(hurst, rho=rho, smoothness=smoothness)
    sampler, lags = incremental(model), axis_lags(6)
    target = exponents(model.structure_function(lags))
    assert_allclose(exponents(sampler.realized_structure_function(lags)), target, atol=0.025)
    samples = sampler.sample(64)
    assert_allclose(exponents(measured_structure(samples, lags)), target, atol=0.025)
    assert weighted_fbm_hurst(samples, ndim=2).mean() == pytest.approx(published, abs=0.05)


def test_case_seven_warns_but_still_meets_table_two():
    with pytest.warns(
        StructureFunctionWarning, match=r"at lag \(\d, -?\d\) theirs is \d.\d% above"
    ):
        samples = incremental(CASE_7).sample(16)
    assert weighted_fbm_hurst(samples, ndim=2).mean() == pytest.approx(0.4191, abs=0.05)


@pytest.mark.parametrize(
    "sampler",
    [
        incremental(AsymptoticFBM(0.4, rho=0.5436, smoothness=9.8139), (256,)),  # Fig. 8
        incremental(DeltaHurst([0.8] * 32 + [0.6]), (256,)),  # Fig. 2a
        incremental(AsymptoticFBM(0.3, rho=0.9, smoothness=50), (64,)),
        FractalTextureSampler(CASE_7, shape=(12, 12), method="cholesky"),
    ],
)
def test_invalid_laws_warn_and_stay_finite(sampler):
    with pytest.warns(StructureFunctionWarning, match="not a valid covariance"):
        assert np.isfinite(sampler.sample()).all()


@pytest.mark.parametrize("shape", [(300, 200), (3, 2000), (20, 20, 50)])
def test_valid_laws_do_not_warn(shape):
    metric = np.diag([4, 1, 1][: len(shape)])
    for model in (
        AsymptoticFBM(0.6, rho=0.2, smoothness=1.7),
        AsymptoticFBM(0, rho=0.8, smoothness=0),
    ):
        assert incremental(model.set_params(metric=metric), shape).sample().std() > 0


def test_a_gradual_change_of_exponent_is_exact():
    model = DeltaHurst([0.8] * 31 + np.linspace(0.8, 0.6, 33).tolist())  # Fig. 2b
    lags = np.arange(256)
    realized = incremental(model, (256,)).realized_structure_function(lags)
    assert_allclose(realized, model.structure_function(lags), rtol=1e-9)


@pytest.mark.parametrize("method", ["incremental", "spectral"])
def test_a_skewed_metric_reaches_the_samples(method):
    model = FractionalBrownian(0.4, metric=[[1, 0.8], [0.8, 4]])
    sampler = FractalTextureSampler(model, shape=(70, 90), method=method, random_state=0)
    lags = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [4, 3], [4, -3]])
    realized = sampler.realized_structure_function(lags)
    assert_allclose(realized, model.structure_function(lags), rtol=0.01)
    assert_allclose(measured_structure(sampler.sample(60), lags), realized, rtol=0.03)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.9])
@pytest.mark.parametrize(("shape", "n_samples"), [((100,), 2000), ((160, 180), 80)])
def test_spectral_samples_have_the_requested_roughness(shape, n_samples, hurst):
    model, lags = FractionalBrownian(hurst), axis_lags(7, len(shape))
    sampler = FractalTextureSampler(model, shape=shape, method="spectral", random_state=0)
    assert_allclose(exponents(sampler.realized_structure_function(lags)), hurst, atol=0.02)
    assert_allclose(
        exponents(measured_structure(sampler.sample(n_samples), lags)), hurst, atol=0.05
    )


@pytest.mark.parametrize(("shape", "n_scales"), [((40, 36, 34), 5), ((9, 8, 8, 10), 3)])
def test_spectral_method_serves_volumes_and_beyond(shape, n_scales):
    model, lags = FractionalBrownian(0.3), axis_lags(n_scales, len(shape))
    sampler = FractalTextureSampler(model, shape=shape, method="spectral", random_state=0)
    measured = measured_structure(sampler.sample(12), lags)
    assert_allclose(exponents(measured), 0.3, atol=0.05)
    assert measured[0] == pytest.approx(1, rel=0.03)
