"""Kernels that measure roughness: plain functions on arrays."""

from skfractal.measure._likelihood import cramer_rao_bound, likelihood_profile

__all__ = [
    "cramer_rao_bound",
    "likelihood_profile",
]
