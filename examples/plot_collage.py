"""
Recover the maps behind a Koch island
=====================================

`CollageEstimator` is given only a binary image. It finds the reduced copies that the
shape is made of, and a condensation set for the rest. The attractor of that system
redraws the shape at any resolution. Pass ``--image`` to try a binary file of your own.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import ListedColormap
from PIL import Image
from skimage import morphology

from skfractal import CollageEstimator, geometry, hausdorff_distance, skeleton_transform

parser = argparse.ArgumentParser()
parser.add_argument("--image", help="an image file whose bright pixels are the shape")
options = parser.parse_args()

if options.image:
    grey = np.asarray(Image.open(options.image).convert("F"))
    image = grey > grey.max() / 2
else:
    image = geometry.koch_island().render(400, window=(-1.05, 1.05))

# %%
# Fit the model. The collage theorem bounds how far its attractor can be from the image.

model = CollageEstimator().fit(image)
attractor = model.reconstruct()
print("ratios:", model.ratios_.round(3))
print(f"IoU {model.iou_:.3f}; the condensation set alone {model.condensation_iou_:.3f}")
print(f"distance {hausdorff_distance(image, attractor):.1f} px, bound {model.error_bound_:.1f} px")

# %%
# The collage is the condensation set (grey) and one copy of the image for each map.

collage = np.zeros(image.shape, int)
if model.ifs_.condensation is not None:
    collage[model.ifs_.condensation] = 1
for index, matrix in enumerate(model.ifs_.maps):
    moved = np.rint(np.argwhere(image) @ matrix[:, :2].T + matrix[:, 2]).astype(int)
    collage[tuple(np.clip(moved, 0, np.subtract(image.shape, 1)).T)] = 2 + index % 6

skeleton = skeleton_transform(image, morphology.disk(2)) > 0
copy_colours = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"]
panels = [
    ("Image and its skeleton", image * 1 + skeleton, ["white", "0.8", "black"]),
    (f"Collage: {len(model.ratios_)} maps", collage, ["white", "0.8", *copy_colours]),
    (f"Attractor: IoU {model.iou_:.3f}", attractor, ["white", "0.25"]),
]
figure, axes = plt.subplots(1, 3, figsize=(11, 4.4), sharey=True, layout="constrained")
for axis, (title, labels, colours) in zip(axes, panels, strict=True):
    axis.imshow(labels, cmap=ListedColormap(colours), vmin=0, vmax=len(colours) - 1)
    axis.set(title=title, xlabel="column")
axes[0].set_ylabel("row")
plt.show()
