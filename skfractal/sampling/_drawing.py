"""Draw from a plan: in blocks with their own random streams, or in strips."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from skfractal.synthesis._plan import Plan

#: From a block's number to its generator.
Streams = Callable[[int], np.random.Generator]


def spawn_streams(rng: np.random.Generator) -> Streams:
    """A stream for each block, so that no sample depends on which worker draws it."""
    entropy = rng.integers(2**32, size=4).tolist()

    def stream(block: int) -> np.random.Generator:
        seed = np.random.SeedSequence(entropy, spawn_key=(block,))
        return np.random.Generator(np.random.SFC64(seed))  # the quickest of numpy's

    return stream


def draw_blocks(
    plan: Plan,
    streams: Streams,
    n_samples: int,
    finish: Callable[[np.ndarray], None],
    n_jobs: int | None,
    verbose: bool,
) -> np.ndarray:
    """Return (n_samples, *plan.shape), with ``finish`` applied in place to each block."""
    out = np.empty((n_samples, *plan.shape))

    def fill(index: int) -> int:
        block = out[index * plan.block_size :][: plan.block_size]
        plan.draw(streams(index), block)
        finish(block)
        return len(block)

    indices = range(math.ceil(n_samples / plan.block_size))
    counts: Iterable[int] = map(fill, indices)
    if len(indices) > 1 and effective_n_jobs(n_jobs) > 1:
        parallel = Parallel(effective_n_jobs(n_jobs), backend="threading", return_as="generator")
        counts = parallel(delayed(fill)(index) for index in indices)
    with ExitStack() as context:
        if verbose:
            from tqdm.auto import tqdm  # slow to import

            progress = context.enter_context(tqdm(total=n_samples, unit="sample"))
        for count in counts:
            if verbose:
                progress.update(count)
    return out


def regroup(
    strips: Iterable[np.ndarray], n_rows: int, shape: tuple[int, ...]
) -> Iterator[np.ndarray]:
    """Cut the rows of an image into new arrays of ``n_rows`` each, but for the last."""
    left, filled = shape[0], 0
    for strip in strips:
        while len(strip):
            if filled == 0:
                group = np.empty((min(n_rows, left), shape[1]))
            part, strip = strip[: len(group) - filled], strip[len(group) - filled :]
            group[filled : filled + len(part)] = part
            filled += len(part)
            if filled == len(group):
                left, filled = left - filled, 0
                yield group


def mean_and_std(strips: Iterable[np.ndarray]) -> tuple[float, float]:
    """The mean and standard deviation of all the strips' points, in one pass."""
    sizes, means, variances = np.array([(s.size, s.mean(), s.var()) for s in strips]).T
    mean = np.average(means, weights=sizes)
    return float(mean), math.sqrt(np.average(variances + (means - mean) ** 2, weights=sizes))
