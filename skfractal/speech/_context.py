"""Describe each frame together with its surroundings."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

_N_WINDOWS = 4
_BLOCK_FRAMES = 2**13


def context_blocks(table: np.ndarray, reach: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield consecutive frame numbers and their rows, widened by ``reach`` frames of context.

    A row gains, for windows on either side that double in length up to ``reach``, the
    window's mean less the row itself. Differences carry over between speakers better than
    levels do. The first and last frames repeat beyond the ends.
    """
    edges = sorted({0, *(round(reach / 2**halvings) for halvings in range(_N_WINDOWS))})
    after = [(near + 1, far + 1) for near, far in pairwise(edges)]
    windows = after + [(1 - stop, 1 - start) for start, stop in after]
    for first in range(0, len(table), _BLOCK_FRAMES):
        own = table[first : first + _BLOCK_FRAMES]
        around = np.arange(first - reach - 1, first + len(own) + reach)
        sums = table.take(around, axis=0, mode="clip").cumsum(axis=0)
        rows = np.empty((len(own), 1 + len(windows), table.shape[1]), np.float32)
        rows[:, 0] = own
        for column, (start, stop) in enumerate(windows, 1):
            total = sums[reach + stop :][: len(own)] - sums[reach + start :][: len(own)]
            rows[:, column] = total / (stop - start) - own
        yield slice(first, first + len(own)), rows.reshape(len(own), -1)
