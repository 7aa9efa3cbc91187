"""Broad classes of speech from the ranges of dimension in Maragos, section V.D."""

import numpy as np

from skfractal.speech._frame_table import FrameTable

RULE_CLASSES = ("silence", "unvoiced_fricative", "voiced_fricative", "vowel")
RULE_RATE = 16000
_VOWELS_UP_TO = 1.3
_UNVOICED_FROM = 1.6


def classify_by_rules(table: FrameTable, silence_db: float) -> np.ndarray:
    """Each frame's position in `RULE_CLASSES`."""
    rules = {
        # Background noise has the dimension of a fricative, so energy decides first.
        "silence": (table.energy < -silence_db) | np.isnan(table.dimension),
        "vowel": table.dimension <= _VOWELS_UP_TO,
        "voiced_fricative": table.dimension < _UNVOICED_FROM,
        "unvoiced_fricative": table.dimension >= _UNVOICED_FROM,
    }
    return np.select(list(rules.values()), [RULE_CLASSES.index(name) for name in rules])
