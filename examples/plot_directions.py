"""
The direction convention of anisotropic fields
==============================================

A topothesy or Hurst function takes the angle of a wave vector: the direction in which the
texture *varies*. Angles are degrees anticlockwise from the direction along a row, as the
image is displayed. The stripes that one sees run at right angles to the arrow.
"""

import matplotlib.pyplot as plt
import numpy as np

from skfractal import AnisotropicFBM, FractalTextureSampler, StepProfile

figure, axes = plt.subplots(1, 4, figsize=(10, 2.9), sharey=True, layout="constrained")
for ax, angle in zip(axes, (0, 30, 90, -45), strict=True):
    model = AnisotropicFBM(0.2, topothesy=StepProfile(1, 0, half_width=8, angle=angle))
    image = FractalTextureSampler(model, shape=(128, 128), random_state=0).sample()[0]
    ax.imshow(image, cmap="gray")
    # Rows run downward, so a positive angle leads to lower row numbers.
    tip = 64 + 45 * np.array([np.cos(np.radians(angle)), -np.sin(np.radians(angle))])
    ax.annotate("", tip, (64, 64), arrowprops={"facecolor": "#e69f00", "width": 4})
    ax.set(title=f"angle = {angle}°", xlabel="column")
axes[0].set_ylabel("row")
plt.show()
