"""Binary sets: skeletons, distances and iterated function systems."""

from skfractal.geometry._classics import (
    barnsley_fern,
    cantor_set,
    koch_curve,
    koch_island,
    sierpinski_carpet,
    sierpinski_triangle,
)
from skfractal.geometry._hausdorff import hausdorff_distance
from skfractal.geometry._ifs import IteratedFunctionSystem
from skfractal.geometry._skeleton import reconstruct_from_skeleton, skeleton_transform

__all__ = [
    "IteratedFunctionSystem",
    "barnsley_fern",
    "cantor_set",
    "hausdorff_distance",
    "koch_curve",
    "koch_island",
    "reconstruct_from_skeleton",
    "sierpinski_carpet",
    "sierpinski_triangle",
    "skeleton_transform",
]
