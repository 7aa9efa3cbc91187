"""Osteoporosis from radiographs of the heel: the example's nested study, beside other features."""

import runpy
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, data_folder
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from texture_peers import haralick, lbp

from skfractal import FractalTextureFeatures

EXAMPLE = Path(__file__).parents[1] / "examples" / "plot_osteoporosis.py"


def eight_bits(image: np.ndarray) -> np.ndarray:
    """Stretch an image over 256 levels, without letting its outlier pixels set the range."""
    low, high = np.quantile(image, [0.001, 0.999])
    return (255 * np.clip((image - low) / (high - low), 0, 1)).astype(np.uint8)


def rows() -> Iterator[Row]:
    if (root := data_folder("bone")) is None:
        return
    example = runpy.run_path(str(EXAMPLE))
    images, labels = example["load"](root)
    directional = example["candidates"](example["measure"](list(map(example["clean"], images))))
    others = {
        "FractalTextureFeatures": FractalTextureFeatures().fit_transform(images),
        "LBP": np.array([lbp(image) for image in images]),
        "Haralick": np.array([haralick(eight_bits(image)) for image in images]),
    }

    studies = {"directional H": directional} | {name: {name: t} for name, t in others.items()}
    for name, tables in studies.items():
        result = example["study"](tables, labels)
        detail = (
            f"standard error {result['standard_error']:.3f}; sd over folds "
            f"{result['fold_spread']:.3f}; permutation p = {result['p_value']:.3f}"
        )
        aim = 0.75 if tables is directional else None
        yield Row(f"Bone, nested AUC, {name}", result["auc"], aim=aim, detail=detail)

    model = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, max_iter=1000))
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=10, random_state=0)
    for name, table in others.items():
        areas = cross_val_score(model, table, labels, cv=folds, scoring="roc_auc")
        detail = f"sd over folds {areas.std():.3f}"
        yield Row(f"Bone, AUC of a fixed logistic model, {name}", areas.mean(), detail=detail)
