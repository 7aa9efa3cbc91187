"""`apply_masks` keeps what is nonzero in the mask."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from skfractal import GeneralizedHurstFeatures
from skfractal.datasets import apply_masks

GENERATOR = np.random.default_rng(0)
IMAGES = GENERATOR.integers(0, 256, (2, 20, 24), np.uint8)
INSIDE = GENERATOR.random(IMAGES.shape) < 0.8


@pytest.mark.parametrize(
    "masks",
    [
        INSIDE,
        list(INSIDE * 255),
        INSIDE * -0.5,
        np.where(INSIDE, 1, np.nan),
        np.ma.array(np.ones(INSIDE.shape), mask=~INSIDE),
        INSIDE[..., None],
        INSIDE[..., None] * [255, 0, 0] + np.zeros(3),
        INSIDE[..., None] * [0, 0, 9, 0] + [0, 0, 0, 255],
    ],
    ids=["bool", "list", "negative", "nan", "masked", "one channel", "red", "opaque"],
)
def test_nonzero_is_inside(masks):
    regions = apply_masks(IMAGES, masks)
    assert_array_equal(regions.mask, ~INSIDE)
    assert_array_equal(regions.data, IMAGES, strict=True)


def test_earlier_mask_is_kept_and_not_changed():
    images = np.ma.masked_less(IMAGES, 50)
    for regions in (apply_masks(images, INSIDE), apply_masks(list(images), INSIDE)):
        assert_array_equal([region.mask for region in regions], ~INSIDE | (IMAGES < 50))
    assert_array_equal(images.mask, IMAGES < 50)


@pytest.mark.parametrize("channel_axis", [0, -1])
def test_one_mask_covers_all_channels(channel_axis):
    colour = [np.stack([image] * 3, axis=channel_axis) for image in IMAGES]
    transformer = GeneralizedHurstFeatures(n_scales=2, channel_axis=channel_axis)
    expected = transformer.fit_transform(np.ma.array(IMAGES, mask=~INSIDE))
    assert_allclose(transformer.transform(apply_masks(colour, INSIDE)), expected)


def test_signals_and_thin_volumes():
    assert_array_equal(apply_masks(IMAGES[0], INSIDE[0]).mask, ~INSIDE[0])
    assert_array_equal(apply_masks([IMAGES], [INSIDE])[0].mask, ~INSIDE)


def test_files(tmp_path):
    Image.fromarray(IMAGES[0]).save(tmp_path / "image.png")
    Image.fromarray(INSIDE[0]).save(tmp_path / "mask.png")
    (region,) = apply_masks([tmp_path / "image.png"], [tmp_path / "mask.png"])
    assert_array_equal(region.compressed(), IMAGES[0][INSIDE[0]])


@pytest.mark.parametrize(
    ("masks", "message"),
    [
        (INSIDE[:1], "2 images but 1 masks"),
        (INSIDE[0], r"\[mask\] \* len"),
        ([INSIDE[0], INSIDE[1].T], r"\(24, 20\), but sample 1 has shape \(20, 24\)"),
        (INSIDE[:, 0], r"has shape \(24,\)"),
        ([], "masks must"),
    ],
)
def test_masks_that_do_not_fit_are_refused(masks, message):
    with pytest.raises(ValueError, match=message):
        apply_masks(IMAGES, masks)
