"""Speech: speed beside scipy.ndimage, memory for an hour of audio, and accuracy on TIMIT."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, best_time, data_folder, peak_megabytes, speedup
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal
from sklearn.model_selection import GroupKFold

from skfractal.speech import (
    SpeechSegmenter,
    balanced_frame_accuracy,
    boundary_scores,
    label_frames,
    read_audio,
    read_phn,
    short_time_dimension,
)

RATE, FRAME, HOP = 16000, 400, 160

# Filled in place, so that making the waveform sets no peak that would hide ours.
AN_HOUR = """
import numpy as np
from skfractal.speech import FrameFeatures, SpeechSegmenter, short_time_dimension
rate = {rate}
rng = np.random.default_rng(0)
noise = rng.normal(size=rate)
second = np.where(np.arange(rate) < rate / 2, 300 * noise, 9000 * np.sin(np.arange(rate) / 20))
hour = np.empty(3600 * rate, np.int16)
hour.reshape(-1, rate)[:] = second + 5 * noise
labels = [(t / 2, (t + 1) / 2, "sa"[t % 2]) for t in range(20)]
"""


def ndimage_dimension(waveform: np.ndarray, max_scale: int) -> np.ndarray:
    """The same estimate from one call of each filter a scale, on all the frames at once."""
    frames = sliding_window_view(waveform, FRAME)[::HOP]
    radii = np.arange(1, max_scale + 1)
    areas = [
        (
            ndimage.maximum_filter1d(frames, 2 * radius + 1, mode="nearest")
            - ndimage.minimum_filter1d(frames, 2 * radius + 1, mode="nearest")
        ).sum(axis=1)
        for radius in radii
    ]
    return 2 - np.polyfit(np.log(radii), np.log(areas), 1)[0]


def mfcc(frames: np.ndarray, sample_rate: int) -> np.ndarray:
    """13 cepstral coefficients from 26 mel bands, after pre-emphasis and a Hamming window."""
    emphasised = frames[:, 1:] - 0.97 * frames[:, :-1]
    power = np.abs(fft.rfft(emphasised * np.hamming(emphasised.shape[1]), 512)) ** 2
    mels = np.log1p(fft.rfftfreq(512, 1 / sample_rate) / 700)
    centres, width = np.linspace(0, mels[-1], 28, retstep=True)
    bands = np.maximum(1 - np.abs(mels[:, None] - centres[1:-1]) / width, 0)
    return fft.dct(np.log(power @ bands + 1e-20), norm="ortho")[:, :13]


def speed_rows() -> Iterator[Row]:
    waveform = np.random.default_rng(0).normal(size=60 * RATE)
    ours = short_time_dimension(waveform, RATE)[1]
    np.testing.assert_allclose(ours, ndimage_dimension(waveform, 5), atol=1e-6)
    yield speedup(
        "Short-time dimension of a minute, against scipy.ndimage on the same frames",
        best_time(lambda: short_time_dimension(waveform, RATE)),
        best_time(lambda: ndimage_dimension(waveform, 5)),
        must=5,
        aim=20,
    )


def memory_rows() -> Iterator[Row]:
    segment = "SpeechSegmenter(sample_rate=rate).fit([hour[: 10 * rate]], [labels]).predict([hour])"
    for name, rate, call in [
        ("short_time_dimension", RATE, "short_time_dimension(hour, rate)"),
        ("FrameFeatures", RATE, "FrameFeatures().transform([hour])"),
        ("SpeechSegmenter", RATE, segment),
        ("SpeechSegmenter", 44100, segment),
    ]:
        setup = AN_HOUR.format(rate=rate)
        extra = peak_megabytes(setup + call) - peak_megabytes(setup)
        name = f"{name}, an hour at {rate / 1000:g} kHz: memory beyond the waveform"
        yield Row(name, extra, " MB", must=300, lower_is_better=True)


def median_rows(waveforms: list, truth: list) -> Iterator[Row]:
    times, dimensions = zip(*(short_time_dimension(x, RATE) for x in waveforms), strict=True)
    dimension = np.concatenate(dimensions)
    labels = np.concatenate(list(map(label_frames, truth, times)))
    vowel, voiced, unvoiced = (
        float(np.median(dimension[labels == name]))
        for name in ("vowel", "voiced_fricative", "unvoiced_fricative")
    )
    yield Row("TIMIT median dimension, vowels", vowel, must=1.3, lower_is_better=True)
    yield Row("TIMIT median dimension, unvoiced fricatives", unvoiced, must=1.6)
    yield Row(
        "TIMIT median dimension, voiced fricatives: margin to the nearer of those",
        min(voiced - vowel, unvoiced - voiced),
        must=0,
        detail=f"median {voiced:.2f}",
    )


def accuracy_row(name: str, truth: list, predicted: list, **targets: float) -> Row:
    precision, recall, f1 = boundary_scores(truth, predicted, tolerance_ms=20)
    return Row(
        f"TIMIT balanced accuracy, {name}",
        balanced_frame_accuracy(truth, predicted),
        detail=f"boundaries at 20 ms: F1 {f1:.2f}, precision {precision:.2f}, recall {recall:.2f}",
        **targets,
    )


def timit_rows(folder: Path) -> Iterator[Row]:
    paths = sorted(folder.glob("*/*.wav"))
    waveforms = [read_audio(path)[0] for path in paths]
    truth = [read_phn(path.with_suffix(".phn")) for path in paths]
    yield from median_rows(waveforms, truth)

    def held_out(segmenter: SpeechSegmenter, rates: tuple[int, ...] = (RATE,)) -> list[list]:
        """Each recording's segments at each rate, from a fit that never heard its speaker."""
        predicted = [[None] * len(paths) for _ in rates]
        for train, test in GroupKFold(4).split(paths, groups=[p.parent.name for p in paths]):
            segmenter.fit([waveforms[i] for i in train], [truth[i] for i in train])
            for segments, rate in zip(predicted, rates, strict=True):
                for i in test:
                    waveform = signal.resample_poly(waveforms[i], rate, RATE)
                    (segments[i],) = segmenter.predict([waveform], sample_rate=rate)
        return predicted

    rates = (RATE, 8000, 11025, 44100)
    default, *resampled = held_out(SpeechSegmenter(), rates)
    name = "unheard speakers: dimension, energy and zero crossings"
    yield accuracy_row(name, truth, default, must=0.8, aim=0.85)
    for rate, predicted in zip(rates[1:], resampled, strict=True):
        yield accuracy_row(f"the same fit on audio at {rate / 1000:g} kHz", truth, predicted)
    for name, features in {
        "energy and zero crossings alone": ("energy", "zero_crossing_rate"),
        "13 MFCCs alone": (mfcc,),
        "MFCCs added to the default": (*SpeechSegmenter().features, mfcc),
    }.items():
        segmenter = SpeechSegmenter(features=features, analysis_rates=(RATE,))
        yield accuracy_row(name, truth, *held_out(segmenter))
    by_rules = SpeechSegmenter().fit(paths).predict(waveforms)
    yield accuracy_row("rules, whose thresholds were chosen on these speakers", truth, by_rules)


def rows() -> Iterator[Row]:
    yield from speed_rows()
    yield from memory_rows()
    if folder := data_folder("timit"):
        yield from timit_rows(folder)
