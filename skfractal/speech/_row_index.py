"""A base for a transformer that gives a row for each frame of the recordings that it takes.

`set_output` copies a pandas index from the input, which fails where the rows differ.
scikit-learn wraps the methods that any TransformerMixin defines, so those that get round
this are defined in a class that is not one.
"""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin


class _Wrapped(TransformerMixin, BaseEstimator):
    def transform(self, X: Any) -> np.ndarray:
        return self._tabulate(X)

    def _tabulate(self, X: Any) -> np.ndarray:
        raise NotImplementedError


class _Unwrapped:
    frame_ms: float | None

    def transform(self, X: Any) -> np.ndarray:
        """Measure every frame.

        Parameters
        ----------
        X : list or array-like
            As for `fit`.

        Returns
        -------
        ndarray of shape (n_frames, n_columns)
            The frames of the first recording, then those of the second, and so on.
        """
        return super().transform(self._without_index(X))  # type: ignore[misc]

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Check the parameters, then measure every frame, as `transform` does."""
        return super().fit_transform(self._without_index(X), y)  # type: ignore[misc]

    def _without_index(self, X: Any) -> Any:
        return X.to_numpy() if hasattr(X, "iloc") and self.frame_ms is not None else X


class RowChangingTransformer(_Unwrapped, _Wrapped):
    """Keep a pandas index only where ``frame_ms`` is None. A subclass defines `_tabulate`."""
