"""Read and write the text of label files."""

import codecs
import errno
import os
import re
import secrets
import shutil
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
    """Write UTF-8. Whatever fails, an old file is left as it was."""
    text = "".join(f"{line}\n" for line in lines)
    if bad := re.search("[\0\ud800-\udfff]", text):
        raise ValueError(f"A label file cannot hold the character {bad.group()!r}.")
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(text.encode())
        else:
            _replace(target.resolve(), text.encode())
    except OSError as error:  # name the user's file, not the temporary one
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):  # renaming would ignore this
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    # Not from tempfile, whose files only their owner can read.
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def format_time(seconds: float) -> str:
    """All the digits, and no exponent, which some readers of these formats do not take."""
    return np.format_float_positional(seconds + 0.0, trim="-")
