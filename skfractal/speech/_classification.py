"""Turn recordings into rows for a classifier of frames, and its answers into evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skfractal.speech._context import context_blocks
from skfractal.speech._frame_table import FrameAnalysis, FrameFunction
from skfractal.speech._recording import Recording
from skfractal.speech._segments import Segment, segment_at
from skfractal.speech._smoothing import votes

FEATURE_FIELDS = {
    "dimension": "local_dimensions",
    "energy": "energy",
    "zero_crossing_rate": "zero_crossing_rate",
}
_DIGITAL_SILENCE_DB = -90.0  # below the noise of 16-bit speech at full scale
_QUIET_SHARE = 0.05
_LEAST_PROBABILITY = 1e-4  # so that no single frame can veto a segment


class Frames(NamedTuple):
    """One recording at one rate of analysis."""

    features: np.ndarray
    energy: np.ndarray

    def are_sounding(self) -> np.ndarray:
        return (self.energy > _DIGITAL_SILENCE_DB) & np.isfinite(self.features).all(axis=1)


@dataclass(frozen=True)
class ClassifierInput:
    """What a classifier sees at one rate: some features, with ``reach`` frames of context."""

    analysis: FrameAnalysis
    features: Sequence[str | FrameFunction]
    reach: int

    def measure(self, recording: Recording) -> Frames:
        self.analysis.framing.require_a_frame(recording)
        table = self.analysis.measure(recording)
        columns = [getattr(table, FEATURE_FIELDS[f]) for f in self.features if isinstance(f, str)]
        if functions := [feature for feature in self.features if callable(feature)]:
            columns.append(self.analysis.apply(functions, recording))
        return Frames(np.column_stack(columns), table.energy)

    def training_set(
        self, recordings: list[Frames], labelled: list[list[Segment]]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The labelled frames' rows and labels, and the features for digital silence."""
        positions = [
            segment_at(segments, self.analysis.framing.times(len(frames.energy)))
            for frames, segments in zip(recordings, labelled, strict=True)
        ]
        quiet = _quiet_features(recordings, [found >= 0 for found in positions])
        rows, labels = [], []
        for frames, segments, found in zip(recordings, labelled, positions, strict=True):
            rows += [block[found[part] >= 0] for part, block in self._rows(frames, quiet)]
            labels += [segments[position][2] for position in found[found >= 0]]
        return np.vstack(rows), np.array(labels), quiet

    def evidence(
        self, recording: Recording, classifier: Any, quiet: np.ndarray, priors: np.ndarray | float
    ) -> np.ndarray:
        """The (n_frames, n_classes) log-likelihoods, up to a constant for each frame."""
        frames = self.measure(recording)
        evidence = np.empty((len(frames.energy), len(classifier.classes_)))
        for part, rows in self._rows(frames, quiet):
            if hasattr(classifier, "predict_proba"):
                likelihood = classifier.predict_proba(rows) / priors
                evidence[part] = np.log(likelihood + _LEAST_PROBABILITY)
            else:
                evidence[part] = votes(classifier.predict(rows), classifier.classes_)
        return evidence

    def _rows(self, frames: Frames, quiet: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        filled = np.tile(quiet, (len(frames.energy), 1))
        if (sounding := frames.are_sounding()).any():
            np.copyto(filled, frames.features, where=sounding[:, None])
        return context_blocks(filled, self.reach)


def _quiet_features(recordings: list[Frames], are_labelled: list[np.ndarray]) -> np.ndarray:
    usable = [
        (frames, keep)
        for frames, is_labelled in zip(recordings, are_labelled, strict=True)
        if (keep := is_labelled & frames.are_sounding()).any()
    ]
    if not usable:
        raise ValueError(
            "There is nothing to learn from: no segment in y holds the centre of a frame with "
            "sound. Times are in seconds. To use the rules instead, pass no y."
        )
    energy = np.concatenate([frames.energy[keep] for frames, keep in usable])
    features = np.vstack([frames.features[keep] for frames, keep in usable])
    return np.median(features[energy <= np.quantile(energy, _QUIET_SHARE)], axis=0)
