"""The estimators against independent truth: dense algebra, published figures and whole images."""

import runpy
import warnings
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from harness import Row, data_folder, fbm
from tables_estimators import cover_dimensions, with_noise
from tables_synthesis import kaplan_rows

from skfractal import (
    DirectionalHurstFeatures,
    FBMLikelihoodEstimator,
    GeneralizedHurstFeatures,
    MorphologicalDimension,
)
from skfractal.exceptions import BoundaryWarning

dense = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/dense_fgn.py")))
error_row = partial(Row, lower_is_better=True)


def likelihood():
    errors = []
    for length in (16, 100, 512, 2048):
        for hurst in (0.02, 0.5, 0.98):
            path = dense.paths(1, length + 1, hurst, seed=length)
            fitted = FBMLikelihoodEstimator().fit(path).hurst_
            errors.append(abs(fitted - dense.best_hurst(np.diff(path))))
    name = "Exact ML against a dense maximisation, H 0.02 to 0.98, N 16 to 2048: largest error"
    yield error_row(name, max(errors), must=1e-5)

    for decibels in (30, 20):
        paths = with_noise(fbm(0.8, (101,), 1000), decibels)
        mean = FBMLikelihoodEstimator(noise=True).fit_transform(paths).mean()
        name = f"`noise=True`, H = 0.8 at {decibels} dB: mean error"
        yield error_row(name, abs(mean - 0.8), must=0.05)

    for length in (100, 1000):
        covered = []
        for hurst in (0.2, 0.5, 0.8):
            for path in fbm(hurst, (length,), 1000):
                low, high = FBMLikelihoodEstimator().fit([path]).confidence_interval()
                covered.append(low < hurst < high)
        share = np.mean(covered)
        name = f"Coverage of 95% intervals at N = {length}: distance from 0.95"
        yield error_row(name, abs(share - 0.95), must=0.02, detail=f"{share:.3f} of 3000")

    if folder := data_folder("series"):
        minima = np.loadtxt(folder / "nile_minima.txt")
        hurst = FBMLikelihoodEstimator(kind="increments").fit([minima]).hurst_
        name = "Nile minima: distance from the published 0.837"
        yield error_row(name, abs(hurst - 0.837), must=0.01, detail=f"H = {hurst:.4f}")


def published_tables():
    pairs = [row[2:4] for row in cover_dimensions() if not row[0].startswith("fBm")]
    name = "Maragos's Table 1, deterministic curves: entries that differ at three decimals"
    yield error_row(name, sum(theirs != ours for theirs, ours in pairs), must=0)
    worst = max(abs(float(row[4]) - float(row[5])) for row in kaplan_rows())
    yield error_row("Kaplan and Kuo's Table 2: largest difference of a mean", worst, must=0.05)


def regions():
    shore = fbm(0.4, (128, 128), 41)[-1]  # independent of the 40 fields below
    masks = np.hypot(*np.ogrid[-64:64, -64:64]) < 60, shore > np.quantile(shore, 0.4)
    for transformer, column in [
        (FBMLikelihoodEstimator(), 0),
        (DirectionalHurstFeatures(), 4),
        (GeneralizedHurstFeatures(), -1),
        (MorphologicalDimension(), 0),
    ]:
        shifts = []
        for hurst in (0.2, 0.5, 0.8):
            images = fbm(hurst, (128, 128), 40)
            whole = transformer.set_params(nan_policy="omit").fit_transform(images)
            parts = (transformer.transform(np.where(inside, images, np.nan)) for inside in masks)
            shifts += [abs((part - whole)[:, column].mean()) for part in parts]
        name = f"`{type(transformer).__name__}`, a disc or ragged region: largest mean shift"
        yield error_row(name, max(shifts), must=0.03)


def rows():
    with warnings.catch_warnings(action="ignore", category=BoundaryWarning):
        return [*likelihood(), *published_tables(), *regions()]
