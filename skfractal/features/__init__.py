"""Transformers that turn signals, images and volumes into fractal features."""

from skfractal.features._box_counting import BoxCountingDimension
from skfractal.features._directional import DirectionalHurstFeatures
from skfractal.features._generalized import GeneralizedHurstFeatures
from skfractal.features._lacunarity import LacunarityFeatures
from skfractal.features._local_scaling import LocalScalingFeatures
from skfractal.features._minkowski import MinkowskiDimension
from skfractal.features._morphological import MorphologicalDimension
from skfractal.features._multifractal import MultifractalFeatures
from skfractal.features._texture import FractalTextureFeatures

__all__ = [
    "BoxCountingDimension",
    "DirectionalHurstFeatures",
    "FractalTextureFeatures",
    "GeneralizedHurstFeatures",
    "LacunarityFeatures",
    "LocalScalingFeatures",
    "MinkowskiDimension",
    "MorphologicalDimension",
    "MultifractalFeatures",
]
