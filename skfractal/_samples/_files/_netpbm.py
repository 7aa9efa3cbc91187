"""PBM, PGM and PPM.

Pillow rounds values onto another scale unless their maximum is 255 or 65535, and cuts
16-bit colour to 8 bits, so these simple formats are parsed here.
"""

import math
import re
from typing import BinaryIO

import numpy as np

from skfractal._samples._colour import luminance
from skfractal._samples._files._refusals import TRUNCATED, Refusal, check_size

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")++(\d++)"
_LONGEST_HEADER = 2**16
_SURPLUS = "it holds more data than the one image that its header declares"


def read_netpbm(file: BinaryIO) -> np.ndarray:
    """Return the stored values, whatever their declared maximum."""
    kind = int(file.read(2)[1:])
    is_bilevel, is_text = kind in (1, 4), kind <= 3
    pattern = _NUMBER * (2 if is_bilevel else 3) + rb"(?:" + _COMMENT + rb")?(\r\n|\s)"
    header = re.match(pattern, file.read(_LONGEST_HEADER))
    if header is None:
        raise Refusal("its Netpbm header is corrupt")
    *numbers, separator = header.groups()
    width, height = int(numbers[0]), int(numbers[1])
    maximum = 1 if is_bilevel else int(numbers[2])
    if not 1 <= maximum <= 65535:
        raise Refusal(f"its header declares a maximum of {maximum}, outside 1 to 65535")
    check_size((height, width))

    file.seek(2 + header.end() - len(separator))
    body = file.read()
    shape = (height, width, 3 if kind in (3, 6) else 1)
    dtype = np.dtype(np.uint8 if maximum < 256 else np.uint16)
    if is_text:
        values = _parse_text(body, math.prod(shape), is_bilevel)
    elif is_bilevel:
        packed = _parse_binary(body, height * -(-width // 8), dtype)
        values = np.unpackbits(packed.reshape(height, -1), axis=1, count=width)
    else:
        values = _parse_binary(body, math.prod(shape), dtype)
    if values.max() > maximum:
        raise Refusal(f"it is corrupt, with values above its declared maximum of {maximum}")
    grey = luminance(values.astype(dtype).reshape(shape))
    return grey == 0 if is_bilevel else grey  # in PBM, 1 is black


def _parse_text(body: bytes, count: int, is_bilevel: bool) -> np.ndarray:
    words = re.sub(_COMMENT, b"", body).split()
    if is_bilevel:  # its digits need no space between them
        values = np.frombuffer(b"".join(words), np.uint8) - np.uint8(ord("0"))
    else:
        values = np.array(words).astype(np.uint64)
    if values.size != count:
        raise Refusal(TRUNCATED if values.size < count else _SURPLUS)
    return values


def _parse_binary(body: bytes, count: int, dtype: np.dtype) -> np.ndarray:
    n_bytes = count * dtype.itemsize
    # One byte of white space ends the header, but some Windows programs write two.
    start = 2 if body.startswith(b"\r\n") and len(body) >= n_bytes + 2 else 1
    if len(body) < start + n_bytes:
        raise Refusal(TRUNCATED)
    if body[start + n_bytes :].strip():
        raise Refusal(_SURPLUS)
    return np.frombuffer(body, dtype.newbyteorder(">"), count, start)
