"""Kernels that measure roughness: plain functions on arrays."""

from skfractal.measure._covers import cover_areas, morphological_cover
from skfractal.measure._increments import (
    increment_energies,
    length_hurst,
    scale_hurst,
    weighted_fbm_hurst,
)
from skfractal.measure._likelihood import cramer_rao_bound, likelihood_profile

__all__ = [
    "cover_areas",
    "cramer_rao_bound",
    "increment_energies",
    "length_hurst",
    "likelihood_profile",
    "morphological_cover",
    "scale_hurst",
    "weighted_fbm_hurst",
]
