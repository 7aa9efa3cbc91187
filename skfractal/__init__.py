"""Fractal analysis and synthesis of textures and signals for scikit-learn."""

from skfractal.estimators import FBMLikelihoodEstimator
from skfractal.features import DirectionalHurstFeatures, GeneralizedHurstFeatures
from skfractal.measure import (
    cramer_rao_bound,
    increment_energies,
    length_hurst,
    likelihood_profile,
    scale_hurst,
    weighted_fbm_hurst,
)
from skfractal.models import FractionalBrownian, fgn_autocovariance, fgn_spectral_density
from skfractal.sampling import FractalTextureSampler
from skfractal.speech import SpeechSegmenter
from skfractal.synthesis import fractal_interpolation, weierstrass

__version__ = "0.1.0"

__all__ = [
    "DirectionalHurstFeatures",
    "FBMLikelihoodEstimator",
    "FractalTextureSampler",
    "FractionalBrownian",
    "GeneralizedHurstFeatures",
    "SpeechSegmenter",
    "cramer_rao_bound",
    "fgn_autocovariance",
    "fgn_spectral_density",
    "fractal_interpolation",
    "increment_energies",
    "length_hurst",
    "likelihood_profile",
    "scale_hurst",
    "weierstrass",
    "weighted_fbm_hurst",
]
