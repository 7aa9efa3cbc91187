"""Estimators that fit a fractal model to data."""

__all__ = []
