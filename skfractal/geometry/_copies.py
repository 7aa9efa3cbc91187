"""Find the reduced copies of a shape within it (Maragos, sections VII.B and VIII).

A copy is the image of the shape under ``z -> factor * z + offset``, in the complex
positions of `_outline`. Arrays of copies have those two numbers along their last axis.
"""

import numpy as np
from scipy import ndimage

from skfractal.geometry._outline import Outline, pixels

LEAST_RATIO, MOST_RATIO = 0.05, 0.8
_N_ANCHORS = 4
_TURNS = np.exp(1j * np.radians(np.arange(-180, 180, 3)))
# A pixel is set if the shape meets it at all, so the true outline lies about this far in.
_PIXEL_RIM = 0.4
_ON_OUTLINE = 1.25
_LEAST_MATCH = 0.4
_MOST_SPILL = 0.05
_LEAST_NEWS = 0.015


def _place(copies: np.ndarray, points: np.ndarray) -> np.ndarray:
    return copies[..., :1] * points + copies[..., 1:]


def _tolerance(ratios: np.ndarray, points: np.ndarray) -> np.ndarray:
    """How far a first guess may misplace a copy's outline, in pixels."""
    return 0.04 * ratios * np.abs(points - points.mean()).max() + 1


def _guess(outline: Outline) -> np.ndarray:
    """Copies that take one of the largest maximal discs to a smaller one at a branch point.

    As in the paper the ratio is n / N and the branch point fixes the translation. The
    turn is the one that best lays the copy's outline along the shape's.
    """
    points = outline.sample(96)
    guesses = [np.empty((0, 2), complex)]
    for branches in outline.branches:
        for anchor, radius in zip(branches.centres[:_N_ANCHORS], branches.radii, strict=False):
            ratios = branches.radii / radius
            usable = (ratios > LEAST_RATIO) & (ratios < MOST_RATIO)
            ratios, centres = ratios[usable], branches.centres[usable]
            factors = ratios[:, None] * _TURNS
            copies = np.stack([factors, centres[:, None] - factors * anchor], axis=-1)
            gaps = outline.distance[pixels(_place(copies, points), outline.distance.shape)]
            gaps /= _tolerance(ratios, points)[:, None, None]
            merit = (1 / (1 + gaps**2) - np.clip(gaps - 1, 0, 2)).mean(axis=-1)
            merit += 0.02 * _TURNS.real  # of a symmetric shape's equal turns, take the least
            guesses.append(copies[np.arange(len(copies)), merit.argmax(axis=1)])
    return np.concatenate(guesses)


def _refine(
    outline: Outline, copies: np.ndarray, points: np.ndarray, tolerances: np.ndarray
) -> np.ndarray:
    """Adjust turn, scale and shift by robust Gauss-Newton steps, one for each tolerance.

    The paper proposes to search a grid for the least area between the sets. That area is
    the distance summed along the outline, which has a gradient and so needs no grid.
    """
    centre = points.mean()
    reach = np.abs(points - centre).max()
    arms = (points - centre) / reach
    copies = copies.copy()
    for tolerance in tolerances:
        gaps, slopes = outline.distance_and_slope(_place(copies, points))
        gaps += _PIXEL_RIM * (1 - np.abs(copies[:, :1]))
        # A copy's outline may hide inside the shape, but has no excuse to lie outside it.
        weights = 1 / (1 + (gaps / tolerance[:, None]) ** 2)
        weights = np.where(gaps < 0, weights**2, weights**0.5)
        turning = slopes * arms.conj()
        jacobian = np.stack([turning.real, turning.imag, slopes.real, slopes.imag], axis=1)
        weighted = jacobian * weights[:, None]
        normal = weighted @ jacobian.swapaxes(1, 2) + 1e-3 * len(points) * np.eye(4)
        step = np.linalg.solve(normal, weighted @ gaps[..., None])[..., 0]
        change = (step[:, 0] + 1j * step[:, 1]) / reach
        copies[:, 0] -= change
        copies[:, 1] -= step[:, 2] + 1j * step[:, 3] - change * centre
    return copies


def _agreement(outline: Outline, copies: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The share of each copy's outline on the shape's; 0 for a copy that cannot be used."""
    gaps = outline.distance_and_slope(_place(copies, points))[0]
    ratios = np.abs(copies[:, 0])
    fits = (gaps > 2 * _ON_OUTLINE).mean(axis=1) <= _MOST_SPILL
    usable = fits & (ratios > LEAST_RATIO) & (ratios < MOST_RATIO)
    return usable * (np.abs(gaps + _PIXEL_RIM) < _ON_OUTLINE).mean(axis=1)


def _beats_chance(shape: np.ndarray, copy: np.ndarray, members: np.ndarray) -> bool:
    """Whether a copy misses the shape less than it would a little to the side.

    In noise or fine texture, any copy lies near some outline.
    """
    placed = _place(copy, members) + 3 * np.array([0, 1, 1j, -1, -1j])[:, None]
    misses = 1 - shape[pixels(placed, shape.shape)].mean(axis=1)
    return bool(misses[0] <= 0.7 * misses[1:].mean())


def _traced(outline: Outline, copy: np.ndarray) -> np.ndarray:
    """Which points of the shape's outline lie beside a copy's."""
    canvas = np.zeros(outline.distance.shape, np.uint8)
    canvas[pixels(_place(copy, outline.points), canvas.shape)] = 1
    return ndimage.maximum_filter(canvas, 3)[pixels(outline.points, canvas.shape)] > 0


def find_copies(
    shape: np.ndarray, outline: Outline, members: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return at most ``most`` copies, and the share of each one's outline on the shape's.

    Any shape can be tiled with small copies of itself, so area is no evidence. A copy is
    kept if it follows the shape's outline, along a stretch that no larger copy does.
    """
    few, many = outline.sample(192), outline.sample(3000)
    members = np.random.default_rng(0).choice(members, 5000)
    copies = _guess(outline)
    tolerances = np.geomspace(_tolerance(np.abs(copies[:, 0]), few), 1, 16)
    copies = _refine(outline, copies, few, tolerances)
    matches = _agreement(outline, copies, few)
    order = np.argsort(-matches * np.abs(copies[:, 0]), kind="stable")
    least_news = _LEAST_NEWS * len(outline.points)
    kept, agreements, traces = [], [], []
    explained = np.zeros(outline.distance.shape, bool)
    for guess in copies[order[matches[order] >= 0.75 * _LEAST_MATCH]]:
        placed = pixels(_place(guess, few), shape.shape)
        on_outline = np.abs(outline.distance[placed]) < 1
        if not on_outline.any() or explained[placed][on_outline].mean() > 0.7:
            continue
        copy = _refine(outline, guess[None], many, np.ones((10, 1)))
        agreement = _agreement(outline, copy, many)[0]
        if agreement < _LEAST_MATCH or not _beats_chance(shape, copy[0], members):
            continue
        trace = _traced(outline, copy[0])
        if np.count_nonzero(trace & ~np.any(traces, axis=0)) >= least_news:
            kept.append(copy[0])
            agreements.append(agreement)
            traces.append(trace)
            for side in (0, -0.5 - 0.5j):  # the pixels on both sides of each edge
                explained[pixels(outline.points[trace] + side, shape.shape)] = True
    # Later copies may have made an earlier one needless.
    while traces:
        alone = (np.sum(traces, axis=0) == 1) & traces
        weakest = int(np.argmin(alone.sum(axis=1)))
        if len(traces) <= most and alone[weakest].sum() >= least_news:
            break
        del kept[weakest], agreements[weakest], traces[weakest]
    return np.reshape(kept, (-1, 2)).astype(complex), np.array(agreements)
