"""Lists of ``(start_s, end_s, label)``: checking them, and going to and from frames."""

import math
from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Label = str | int
Segment = tuple[float, float, Label]
SAME_TIME = 1.5e-6  # seconds: label files round to a microsecond


def check_segments(segments: Any, name: str, *, may_overlap: bool = False) -> list[Segment]:
    """Return segments as plain tuples in order of time. Edges that all but meet are joined."""
    if hasattr(segments, "columns"):
        segments = zip(*(segments[column] for column in segments.columns), strict=True)
    if isinstance(segments, str | bytes) or not isinstance(segments, Iterable):
        raise TypeError(f"{name} must be a list of (start_s, end_s, label), got {segments!r}.")
    checked = sorted((_check_segment(item, name) for item in segments), key=lambda s: s[:2])
    if may_overlap:
        return checked
    lasting = [index for index, (start, end, _) in enumerate(checked) if end - start > SAME_TIME]
    for before, after in pairwise(lasting):
        gap = checked[after][0] - checked[before][1]
        if gap < -SAME_TIME:
            raise ValueError(f"In {name}, {checked[before]} and {checked[after]} overlap.")
        if gap <= SAME_TIME:
            checked[after] = (checked[before][1], *checked[after][1:])
    return checked


def _check_segment(segment: Any, name: str) -> Segment:
    try:
        start, end, label = segment
    except (TypeError, ValueError):
        start = end = label = None
    if not (isinstance(start, Real) and isinstance(end, Real)):
        raise TypeError(
            f"{name} must be a list of (start_s, end_s, label), but holds {segment!r:.80}."
        )
    if not 0 <= float(start) <= float(end) < math.inf:
        raise ValueError(f"In {name}, {segment!r} must have finite times with 0 <= start <= end.")
    if not isinstance(label, str | Integral):
        raise TypeError(f"In {name}, the label of {segment!r} must be a string or an integer.")
    return float(start), float(end), str(label) if isinstance(label, str) else int(label)


def check_segment_lists(lists: Any, name: str, n_recordings: int | None) -> list[list[Segment]]:
    """Check one list of segments for each recording. Segments of no length are left out."""
    if isinstance(lists, str) or not isinstance(lists, Iterable):
        raise TypeError(f"{name} must hold a list of segments for each recording, got {lists!r}.")
    checked = []
    for index, segments in enumerate(lists):
        if isinstance(segments, tuple | list) and segments and isinstance(segments[0], Real):
            raise TypeError(
                f"{name} must hold a list of (start_s, end_s, label) for each recording. "
                "For one recording, wrap its list: [segments]."
            )
        checked.append(_lasting(check_segments(segments, f"{name}[{index}]")))
    if n_recordings is not None and len(checked) != n_recordings:
        raise ValueError(
            f"{name} has {len(checked)} lists of segments for {n_recordings} recordings."
        )
    return checked


def _lasting(segments: list[Segment]) -> list[Segment]:
    return [segment for segment in segments if segment[1] - segment[0] > SAME_TIME]


def label_frames(
    segments: Iterable[Segment], times: ArrayLike, *, unlabelled: Label | None = None
) -> np.ndarray:
    """Look up the label at each of some times, such as the centres of frames.

    Parameters
    ----------
    segments : list of (start_s, end_s, label)
        A segment includes its start but not its end.
    times : array-like of shape (n_frames,)
        In seconds.
    unlabelled : str, int or None, default=None
        What a time outside every segment gets.

    Returns
    -------
    ndarray of shape (n_frames,)
        Of dtype object, unless ``unlabelled`` and all labels are integers.

    Examples
    --------
    >>> from skfractal.speech import label_frames
    >>> label_frames([(0.0, 0.2, "s"), (0.3, 0.5, "a")], [0.1, 0.25, 0.3]).tolist()
    ['s', None, 'a']
    """
    checked = _lasting(check_segments(segments, "segments"))
    labels = [*(label for _, _, label in checked), unlabelled]
    dtype = int if all(isinstance(label, Integral) for label in labels) else object
    return np.array(labels, dtype=dtype)[segment_at(checked, np.asarray(times, dtype=float))]


def segment_at(segments: list[Segment], times: np.ndarray) -> np.ndarray:
    """The position of the checked segment at each time, or -1."""
    edges = [edge for segment in segments for edge in segment[:2]]
    # A frame's centre can fall on an edge, where rounding must not pick the side.
    passed = np.searchsorted(edges, times + 1e-9, side="right")
    return np.where(passed % 2 == 1, passed // 2, -1)


def frames_to_segments(labels: np.ndarray, times: np.ndarray, duration: float) -> list[Segment]:
    """Join runs of frames into segments that meet between frames and cover the recording."""
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    edges = [0.0, *((times[changes - 1] + times[changes]) / 2).round(9).tolist(), duration]
    return list(zip(edges[:-1], edges[1:], labels[[0, *changes]].tolist(), strict=True))
