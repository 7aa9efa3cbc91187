import numpy as np
import pytest
from scipy import signal
from sklearn.ensemble import ExtraTreesClassifier

from skfractal.speech import SpeechSegmenter

RATE = 16000


def make_utterance(seed):
    """A waveform with each class twice, in a random order, and its true segments."""
    rng = np.random.default_rng(seed)
    time = np.arange(3200) / RATE
    pitch = rng.uniform(110, 220)
    voice = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in (1, 2, 3))
    below_7_khz = signal.butter(8, [1000, 7000], "bandpass", fs=RATE, output="sos")

    def hiss():
        return signal.sosfilt(below_7_khz, rng.normal(size=len(time)))

    sounds = {
        "silence": lambda: 0.002 * hiss(),
        "vowel": lambda: voice + 0.002 * hiss(),
        "voiced_fricative": lambda: 0.2 * voice + 0.07 * hiss(),
        "unvoiced_fricative": lambda: 0.2 * hiss(),
    }
    labels = rng.permutation(list(sounds)).tolist() * 2
    waveform = np.concatenate([sounds[label]() for label in labels])
    return waveform, [(i / 5, (i + 1) / 5, label) for i, label in enumerate(labels)]


@pytest.fixture(scope="session")
def corpus():
    waveforms, segments = zip(*map(make_utterance, range(8)), strict=True)
    return list(waveforms), list(segments)


@pytest.fixture(scope="session")
def unheard():
    waveform, segments = make_utterance(100)
    waveform.flags.writeable = False
    return waveform, segments


@pytest.fixture(scope="session")
def fitted(corpus):
    return SpeechSegmenter(classifier=ExtraTreesClassifier(10, random_state=0)).fit(*corpus)
