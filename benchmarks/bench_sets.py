"""Binary sets: box counting beside PoreSpy or a plain baseline, accuracy, and collages.

The shapes are the tests' drawings, made without the package.
"""

import runpy
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from harness import Row, best_time, speedup
from scipy import ndimage

from skfractal import (
    BoxCountingDimension,
    CollageEstimator,
    MinkowskiDimension,
    box_counts,
    hausdorff_distance,
    minkowski_volumes,
)

draw = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/sets/drawings.py")))


def plain_box_counts(image: np.ndarray, sizes: np.ndarray) -> list[int]:
    """The usual numpy recipe: one grid for each size, summed with ``add.reduceat``."""
    counts = []
    for size in sizes:
        sums = np.add.reduceat(image, np.arange(0, image.shape[0], size), axis=0)
        sums = np.add.reduceat(sums, np.arange(0, image.shape[1], size), axis=1)
        counts.append(np.count_nonzero(sums))
    return counts


def plain_volumes(image: np.ndarray, radii: np.ndarray) -> list[int]:
    distance = ndimage.distance_transform_edt(~np.pad(image, int(radii.max()) + 1))
    return [np.count_nonzero(distance <= radius) for radius in radii]


def speed_rows() -> Iterator[Row]:
    image = draw.resample(draw.ternary_set(7, 2), 2048)
    sizes, radii = box_counts(image)[0].astype(int), minkowski_volumes(image)[0]
    ours = best_time(partial(BoxCountingDimension().fit_transform, [image]))
    peer = best_time(partial(plain_box_counts, image, sizes), 2)
    name = f"Box counting, 2048x2048, {len(sizes)} sizes"
    yield speedup(f"{name}: all grid offsets against one with np.add.reduceat", ours, peer, must=5)
    if find_spec("porespy"):
        import porespy

        peer = best_time(partial(porespy.metrics.boxcount, image, bins=sizes), 1)
        yield speedup(f"{name}: against porespy {porespy.__version__}", ours, peer, must=5)
    ours = best_time(partial(MinkowskiDimension().fit_transform, [image]), 2)
    peer = best_time(partial(plain_volumes, image, radii), 1)
    yield speedup("Minkowski covers, 2048x2048, against a distance transform", ours, peer)


def kronecker(generator: list, depth: int) -> np.ndarray:
    drawn = np.array(generator, bool)
    for _ in range(depth - 1):
        drawn = np.kron(np.array(generator, bool), drawn)
    return drawn


def accuracy_rows() -> Iterator[Row]:
    log = np.log
    curves = [(243, 4), (500, 5), (729, 4), (1000, 6, 30), (1000, 6, 0, 2)]
    triangles = [*map(draw.pascal_triangle, (128, 512)), draw.gasket(700, 8, 20)]
    carpets = [draw.ternary_set(depth, 2, cell) for depth, cell in [(4, 1), (6, 1), (4, 6)]]
    lines = [draw.stroke([0, 1], 300, degrees) for degrees in (0, 20, 45)]
    families = [
        ("Cantor sets", log(2) / log(3), [draw.ternary_set(n, 1) for n in (5, 6, 8)], 0.05),
        ("Koch curves", log(4) / log(3), [draw.koch_curve(*style) for style in curves], 0.05),
        ("Sierpinski triangles", log(3) / log(2), triangles, 0.05),
        ("Sierpinski carpets", log(8) / log(3), carpets, 0.05),
        ("lines", 1, lines, 0.05),
        ("filled squares", 2, [np.ones((side, side)) for side in (32, 300)], 0.05),
        ("Menger sponges", log(20) / log(3), [draw.ternary_set(n, 3) for n in (3, 4)], 0.1),
        # The rest have no target: other fractals, and the known weak cases.
        ("a Vicsek cross", log(5) / log(3), [kronecker([[0, 1, 0], [1] * 3, [0, 1, 0]], 6)], None),
        ("Cantor bars", log(6) / log(3), [kronecker([[1, 0, 1]] * 3, 6)], None),
        ("a Sierpinski tetrahedron", 2, [kronecker([[[1, 1], [1, 0]], [[1, 0], [0, 0]]], 7)], None),
        ("a line 3 pixels wide", 1, [np.ones((3, 300))], None),
        ("a turned square", 2, [ndimage.rotate(np.ones((200, 200)), 35, order=0)], None),
    ]
    for name, exact, samples, must in families:
        shifted = [draw.embed(sample) for sample in samples]
        for transformer in BoxCountingDimension, MinkowskiDimension:
            ours, plain = (
                np.abs(transformer(debias=debias).fit_transform(shifted) - exact).max()
                for debias in (True, False)
            )
            label = f"{transformer.__name__}, largest error on {name}"
            yield Row(label, ours, must=must, lower_is_better=True, detail=f"plain {plain:.3f}")


def collage_rows() -> Iterator[Row]:
    buds = [(0.45, 1.2), (0.3 * draw.TURN**2, -0.6 + 1j), (-0.25j, -1.1j)]
    images = {
        "Koch island": draw.koch_island(),
        "shifted and turned Koch island": draw.koch_island((512, 512), 200, 17, 25 - 30j),
        "disc with three unequal buds": draw.budding_shape(draw.regular_polygon(90), buds),
    }
    for name, image in images.items():
        model = CollageEstimator()
        seconds = best_time(partial(model.fit, image), 1)
        ratios = ", ".join(f"{ratio:.3f}" for ratio in model.ratios_)
        detail = f"condensation set alone {model.condensation_iou_:.3f}; ratios {ratios}"
        yield Row(f"Collage of a 512x512 {name}, IoU", model.iou_, must=0.95, detail=detail)
        distance = hausdorff_distance(image, model.reconstruct())
        label = f"Collage of the {name}"
        bound = model.error_bound_
        yield Row(f"{label}, distance against its bound", distance, "px", bound, None, True)
        yield Row(f"{label}, time to fit", seconds, "s", must=10, lower_is_better=True)


def rows() -> Iterator[Row]:
    yield from speed_rows()
    yield from accuracy_rows()
    yield from collage_rows()
