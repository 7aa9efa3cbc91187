"""Fractal analysis and synthesis of textures and signals for scikit-learn."""

__version__ = "0.1.0"

__all__ = []
