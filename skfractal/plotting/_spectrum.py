"""The singularity spectrum of a multifractal."""

from typing import TYPE_CHECKING

import numpy as np
from sklearn.utils import Bunch

from skfractal.exceptions import UndefinedSampleError
from skfractal.measure._multifractal import MultifractalSpectrum
from skfractal.plotting._axes import get_axes, next_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_multifractal_spectrum(
    spectrum: MultifractalSpectrum, *, label: str | None = None, ax: "Axes | None" = None
) -> Bunch:
    """Draw the dimension of the points of each local exponent, with a point for each order.

    A sample with one exponent, such as fBm, gives nearly a single point, and a multifractal
    an arch. Positive orders lie to the left of its top.

    Parameters
    ----------
    spectrum : MultifractalSpectrum
        What `multifractal_spectrum` gives for one sample.
    label : str or None, default=None
        Goes in the legend.
    ax : matplotlib Axes or None, default=None
        None makes a new figure.

    Returns
    -------
    Bunch
        ``ax_``, ``figure_`` and ``line_``.

    Examples
    --------
    >>> from skfractal import multifractal_spectrum, weierstrass
    >>> drawn = plot_multifractal_spectrum(multifractal_spectrum(weierstrass(4096, 1.5)))
    >>> len(drawn.line_.get_xdata())
    5
    """
    if not isinstance(spectrum, MultifractalSpectrum):
        raise TypeError("spectrum must be what multifractal_spectrum(x) returns.")
    if spectrum.dimensions.ndim != 1:
        raise ValueError("spectrum is that of a stack of samples. Draw one at a time.")
    if np.isnan(spectrum.dimensions).all():
        raise UndefinedSampleError("The spectrum is undefined: its sample is constant at a scale.")
    rising = spectrum.orders.argsort()

    ax = get_axes(ax)
    style = next_style(ax)
    (line,) = ax.plot(spectrum.singularities[rising], spectrum.dimensions[rising], **style)
    ax.update_datalim([(0, 0), (1, 1)])  # so that a narrow spectrum looks narrow
    ax.autoscale_view()
    ax.set(xlabel="Local exponent h", ylabel="Dimension D(h)")
    if label:
        line.set_label(label)
        ax.legend()
    return Bunch(ax_=ax, figure_=ax.figure, line_=line)
