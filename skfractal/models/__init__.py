"""The laws of fractal signals and textures: structure functions, covariances and spectra."""

from skfractal.models._fbm import FractionalBrownian
from skfractal.models._fgn import fgn_autocovariance, fgn_spectral_density

__all__ = ["FractionalBrownian", "fgn_autocovariance", "fgn_spectral_density"]
