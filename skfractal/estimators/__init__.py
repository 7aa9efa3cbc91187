"""Estimators that fit a fractal model to data."""

from skfractal.estimators._collage import CollageEstimator
from skfractal.estimators._fbm_likelihood import FBMLikelihoodEstimator

__all__ = ["CollageEstimator", "FBMLikelihoodEstimator"]
