"""Speed and memory of the likelihood and the covers, and their error on exact fBm."""

import tracemalloc
from functools import partial

import numpy as np
import whittlehurst
from harness import Row, best_time, fbm, peak_megabytes, run_fresh, speedup
from scipy import ndimage

from skfractal import (
    DirectionalHurstFeatures,
    FBMLikelihoodEstimator,
    GeneralizedHurstFeatures,
    MorphologicalDimension,
    cover_areas,
)

HURST = (0.1, 0.3, 0.5, 0.7, 0.9)
FIRST_CALL = """
import time, numpy as np
import skfractal
X = np.random.default_rng(0).standard_normal({shape}).cumsum(axis=1){prepare}
start = time.perf_counter()
skfractal.{estimator}.fit_transform(X)
print(time.perf_counter() - start)
"""


def peer_time(estimate, paths, repeats=2):
    """The peers take increments, one signal a call."""
    increments = [np.diff(path) for path in paths]
    return best_time(lambda: [estimate(line) for line in increments], repeats)


def first_call_code(shape, estimator="FBMLikelihoodEstimator()", prepare=""):
    return FIRST_CALL.format(shape=shape, estimator=estimator, prepare=prepare)


def first_call(*job):
    return min(run_fresh(first_call_code(*job)) for _ in range(3))


def many_signals():
    paths = np.vstack([fbm(hurst, (1024,), 200) for hurst in HURST])
    estimator = FBMLikelihoodEstimator().fit(paths)
    ours = best_time(lambda: estimator.transform(paths), 15)
    # A peer's time is the sum over its calls, so a tenth of the signals is timed.
    exact = 10 * peer_time(whittlehurst.tdml, paths[::10])
    whittle = 10 * peer_time(whittlehurst.whittle, paths[::10])
    yield speedup("Exact ML, 1000 x 1024, over `whittlehurst.tdml`", ours, exact, 200, 1000)
    yield speedup("The same, over `whittlehurst.whittle`", ours, whittle, 20, 100)
    both = best_time(lambda: estimator.fit_transform(paths), 15)
    yield speedup("`fit_transform`, which also pools, over `tdml`", both, exact, 200, 1000)
    yield speedup("Its first call, over `tdml`", first_call(paths.shape), exact)
    lone = first_call((1, 1024))
    yield speedup("One signal of 1024, first call, over `tdml`", lone, exact / 1000, 1 / 3, 1)

    more = np.tile(paths, (10, 1))
    tenfold = best_time(lambda: [estimator.transform(paths) for _ in range(10)])
    ratio = 10 * best_time(lambda: estimator.transform(more)) / tenfold
    yield Row("Time for ten times the signals", ratio, "x", 12, lower_is_better=True)
    peaks = [working_megabytes(partial(estimator.transform, X)) for X in (paths, more)]
    detail = "{:.1f} MB; {:.1f} MB".format(*peaks)
    yield Row("Working memory for ten times the signals", peaks[1] / peaks[0], "x", detail=detail)


def working_megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def long_signal():
    path = fbm(0.7, (2**20,))
    ours = best_time(lambda: FBMLikelihoodEstimator().fit_transform(path))
    peer = peer_time(whittlehurst.whittle, path, 1)
    yield speedup("Exact ML, one signal of 2^20, over `whittle`", ours, peer, 1 / 30, 1 / 3)
    yield speedup("Its first call", first_call(path.shape), peer)
    peak = peak_megabytes(first_call_code(path.shape))
    yield Row("Its peak memory, with the interpreter", peak, " MB", 2000, lower_is_better=True)


def region_lines(region):
    """Rows, columns and the diagonals of at least three pixels."""
    offsets = range(3 - len(region), len(region) - 2)
    diagonals = [np.diagonal(side, k) for side in (region, region[::-1]) for k in offsets]
    return [*region, *region.T, *diagonals]


def directional():
    image = fbm(0.6, (256, 256))
    features = DirectionalHurstFeatures().fit(image)
    ours = best_time(lambda: features.transform(image), 15)
    four_regions = [image[0, k : k + 32, k : k + 32] for k in range(0, 256, 64)]
    lines = [line for region in four_regions for line in region_lines(region)]
    peer = 64 / 4 * peer_time(whittlehurst.tdml, lines)
    yield speedup("Directional ML, 256 x 256, over `tdml` on its lines", ours, peer, 100, 500)
    yield speedup("Its first call", first_call(image.shape, "DirectionalHurstFeatures()"), peer)


def scipy_areas(image, n_scales):
    lower = upper = image
    areas = []
    for _ in range(n_scales):
        lower, upper = ndimage.minimum_filter(lower, 3), ndimage.maximum_filter(upper, 3)
        areas.append((upper - lower).sum())
    return areas


def covers():
    field = fbm(0.5, (256, 256))[0]
    for dtype in ("uint8", "float32"):
        image = (255 * (field - field.min()) / np.ptp(field)).astype(dtype)
        peer = best_time(partial(scipy_areas, image, 16))
        estimator = MorphologicalDimension(max_scale=16).fit([image])
        jobs = {
            "`cover_areas`": partial(cover_areas, image, max_scale=16),
            "`MorphologicalDimension`": partial(estimator.transform, [image]),
        }
        for name, job in jobs.items():
            title = f"{name}, 256 x 256 {dtype}, 16 scales, over `scipy.ndimage`"
            yield speedup(title, best_time(job, 50), peer, 10, 40)
        prepare = f".clip(0, 255).astype('{dtype}')"
        cold = first_call((1, 256, 256), "MorphologicalDimension(max_scale=16)", prepare)
        yield speedup("Its first call", cold, peer)


def bias_row(name, errors, must):
    detail = f"at H = {', '.join(map(str, HURST))}: {', '.join(f'{e:+.3f}' for e in errors)}"
    return Row(f"Largest mean error, {name}", np.abs(errors).max(), "", must, None, True, detail)


def biases():
    images = [fbm(hurst, (256, 256), 100) for hurst in HURST]
    signals = [fbm(hurst, (1024,), 1000) for hurst in HURST]

    def means(transformer, sets, column):
        return np.array([transformer.fit_transform(X)[:, column].mean() for X in sets])

    for name, transformer, column in [
        ("directional H", DirectionalHurstFeatures(), 4),
        ("directional H, `fit_mean=True`", DirectionalHurstFeatures(fit_mean=True), 4),
        ("directional H, `region_size=None`", DirectionalHurstFeatures(region_size=None), 4),
        ("generalized H (`hurst_fbm`)", GeneralizedHurstFeatures(), -1),
    ]:
        yield bias_row(name, means(transformer, images, column) - HURST, 0.02)
    for name, sets, top in [("signals", signals, 2), ("images", images, 3)]:
        errors = means(MorphologicalDimension(), sets, 0) + HURST - top
        yield bias_row(f"cover dimension of {name}", errors, 0.03)


def rows():
    for part in (many_signals, long_signal, directional, covers, biases):
        yield from part()
