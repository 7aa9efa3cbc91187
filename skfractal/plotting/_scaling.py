"""The log-log plot behind an estimator's result."""

from typing import TYPE_CHECKING, Any

from sklearn.base import clone
from sklearn.utils import Bunch

from skfractal.plotting._curves import CURVES
from skfractal.plotting._log_log import plot_log_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_scaling(
    estimator: Any, x: Any, *, label: str | None = None, ax: "Axes | None" = None
) -> Bunch:
    """Draw the log-log curve behind an estimator's result for one sample.

    Filled points are those that the estimator fits, and hollow ones show how the curve
    goes on. The legend has the estimator's result, with any removal of bias, and the
    plain slope of the line.

    Parameters
    ----------
    estimator : estimator
        A `MorphologicalDimension`, `GeneralizedHurstFeatures`, `BoxCountingDimension`,
        `MinkowskiDimension`, `MultifractalFeatures`, `LacunarityFeatures`, or
        `FBMLikelihoodEstimator` with ``method="variance"``. It need not be fitted,
        and is not changed.
    x : array-like or path
        One signal, image or volume.
    label : str or None, default=None
        Goes in the legend, to tell samples on the same axes apart.
    ax : matplotlib Axes or None, default=None
        None makes a new figure.

    Returns
    -------
    Bunch
        ``ax_``, ``figure_``, and ``curves_`` with what `plot_log_log` returns for each
        curve: one, or one for each order and axis.

    Examples
    --------
    >>> from skfractal import MorphologicalDimension, weierstrass
    >>> drawn = plot_scaling(MorphologicalDimension(max_scale="auto"), weierstrass(501, 1.5))
    >>> round(2 - drawn.curves_[0].slope, 1)
    1.5
    """
    kind = next((kind for kind in CURVES if isinstance(estimator, kind)), None)
    if kind is None:
        raise TypeError(
            f"estimator must be one of {', '.join(kind.__name__ for kind in CURVES)}; got "
            f"{estimator!r:.60}. plot_log_log draws any other curve."
        )
    own = clone(estimator).set_params(on_undefined="raise", on_unreadable="raise", verbose=False)
    results = own.set_output(transform="default").fit_transform([x])[0]
    columns = dict(zip(own.get_feature_names_out(), results, strict=True))
    curves, xlabel, ylabel = CURVES[kind]
    drawn = []
    for scales, values, weights, result in curves(own, own._load_one(x)[0], columns):
        text = f"{label}: {result}" if label else result
        drawn.append(plot_log_log(scales, values, weights=weights, label=text, ax=ax))
        ax = drawn[-1].ax_
    drawn[0].ax_.set(xlabel=xlabel, ylabel=ylabel)
    return Bunch(ax_=ax, figure_=drawn[0].figure_, curves_=drawn)
