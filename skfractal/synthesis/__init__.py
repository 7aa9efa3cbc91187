"""Algorithms that generate fractal signals and textures."""

from skfractal.synthesis._bands import TurningBands, turning_bands
from skfractal.synthesis._interpolation import fractal_interpolation
from skfractal.synthesis._weierstrass import weierstrass

__all__ = ["TurningBands", "fractal_interpolation", "turning_bands", "weierstrass"]
