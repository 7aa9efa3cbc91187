import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from structure_estimates import axis_lags, exponents, measured_structure

from skfractal import FractalTextureSampler
from skfractal.exceptions import StructureFunctionWarning
from skfractal.models import (
    AnisotropicFBM,
    FractionalBrownian,
    RecursiveCascade,
    SmoothProfile,
    StepProfile,
    VaryingHurst,
)
from skfractal.models._filters import Section
from skfractal.synthesis._recursive import _RunningFilter

OBLIQUE_LAGS = np.array([[0, 1], [1, 0], [1, 1], [1, -1], [6, 3], [-6, 3], [0, 16], [16, 0]])


def recursive(model, shape=(256, 256)):
    return FractalTextureSampler(model, shape=shape, method="recursive", random_state=0)


@pytest.mark.parametrize("line", [(0, 1), (1, 0), (2, -1)])
@pytest.mark.parametrize("varies", [False, True])
def test_a_running_filter_is_its_difference_equation(line, varies):
    rng, width = np.random.default_rng(0), 7
    above, below = rng.normal(size=(3, 4)), np.c_[np.ones(3), rng.uniform(-0.3, 0.3, (3, 3))]
    x, levels = rng.normal(size=12 * width), rng.integers(3, size=12 * width) * varies
    y, delay = np.zeros_like(x), line[0] * width + line[1]
    for n, level in enumerate(levels):
        past = range(n, -1, -delay)[:4]
        y[n] = sum(above[level, k] * x[i] - below[level, k] * y[i] for k, i in enumerate(past))
    running = _RunningFilter(Section(line, above, below), width)
    parts = [slice(0, 7), slice(7, 56), slice(56, None)]
    actual = [running.apply(x[part], levels[part] if varies else None) for part in parts]
    assert_allclose(np.concatenate(actual), y, atol=1e-12)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.7, 0.9])
def test_fitted_filters_give_the_requested_roughness(hurst):
    sampler = recursive(FractionalBrownian(hurst), (384, 384))
    samples = sampler.sample(24)
    for lags in (axis_lags(7), axis_lags(7)[:, ::-1], axis_lags(7)[:, [1, 1]]):
        assert_allclose(exponents(sampler.realized_structure_function(lags)), hurst, atol=0.05)
    for lags in (axis_lags(7), axis_lags(7)[:, ::-1]):
        assert_allclose(exponents(measured_structure(samples, lags)), hurst, atol=0.05)


@pytest.mark.parametrize("hurst", [0.2, 0.9])
def test_large_terrain_keeps_its_law_at_every_scale(hurst):
    realized = recursive(FractionalBrownian(hurst), (8192, 8192)).realized_structure_function
    assert_allclose(realized(axis_lags(13)), 4.0 ** (hurst * np.arange(13)), rtol=0.03)


@pytest.mark.parametrize(
    "model", [FractionalBrownian(0.7), AnisotropicFBM(SmoothProfile(0.5, 0.7, angle=30))]
)
def test_long_waves_have_their_stated_law(model):
    waves = recursive(model, (50, 60))._request().plan("recursive").long_waves
    rng, lags = np.random.default_rng(0), np.array([[0, 1], [2, 2], [-2, 2], [30, 0], [-20, 40]])
    samples = np.array([waves.draw(rng)(np.arange(50)) for _ in range(400)])
    assert_allclose(measured_structure(samples, lags), waves.structure_function(lags), rtol=0.15)


@pytest.mark.parametrize("exponent", [3.0, 3.55])
def test_published_cascade_draws_its_law(exponent):
    model = RecursiveCascade(exponent, sigma=2)
    measured = measured_structure(recursive(model).sample(8), OBLIQUE_LAGS)
    assert_allclose(measured, model.structure_function(OBLIQUE_LAGS), rtol=0.08)


def test_roughness_can_depend_on_direction():
    model = AnisotropicFBM(SmoothProfile(0.25, 0.5, angle=30), topothesy=SmoothProfile(3, 1))
    measured = measured_structure(recursive(model).sample(8), OBLIQUE_LAGS)
    assert_allclose(measured, model.structure_function(OBLIQUE_LAGS), rtol=0.1)


def test_an_anisotropy_beyond_six_lines_warns():
    model = AnisotropicFBM(0.3, topothesy=StepProfile(1, 0, half_width=3, angle=40))
    with pytest.warns(StructureFunctionWarning, match="turning_bands"):
        recursive(model, (32, 32)).sample()


def test_start_up_leaves_no_edge():
    samples = recursive(FractionalBrownian(0.4), (48, 48)).sample(60)
    for image in (samples, samples.swapaxes(1, 2)):
        by_row = np.mean((image[..., 4:] - image[..., :-4]) ** 2, axis=(0, 2))
        assert_allclose(by_row, 4**0.8, rtol=0.15)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(
    "profile",
    [np.linspace(0.2, 0.9, 256), np.repeat([0.2, 0.9], 128), np.repeat([0.8, 0.3], 128)],
    ids=["ramp", "step up", "step down"],
)
def test_varying_roughness_follows_its_map_without_a_seam(profile, transpose):
    hurst_map = np.tile(profile, (128, 1))
    hurst_map = hurst_map.T if transpose else hurst_map
    samples = recursive(VaryingHurst(hurst_map), hurst_map.shape).sample(12)
    samples = samples.swapaxes(1, 2) if transpose else samples
    for start in (0, 32, 72, 152, 192, 224):
        window = slice(start, start + 32)
        for lags in (axis_lags(4), axis_lags(4)[:, ::-1]):
            local = exponents(measured_structure(samples[..., window], lags))
            assert_allclose(local, profile[window].mean(), atol=0.1)
    assert np.mean(np.diff(samples) ** 2, axis=(0, 1)).max() < 1.6


def test_published_cascade_switches_without_a_seam():
    model = RecursiveCascade(lambda rows, columns: np.where(columns < 64, 4, 3))
    energies = np.mean(np.diff(recursive(model, (200, 128)).sample(8)) ** 2, axis=(0, 1))
    assert energies[:40].mean() < 0.1
    assert energies[90:].mean() == pytest.approx(1, rel=0.1)
    assert energies.max() < 1.6


def test_maps_may_be_arrays_coarse_arrays_or_functions():
    def ramp(rows, columns):
        return 0.3 + 0.2 * rows / 39 + 0.1 * columns / 49

    maps = [np.fromfunction(ramp, (40, 50)), [[0.3, 0.4], [0.5, 0.6]], ramp]
    first, *others = (recursive(VaryingHurst(m), (40, 50)).sample() for m in maps)
    for other in others:
        assert_allclose(other, first, atol=0.02)


def test_a_path_can_vary_too():
    paths = recursive(VaryingHurst(np.repeat([0.3, 0.7], 500)), (1000,)).sample(10)
    for part, hurst in [(paths[:, :450], 0.3), (paths[:, 550:], 0.7)]:
        assert_allclose(exponents(measured_structure(part, axis_lags(3, 1))), hurst, atol=0.1)


@pytest.mark.parametrize(
    "model", [FractionalBrownian(0.7, sigma=2), VaryingHurst([[0.3], [0.7]]), RecursiveCascade()]
)
@pytest.mark.parametrize("n_rows", [1, 77, 1000])
def test_strips_join_into_the_whole_sample(model, n_rows):
    sampler = recursive(model, (300, 90))
    strips = list(sampler.sample_strips(n_rows))
    assert {len(strip) for strip in strips[:-1]} <= {n_rows}
    assert_array_equal(np.vstack(strips), sampler.sample()[0])


def test_no_row_shows_a_join():
    image = recursive(FractionalBrownian(0.5), (120, 4000)).sample()[0]
    assert_allclose(np.mean(np.diff(image, axis=0) ** 2, axis=1), 1, atol=0.12)


def test_strips_hold_a_small_part_of_the_image():
    strips = recursive(VaryingHurst([[0.3, 0.7]]), (4096, 1024)).sample_strips(32)
    tracemalloc.start()
    try:
        assert sum(len(strip) for strip in strips) == 4096
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4096 * 1024 * 8 / 2
