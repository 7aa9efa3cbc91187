"""Algorithms that generate fractal signals and textures."""

from skfractal.synthesis._interpolation import fractal_interpolation
from skfractal.synthesis._weierstrass import weierstrass

__all__ = ["fractal_interpolation", "weierstrass"]
