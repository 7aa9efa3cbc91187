"""Read and write the text of label files."""

import codecs
import os
import re
from pathlib import Path

import numpy as np

from skfractal.exceptions import UnreadableFileError

PathLike = str | os.PathLike[str]
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def unreadable(path: PathLike, cause: str) -> UnreadableFileError:
    return UnreadableFileError(f"Cannot read '{os.fspath(path)}': {cause}.")


def read_text(path: PathLike, encoding: str) -> str:
    """Decode by the byte-order mark, or else as ``encoding``, with line feeds between lines."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise unreadable(path, error.strerror or str(error)) from error
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, encoding)
    hint = "If it is a label file, pass its encoding, such as encoding="
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise unreadable(path, f"line {line} is not {encoding} text. {hint}'cp1252'") from error
    if "\0" in text:
        raise unreadable(path, f"it is not {encoding} text. {hint}'utf-16-le'")
    return re.sub("\r+\n|\r", "\n", text)


def write_lines(path: PathLike, lines: list[str]) -> None:
    """Write UTF-8. Encoding comes first, so that a bad label leaves an old file as it was."""
    text = "".join(f"{line}\n" for line in lines)
    if bad := re.search("[\0\ud800-\udfff]", text):
        raise ValueError(f"A label file cannot hold the character {bad.group()!r}.")
    Path(path).write_bytes(text.encode())


def format_time(seconds: float) -> str:
    """All the digits, and no exponent, which some readers of these formats do not take."""
    return np.format_float_positional(seconds + 0.0, trim="-")
