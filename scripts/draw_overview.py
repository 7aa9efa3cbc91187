"""Draw the README's picture: ``python scripts/draw_overview.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfractal import (
    FBMLikelihoodEstimator,
    FractalTextureSampler,
    FractionalBrownian,
    VaryingHurst,
)
from skfractal.plotting import plot_hurst_stars, plot_terrain

figure, axes = plt.subplots(1, 4, figsize=(11, 3.1), layout="constrained")
for ax, hurst in zip(axes, (0.3, 0.6, 0.9), strict=False):
    fields = FractalTextureSampler(FractionalBrownian(hurst), random_state=1).sample()
    plot_terrain(fields[0], colorbar=False, ax=ax)
    ax.set_title(f"H = {hurst}, measured {FBMLikelihoodEstimator().fit(fields).hurst_:.2f}")
ramp = VaryingHurst(np.tile(np.linspace(0.15, 0.85, 192), (192, 1)))
plot_hurst_stars(
    FractalTextureSampler(ramp, shape=(192, 192), random_state=1).sample()[0], ax=axes[3]
)
axes[3].set_title("Varying H, measured by region")
for ax in axes:
    ax.set_axis_off()
figure.savefig(Path(__file__).parents[1] / "docs" / "overview.jpg", dpi=100)
