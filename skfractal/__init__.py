"""Fractal analysis and synthesis of textures and signals for scikit-learn."""

from skfractal.estimators import FBMLikelihoodEstimator
from skfractal.measure import cramer_rao_bound, likelihood_profile
from skfractal.models import FractionalBrownian, fgn_autocovariance, fgn_spectral_density
from skfractal.sampling import FractalTextureSampler
from skfractal.speech import SpeechSegmenter
from skfractal.synthesis import fractal_interpolation, weierstrass

__version__ = "0.1.0"

__all__ = [
    "FBMLikelihoodEstimator",
    "FractalTextureSampler",
    "FractionalBrownian",
    "SpeechSegmenter",
    "cramer_rao_bound",
    "fgn_autocovariance",
    "fgn_spectral_density",
    "fractal_interpolation",
    "likelihood_profile",
    "weierstrass",
]
