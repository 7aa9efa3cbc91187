"""The form that every synthesis method takes, and the refusal of what cannot fit in memory."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

Shape = tuple[int, ...]
#: From (n, ndim) lags to the n expected squared increments.
StructureFunction = Callable[[np.ndarray], np.ndarray]

_ASSUMED_MEMORY = 16 * 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 2**26


class Plan:
    """What a method works out once for a law and a shape, and then draws from.

    Every sample is linear in the generator's normal deviates. `draw` runs in
    workers, so it neither warns nor changes the plan.
    """

    shape: Shape
    #: How many samples one call of `draw` should make, to keep its arrays in cache.
    block_size = 1

    def draw(self, rng: np.random.Generator, out: np.ndarray) -> None:
        """Fill ``out``, of shape (n, *shape), with independent samples that start at 0."""
        raise NotImplementedError

    def structure_function(self, lags: np.ndarray) -> np.ndarray:
        """The samples' expected squared increments, at (n, ndim) integer lags within the shape."""
        raise NotImplementedError


def block_size_for(points_per_sample: int) -> int:
    """The number of samples whose working arrays together stay in cache."""
    return max(2**16 // points_per_sample, 1)


def machine_memory() -> int:
    """The bytes of memory that this machine, or its container, has."""
    try:
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_MEMORY
    for path in _CONTAINER_LIMITS:
        try:
            total = min(total, int(Path(path).read_text()))
        except (OSError, ValueError):  # no container, or "max"
            continue
    return total


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    """Refuse, before anything is allocated, a job that the machine cannot hold."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (available := machine_memory()):
        raise ValueError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, "
            f"and there are {available / 1e9:,.1f} GB. {advice}"
        )
