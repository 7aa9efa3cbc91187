"""How the values are stored, scaled or wrapped makes no difference to any transformer."""

import numpy as np
import pytest
from contract.transformers import assert_same, cases, measure, measures_sets, samples_for
from numpy.testing import assert_array_equal

LUMINANCE = np.array([0.2125, 0.7154, 0.0721])


def levels(prototype, ndim):
    """Whole numbers from 0 to 255, which every tested type holds exactly."""
    return np.round(255 * samples_for(prototype, ndim, 2))


@cases(variants=True)
def test_any_unit(prototype, ndim):
    X = samples_for(prototype, ndim, 2)
    expected = measure(prototype, X)
    for gain in (1e-6, 1e-150, 1e150):
        assert_same(measure(prototype, X * gain), expected, f"gain {gain}")
    gains = np.array([1e-150, 1e150]).reshape(-1, *[1] * ndim)
    assert_same(measure(prototype, X * gains), expected, "both in one batch")


@cases(variants=True)
def test_large_offset(prototype, ndim):
    X = levels(prototype, ndim)
    expected = measure(prototype, X)
    assert_same(measure(prototype, X / 256 + 1e9), expected, "float64")
    assert_same(measure(prototype, X.astype(np.int64) - 2**62), expected, "int64")
    assert_same(measure(prototype, (X + 2**23).astype(np.float32)), expected, "float32")


@cases(variants=True)
def test_any_dtype(prototype, ndim):
    X = levels(prototype, ndim)
    expected = measure(prototype, X)
    for dtype in ("uint8", ">u2", ">i4", "uint64", "float16", ">f4", ">f8", "longdouble", "object"):
        assert_same(measure(prototype, X.astype(dtype)), expected, dtype)


@cases(variants=True)
def test_full_scale_does_not_wrap_around(prototype, ndim):
    X = levels(prototype, ndim)
    X.reshape(2, -1)[:, 7:9] = 0, 255  # the extremes side by side
    expected = measure(prototype, X)
    for dtype in map(np.dtype, ("uint8", "int8", "uint16", "int16", "int32")):
        limits = np.iinfo(dtype)
        stretched = X * ((limits.max - limits.min) // 255) + limits.min
        assert_same(measure(prototype, stretched.astype(dtype)), expected, dtype.name)
    assert_same(measure(prototype, ((X - 128) * 256).astype(np.float16)), expected, "float16")
    assert_same(measure(prototype, ((X - 128) * 2.0**120).astype(np.float32)), expected, "float32")


@cases()
@pytest.mark.filterwarnings("ignore::skfractal.exceptions.BoundaryWarning")
def test_bool_is_zero_and_one(prototype, ndim):
    X = np.random.default_rng(0).random(samples_for(prototype, ndim, 2).shape) < 0.3
    assert_same(measure(prototype, X), measure(prototype, X.astype(float)))


@cases(variants=True)
def test_any_memory_layout(prototype, ndim, tmp_path):
    X = samples_for(prototype, ndim, 2).copy()
    expected = measure(prototype, X)
    np.save(tmp_path / "X.npy", X)
    layouts = {
        "read-only": np.broadcast_to(X, X.shape),
        "strided": np.repeat(X, 2, axis=-1)[..., ::2],
        "reversed": np.flip(np.flip(X).copy()),
        "Fortran": np.asfortranarray(X),
        "unaligned": np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape),
        "memory map": np.load(tmp_path / "X.npy", mmap_mode="r"),
    }
    for label, array in layouts.items():
        assert_same(measure(prototype, array), expected, label)


@cases(variants=True)
def test_input_is_not_changed(prototype, ndim):
    for dtype in ("float64", "float32", "uint8"):
        X = levels(prototype, ndim).astype(dtype)
        for wrapped in (X, [X[0]]):
            measure(prototype, wrapped)
        assert_array_equal(X, levels(prototype, ndim))
        assert X.flags.writeable


@cases()
def test_any_container_of_samples(prototype, ndim, tmp_path):
    pandas = pytest.importorskip("pandas")
    X = samples_for(prototype, ndim, 2)
    expected = measure(prototype, X)
    series = pandas.Series(list(X), index=[7, 0])
    np.save(tmp_path / "first.npy", X[0])
    containers = {
        "tuple": tuple(X),
        "nested lists": X.tolist(),
        "object array": series.to_numpy(),
        "Series": series,
        "column": series.to_frame("sample"),
        "path and array": [tmp_path / "first.npy", X[1]],
        "nothing masked": np.ma.array(X),
    }
    for label, container in containers.items():
        assert_same(measure(prototype, container), expected, label)


@cases(ndims=(1,))
def test_signals_from_pandas_go_by_position(prototype, ndim):
    pandas = pytest.importorskip("pandas")
    X = levels(prototype, ndim)
    backwards = np.arange(X.shape[1])[::-1]
    containers = {
        "odd labels": pandas.DataFrame(X, index=["b", "b"], columns=backwards),
        "dates": pandas.DataFrame(X, columns=pandas.to_datetime(backwards, unit="D")),
        "nullable": pandas.DataFrame(X).astype("Int64"),
        "mixed types": pandas.DataFrame(X).astype({0: "uint8", 1: "Float32"}),
        "list of Series": [pandas.Series(row, index=backwards) for row in X],
    }
    for label, container in containers.items():
        assert_same(measure(prototype, container), measure(prototype, X), label)


@cases(ndims=(1,))
def test_signals_from_polars(prototype, ndim):
    polars = pytest.importorskip("polars")
    X = levels(prototype, ndim)
    containers = {
        "frame": polars.DataFrame(X, orient="row"),
        "list of Series": [polars.Series(row) for row in X],
        "Series of lists": polars.Series(X.tolist()),
        "column of lists": polars.DataFrame({"signal": X.tolist()}),
        "column of arrays": polars.DataFrame({"signal": polars.Series(X)}),
    }
    for label, container in containers.items():
        assert_same(measure(prototype, container), measure(prototype, X), label)


@cases(ndims=(2,))
def test_a_frame_in_a_list_is_an_image(prototype, ndim):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    X = samples_for(prototype, ndim, 2)
    frames = [pandas.DataFrame(X[0]), polars.DataFrame(X[1], orient="row")]
    assert_same(measure(prototype, frames), measure(prototype, X))
    assert_same(measure(prototype, polars.Series(X.tolist())), measure(prototype, X))


@cases(ndims=(2, 3))
def test_colour_is_luminance_and_alpha_is_ignored(prototype, ndim):
    seeds = (0, 0, 0, 1) if measures_sets(type(prototype)) else (0, 1, 2, 3)
    rgba = np.stack([samples_for(prototype, ndim, 2, seed) for seed in seeds], axis=-1)
    rgba = np.round(rgba * [255, 200, 150, 255]).astype(np.uint8)
    expected = measure(prototype, rgba[..., :3] @ LUMINANCE)
    assert_same(measure(prototype, rgba, channel_axis=-1), expected, "RGBA")
    assert_same(measure(prototype, list(rgba[..., :3]), channel_axis=-1), expected, "RGB")
    assert_same(measure(prototype, np.moveaxis(rgba, -1, 1), channel_axis=0), expected, "first")


@cases(ndims=(2,))
def test_grey_and_colour_images_may_share_a_list(prototype, ndim):
    X = samples_for(prototype, ndim, 3)
    mixed = [X[0], np.dstack([X[1]] * 3), X[2][..., None]]
    assert_same(measure(prototype, mixed, channel_axis=-1), measure(prototype, X))
