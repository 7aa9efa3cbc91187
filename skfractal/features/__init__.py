"""Transformers that turn signals, images and volumes into fractal features."""

from skfractal.features._directional import DirectionalHurstFeatures
from skfractal.features._generalized import GeneralizedHurstFeatures

__all__ = [
    "DirectionalHurstFeatures",
    "GeneralizedHurstFeatures",
]
