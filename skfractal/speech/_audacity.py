"""Audacity's label files: start, end and text between tabs, a label a line."""

import os
import re
import warnings
from collections.abc import Iterable

from skfractal.speech._segments import Segment, check_segments
from skfractal.speech._text_files import PathLike, format_time, read_text, unreadable, write_lines

# The format has no escapes, and Audacity drops whatever follows a tab in a label.
_CONTROLS, _PICTURES = "\t\n\r", "\u2409\u240a\u240d"
_TIME = r" *(\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,2})?) *"  # Audacity accepts a decimal comma
_LINE = re.compile(rf"{_TIME}\t{_TIME}(?:\t(.*))?")
_SPREADSHEET_QUOTING = re.compile(r'"[^"]*(?:""[^"]*)+"')


def write_audacity_labels(path: PathLike, segments: Iterable[Segment]) -> None:
    """Write segments as a UTF-8 file for Audacity's File > Import > Labels.

    The format cannot hold a tab or a line break in a label, so these are written as their
    Unicode pictures (U+2409, U+240A, U+240D), which `read_audacity_labels` turns back.

    Parameters
    ----------
    path : str or path-like
        Replaced if it exists, but left as it was if anything fails.
    segments : list of (start_s, end_s, label)
        Those of one recording. They may overlap.
    """
    escapes = str.maketrans(_CONTROLS, _PICTURES)
    lines = [
        f"{format_time(start)}\t{format_time(end)}\t{str(label).translate(escapes)}"
        for start, end, label in check_segments(segments, "segments", may_overlap=True)
    ]
    write_lines(path, lines)


def read_audacity_labels(path: PathLike, *, encoding: str = "utf-8") -> list[Segment]:
    """Read labels that Audacity exported as text.

    Parameters
    ----------
    path : str or path-like
    encoding : str, default="utf-8"
        Used unless the file starts with a byte-order mark.

    Returns
    -------
    list of (start_s, end_s, label)
        In the file's order. A point label has ``start_s == end_s``. Frequency ranges are
        left out.

    Raises
    ------
    skfractal.exceptions.UnreadableFileError
        If the file is missing or malformed.
    """
    unescapes = str.maketrans(_PICTURES, _CONTROLS)
    segments: list[Segment] = []
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        if not line.strip() or line.startswith("\\"):  # a backslash starts a frequency range
            continue
        if (match := _LINE.fullmatch(line.rstrip("\t"))) is None:
            raise unreadable(
                path,
                f"line {number} is {line!r:.60}, but must be a start and an end in seconds and "
                "a label, with tabs between them",
            )
        start, end = (float(time.replace(",", ".")) for time in match.group(1, 2))
        if end < start:
            raise unreadable(path, f"the label on line {number} ends before it starts")
        segments.append((start, end, (match[3] or "").translate(unescapes)))
    if quoted := [text for *_, text in segments if _SPREADSHEET_QUOTING.fullmatch(str(text))]:
        warnings.warn(
            f"In '{os.fspath(path)}', the label {quoted[0]} looks as if a spreadsheet added "
            "quotes to it. The format has no quoting, so they are kept, as Audacity keeps them.",
            stacklevel=2,
        )
    return segments
