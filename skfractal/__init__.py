"""Fractal analysis and synthesis of textures and signals for scikit-learn."""

from skfractal.estimators import FBMLikelihoodEstimator
from skfractal.features import (
    DirectionalHurstFeatures,
    GeneralizedHurstFeatures,
    MorphologicalDimension,
)
from skfractal.measure import (
    cover_areas,
    cramer_rao_bound,
    increment_energies,
    length_hurst,
    likelihood_profile,
    morphological_cover,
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
    "MorphologicalDimension",
    "SpeechSegmenter",
    "cover_areas",
    "cramer_rao_bound",
    "fgn_autocovariance",
    "fgn_spectral_density",
    "fractal_interpolation",
    "increment_energies",
    "length_hurst",
    "likelihood_profile",
    "morphological_cover",
    "scale_hurst",
    "weierstrass",
    "weighted_fbm_hurst",
]
