"""Make, load and mask data sets of textures."""

from skfractal.datasets._folder import load_image_folder
from skfractal.datasets._masks import apply_masks
from skfractal.datasets._patches import load_texture_patches
from skfractal.datasets._synthetic import make_fractal_textures

__all__ = ["apply_masks", "load_image_folder", "load_texture_patches", "make_fractal_textures"]
