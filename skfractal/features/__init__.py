"""Transformers that turn signals, images and volumes into fractal features."""

from skfractal.features._directional import DirectionalHurstFeatures
from skfractal.features._generalized import GeneralizedHurstFeatures
from skfractal.features._morphological import MorphologicalDimension

__all__ = ["DirectionalHurstFeatures", "GeneralizedHurstFeatures", "MorphologicalDimension"]
