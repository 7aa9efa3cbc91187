"""The claims on real speech, by the protocol of the benchmark."""

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, cross_val_score

from skfractal.speech import (
    SpeechSegmenter,
    label_frames,
    read_audio,
    read_phn,
    short_time_dimension,
)


@pytest.fixture(scope="module")
def timit(real_data):
    paths = sorted(real_data("timit").glob("*/*.wav"))
    return paths, [read_phn(path.with_suffix(".phn")) for path in paths]


def test_median_dimensions_fall_in_the_papers_ranges(timit):
    paths, truth = timit
    times, dimensions = zip(*(short_time_dimension(*read_audio(p)) for p in paths), strict=True)
    labels, dimension = np.hstack(list(map(label_frames, truth, times))), np.hstack(dimensions)
    vowel, voiced, unvoiced = (
        np.median(dimension[labels == name])
        for name in ("vowel", "voiced_fricative", "unvoiced_fricative")
    )
    assert vowel <= 1.3
    assert unvoiced >= 1.6
    assert vowel < voiced < unvoiced


def test_accuracy_on_unheard_speakers(timit):
    speakers = [path.parent.name for path in timit[0]]
    segmenter = SpeechSegmenter(analysis_rates=(16000,))  # the other is not used on this audio
    assert cross_val_score(segmenter, *timit, groups=speakers, cv=GroupKFold(4)).mean() >= 0.8


def test_the_rules_are_far_above_chance(timit):
    assert SpeechSegmenter().fit(timit[0]).score(*timit) > 0.6
