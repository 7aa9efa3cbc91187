"""The synthetic classes follow their models, and the tiles their photographs."""

import numpy as np
import pytest
import skimage.data
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GroupKFold

from skfractal import FractionalBrownian
from skfractal.datasets import load_texture_patches, make_fractal_textures


def energy(X, lag):
    return np.mean((X[..., lag:] - X[..., :-lag]) ** 2)


@pytest.mark.parametrize("shape", [(32, 32), (1000,)])
def test_each_class_has_its_hurst_exponent(shape):
    X, y = make_fractal_textures(60, hurst=(0.7, 0.2), shape=shape, random_state=0)
    found = [np.log2(energy(X[y == label], 2) / energy(X[y == label], 1)) / 2 for label in (0, 1)]
    assert X.shape == (60, *shape)
    assert_allclose(found, [0.7, 0.2], atol=0.03)


def test_models_replace_hurst():
    models = [FractionalBrownian(0.3, sigma=sigma) for sigma in (1, 5)]
    X, y = make_fractal_textures([9, 11], models=models, shape=(32, 32), random_state=0)
    assert np.bincount(y).tolist() == [9, 11]
    assert_allclose([energy(X[y == label], 1) for label in (0, 1)], [1, 25], rtol=0.1)


def test_seed_fixes_the_textures_whatever_the_noise_and_order():
    options = {"n_samples": 8, "shape": (24, 24), "random_state": 1}
    X, y = make_fractal_textures(**options)
    ordered, labels = make_fractal_textures(**options, shuffle=False)
    assert labels.tolist() == [0, 0, 0, 1, 1, 1, 2, 2] != y.tolist()
    assert sorted(zip(y, X[:, 5, 5], strict=True)) == sorted(
        zip(labels, ordered[:, 5, 5], strict=True)
    )
    noisy, _ = make_fractal_textures(**options, noise=0.5)
    assert np.std(noisy - X) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_samples", 2),
        ("n_samples", [5, 5]),
        ("n_samples", 9.5),
        ("hurst", 0.5),
        ("hurst", (0.5, 1.0)),
        ("models", [0.5]),
        ("shape", (0, 4)),
        ("noise", -1),
        ("shuffle", "yes"),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        make_fractal_textures(**{name: value})


@pytest.mark.parametrize("size", [50, 64, 256])
def test_tiles_are_cut_row_by_row(size):
    patches = load_texture_patches(patch_size=size)
    starts = range(0, 512 - size + 1, size)
    for label, name in enumerate(patches.target_names):
        photograph = getattr(skimage.data, name)()
        tiles = [photograph[r : r + size, c : c + size] for r in starts for c in starts]
        assert_array_equal(patches.data[patches.target == label], tiles)
    assert_array_equal(load_texture_patches(patch_size=size, return_X_y=True)[1], patches.target)


def test_groups_are_blocks_and_leave_every_class_in_every_fold():
    patches = load_texture_patches()
    blocks = np.kron(np.arange(16).reshape(4, 4), np.ones((2, 2)))
    assert_array_equal(patches.groups.reshape(3, 8, 8), [blocks] * 3)
    for _, test in GroupKFold(5).split(patches.data, groups=patches.groups):
        assert set(patches.target[test]) == {0, 1, 2}


@pytest.mark.parametrize("size", [4, 257, 32.0])
def test_bad_patch_size_is_named(size):
    with pytest.raises((TypeError, ValueError), match="patch_size"):
        load_texture_patches(patch_size=size)
