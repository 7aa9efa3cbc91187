"""PNG, at its full depth and with its checksums verified."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from PIL import PngImagePlugin

from skfractal._samples._colour import luminance
from skfractal._samples._files._display import upright
from skfractal._samples._files._pillow import exif_orientation, read_frames, to_grey
from skfractal._samples._files._refusals import TRUNCATED, Refusal, check_reaches, check_size

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Text and colour profiles are left out: Pillow refuses a file in which they are large or damaged.
_NEEDED = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"eXIf", b"acTL", b"fcTL", b"fdAT")
_N_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by colour type
# The passes of Adam7 interlacing: first row, row step, first column, column step.
_PASSES = (
    (0, 8, 0, 8),
    (0, 8, 4, 8),
    (4, 8, 0, 4),
    (0, 4, 2, 4),
    (2, 4, 0, 2),
    (0, 2, 1, 2),
    (1, 2, 0, 1),
)
_INFLATE_BLOCK = 2**14


def read_png(file: BinaryIO) -> np.ndarray:
    width, height, depth, colour_type, interlaced = struct.unpack(">16xIIBB2xB", file.read(29))
    check_size((height, width))
    chunks = list(_verified_chunks(file))
    if colour_type == 3 and not any(chunk[4:8] == b"PLTE" for chunk in chunks):
        raise Refusal("it is corrupt: its palette is missing")
    content = b"".join([SIGNATURE, *chunks])
    image = PngImagePlugin.PngImageFile(io.BytesIO(content))
    n_channels = _N_CHANNELS[colour_type]
    is_deep_colour = depth == 16 and n_channels > 1
    if image.n_frames > 1:
        if is_deep_colour:
            raise Refusal("it is a 16-bit colour animation; save it as a TIFF stack")
        return read_frames(image, first=int(image.default_image))

    if is_deep_colour:
        stored = _deep_channels(content, n_channels)
        grey = luminance(stored)
    else:
        grey = to_grey(image)
        stored = np.asarray(image) if image.mode == "P" else grey
    # Pillow leaves zeros where the compressed rows end early. Interlacing ends on an odd row.
    if not (stored[-1].any() and stored[-2:][0].any()):
        _check_all_rows(chunks, height, width, depth * n_channels, interlaced)
    return upright(grey, exif_orientation(image))


def _verified_chunks(file: BinaryIO) -> Iterator[bytes]:
    """Yield the chunks that bear on the pixels. Pillow skips the checksums of image data."""
    file.seek(len(SIGNATURE))
    kind = b""
    while kind != b"IEND":
        check_reaches(file, file.tell() + 12)
        head = file.read(8)
        length, kind = struct.unpack(">I4s", head)
        check_reaches(file, file.tell() + length + 4)
        chunk = head + file.read(length + 4)
        if kind in _NEEDED or not (kind.isalpha() and kind[:1].islower()):
            if zlib.crc32(memoryview(chunk)[4:-4]) != int.from_bytes(chunk[-4:]):
                raise Refusal("it is corrupt: a checksum does not match")
            if kind not in _NEEDED:
                raise Refusal(f"it needs the non-standard PNG chunk {kind!r}")
            yield chunk


def _deep_channels(content: bytes, n_channels: int) -> np.ndarray:
    """Return (rows, columns, channels) of 16 bits, of which Pillow would keep the high 8."""

    def decode(raw_mode: str) -> np.ndarray:
        image: Any = PngImagePlugin.PngImageFile(io.BytesIO(content))
        image.tile = [(*image.tile[0][:3], raw_mode)]
        return np.asarray(image)

    if n_channels == 2:  # the four bytes of grey and alpha pass unchanged as 8-bit RGBA
        return decode("RGBA").view(">u2").astype(np.uint16)
    mode = "RGBA"[:n_channels]
    channels = decode(f"{mode};16B").astype(np.uint16)
    channels <<= 8
    channels |= decode(f"{mode};16L")  # the wrong byte order picks the low bytes
    return channels


def _check_all_rows(
    chunks: list[bytes], height: int, width: int, pixel_bits: int, interlaced: bool
) -> None:
    missing = 0
    for row, row_step, column, column_step in _PASSES if interlaced else [(0, 1, 0, 1)]:
        if n_columns := len(range(column, width, column_step)):
            missing += len(range(row, height, row_step)) * (1 + -(-n_columns * pixel_bits // 8))
    compressed = b"".join(chunk[8:-4] for chunk in chunks if chunk[4:8] == b"IDAT")
    inflater = zlib.decompressobj()
    for start in range(0, len(compressed), _INFLATE_BLOCK):
        missing -= len(inflater.decompress(compressed[start : start + _INFLATE_BLOCK]))
        if missing <= 0:
            return
    raise Refusal(TRUNCATED)
