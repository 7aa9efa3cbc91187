"""
Bone texture and osteoporosis
=============================

Lundahl et al. (1986) proposed the Hurst exponent of a radiograph of the heel as a measure of
bone structure. This study measures it by direction and step, and asks how well it tells
osteoporotic subjects from controls. The choice of step, noise model and penalty is made inside
each training fold, and a permutation test repeats that whole search.

Run it on a folder with subfolders ``control`` and ``osteoporotic``, one region of bone a
subject: ``python plot_osteoporosis.py FOLDER``. Without a folder the bone is **simulated**.

**This is a research example and not a diagnostic device.**
"""

import argparse
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage, stats
from skimage.io import imread
from sklearn.linear_model import RidgeCV
from sklearn.metrics import roc_curve
from sklearn.model_selection import RepeatedKFold
from sklearn.preprocessing import StandardScaler

from skfractal import DirectionalHurstFeatures, FractalTextureSampler, FractionalBrownian
from skfractal.datasets import load_image_folder
from skfractal.plotting import plot_hurst_stars

GROUPS = ("control", "osteoporotic")
COLOURS = ("#0072B2", "#D55E00")
ANGLES = (0, 45, 90, 135)
STEPS = (1, 2, 3, 4)
MODELS = {"without noise model": False, "with noise model": True}
PENALTIES = np.logspace(0, 4, 9)
N_FOLDS = 5


def simulate(n_each=12):
    """Fractional Brownian fields with detector noise and hot pixels; one group is rougher."""
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], n_each)
    images = []
    for hurst in rng.normal(0.7 - 0.08 * labels, 0.04):
        model = FractionalBrownian(hurst, metric=np.diag([0.7, 1.0]))
        image = FractalTextureSampler(model, shape=(64, 64), random_state=rng).sample()[0]
        image += rng.normal(0, 0.3, image.shape)
        image.flat[rng.integers(image.size, size=3)] += 40
        images.append(image)
    return images, labels


def load(folder):
    """Read the radiographs, with label 1 for osteoporosis."""
    found = load_image_folder(folder)
    names = [name.lower() for name in found.target_names]
    if sorted(names) != list(GROUPS):
        raise ValueError(f"{folder} must hold the subfolders {GROUPS}, but it has {names}.")
    labels = np.array([GROUPS.index(names[target]) for target in found.target])
    if np.bincount(labels, minlength=2).min() < N_FOLDS:
        raise ValueError(f"Each group needs at least {N_FOLDS} radiographs.")
    return [imread(path, as_gray=True) for path in found.data], labels


def clean(image):
    """Replace outlier pixels and remove the detector's stripes, which both act on short lags."""
    image = image.astype(float)
    median = ndimage.median_filter(image, 3)
    distance = abs(image - median)
    image = np.where(distance > 10 * distance.mean(), median, image)
    columns = image.mean(axis=0)
    return image - (columns - ndimage.gaussian_filter1d(columns, 2))


def measure(images):
    """H as (subjects, models, steps, angles)."""
    tables = []
    for noise in MODELS.values():
        features = DirectionalHurstFeatures(
            angles=ANGLES, steps=STEPS, region_size=None, noise=noise
        )
        table = features.fit_transform(images).reshape(len(images), len(STEPS), -1)
        tables.append(table[..., : len(ANGLES)])
    return np.stack(tables, axis=1)


def candidates(hurst):
    """The sets of columns to choose from: for each model, one step or all of them."""
    tables = {}
    for m, model in enumerate(MODELS):
        tables |= {f"step {step}, {model}": hurst[:, m, s] for s, step in enumerate(STEPS)}
        tables[f"all steps, {model}"] = hurst[:, m].reshape(len(hurst), -1)
    return tables


def nested_scores(tables, targets, n_repeats=10):
    """Yield each test fold, its scores (subjects, targets), and the table chosen for each target.

    The table and the ridge penalty are chosen by leave-one-out error on the training fold.
    Each column of ``targets`` makes its own choices. The folds ignore the labels, so that
    permuted labels get exactly the treatment of the true ones.
    """
    folds = RepeatedKFold(n_splits=N_FOLDS, n_repeats=n_repeats, random_state=0)
    for train, test in folds.split(targets):
        merits, scores = [], []
        for table in tables:
            scaled = StandardScaler().fit(table[train]).transform(table)
            ridge = RidgeCV(PENALTIES, alpha_per_target=True).fit(scaled[train], targets[train])
            merits.append(ridge.best_score_)
            scores.append(ridge.predict(scaled[test]))
        chosen = np.argmax(merits, axis=0)
        yield test, np.take_along_axis(np.array(scores), chosen[None, None], axis=0)[0], chosen


def areas_under_curve(targets, scores):
    """The ROC AUC of each column, from ranks; NaN if it holds one class."""
    positives = targets.sum(axis=0)
    wins = (stats.rankdata(scores, axis=0) * targets).sum(axis=0) - positives * (positives + 1) / 2
    pairs = positives * (len(targets) - positives)
    return wins / np.where(pairs > 0, pairs, np.nan)


def standard_error(auc, labels):
    """The AUC's error from having only these subjects (Hanley and McNeil's formula)."""
    controls, cases = np.bincount(labels)
    variance = auc * (1 - auc)
    variance += (cases - 1) * (auc / (2 - auc) - auc**2)
    variance += (controls - 1) * (2 * auc**2 / (1 + auc) - auc**2)
    return np.sqrt(variance / (cases * controls))


def study(tables, labels, n_permutations=999, n_repeats=10):
    """Nested cross-validation on the true labels and on permuted ones."""
    rng = np.random.default_rng(0)
    targets = np.column_stack([labels, *(rng.permutation(labels) for _ in range(n_permutations))])
    folds = list(nested_scores(list(tables.values()), targets, n_repeats))
    areas = np.array([areas_under_curve(targets[test], scores) for test, scores, _ in folds])
    means = np.nanmean(areas, axis=0)
    return {
        "auc": means[0],
        "standard_error": standard_error(means[0], labels),
        "fold_spread": np.nanstd(areas[:, 0]),
        "null": means[1:],
        "p_value": np.mean(means >= means[0]),
        "choices": Counter(list(tables)[chosen[0]] for *_, chosen in folds),
        "folds": [(labels[test], scores[:, 0]) for test, scores, _ in folds],
    }


def draw_subjects(figure, images, labels):
    """The paper's map of stars, for the first subject of each group."""
    for label, group in enumerate(GROUPS):
        ax = figure.add_subplot(2, 4, 4 * label + 1)
        plot_hurst_stars(clean(images[np.argmax(labels == label)]), ax=ax)
        ax.set_title(f"One {group} subject:\nH by region and direction")


def draw_groups(figure, hurst, labels):
    """For each model, a star of H at step 2, and the mean over directions at each step."""
    closed = np.radians(np.arange(0, 361, 45))
    for m, model in enumerate(MODELS):
        star = figure.add_subplot(2, 4, 4 * m + 2, projection="polar")
        steps = figure.add_subplot(2, 4, 4 * m + 3)
        for label, (group, colour) in enumerate(zip(GROUPS, COLOURS, strict=True)):
            values = hurst[labels == label, m]
            style = {"color": colour, "marker": "os"[label], "label": group}
            star.plot(closed, np.resize(values[:, 1].mean(axis=0), len(closed)), ms=3, **style)
            composite = values.mean(axis=2)
            margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(composite)
            steps.errorbar(STEPS, composite.mean(axis=0), margin, capsize=3, **style)
        star.set(title=f"Mean H at step 2,\n{model}", ylim=(0, 1), yticks=(0.4, 0.8))
        steps.set(title=f"Means and 95% intervals,\n{model}", xticks=STEPS)
        steps.set(xlabel="step (pixels)", ylabel="H, mean over directions")
        steps.margins(y=0.25)
        steps.legend(loc="upper center", ncols=2)


def draw_study(figure, result):
    """The mean ROC curve of the test folds, and the AUC among those of permuted labels."""
    grid = np.linspace(0, 1, 101)
    curves = [np.interp(grid, *roc_curve(*fold)[:2]) for fold in result["folds"] if np.ptp(fold[0])]
    roc = figure.add_subplot(2, 4, 4)
    roc.fill_between(
        grid, *np.quantile(curves, [0.1, 0.9], axis=0), alpha=0.2, label="80% of folds"
    )
    roc.plot(np.r_[0, grid], np.r_[0, np.mean(curves, axis=0)], label="mean")
    roc.plot([0, 1], [0, 1], "k:")
    roc.set(title=f"Nested AUC {result['auc']:.2f} ± {result['standard_error']:.2f}")
    roc.set(xlabel="false positive rate", ylabel="true positive rate")
    roc.legend(loc="lower right")
    null = figure.add_subplot(2, 4, 8)
    null.hist(result["null"], bins=25, color="0.7", label="permuted labels")
    null.axvline(result["auc"], color="k", label="true labels")
    null.set(title=f"Permutation test, p = {result['p_value']:.3f}")
    null.set(xlabel="nested AUC", ylabel="permutations")
    null.set_ylim(top=1.3 * null.get_ylim()[1])
    null.legend(loc="upper left")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Directional H of bone radiographs.")
    parser.add_argument("folder", nargs="?", help="holds control/ and osteoporotic/")
    folder = parser.parse_args().folder
    images, labels = load(folder) if folder else simulate()
    hurst = measure([clean(image) for image in images])
    result = study(candidates(hurst), labels, n_repeats=10 if folder else 2)

    source = f"{len(labels)} radiographs" if folder else f"{len(labels)} SIMULATED radiographs"
    heading = f"{source}. A research example, not a diagnostic device."
    print(heading)
    print(f"Nested AUC {result['auc']:.3f}, standard error {result['standard_error']:.3f}")
    print(f"Standard deviation over folds {result['fold_spread']:.3f}")
    print(f"Permutation test: p = {result['p_value']:.3f}")
    for choice, count in result["choices"].most_common():
        print(f"Chosen in {count} of {len(result['folds'])} folds: {choice}")

    figure = plt.figure(figsize=(15, 7.5), layout="constrained")
    figure.suptitle(heading)
    draw_subjects(figure, images, labels)
    draw_groups(figure, hurst, labels)
    draw_study(figure, result)
    plt.show()
