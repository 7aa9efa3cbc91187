"""Draw fractal signals and textures from a model, or from one fitted to examples."""

from skfractal.sampling._sampler import FractalTextureSampler

__all__ = ["FractalTextureSampler"]
