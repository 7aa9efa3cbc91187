"""Decode the TIFF pages for which tifffile would need imagecodecs.

Pillow has the codecs, but knows few pixel types and cuts others to 8 bits. So it is given
the compressed strips or tiles as a plain 8-bit image, and only returns their bytes.
"""

import io
import itertools
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image, TiffImagePlugin
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR

from skfractal._samples._files._jpeg import decode_jpeg
from skfractal._samples._files._refusals import TRUNCATED, Refusal, check_size

_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
# tifffile's own PackBits is a loop in Python.
_BORROWED = (*_FAX, COMPRESSION.LZW, COMPRESSION.PACKBITS, COMPRESSION.ZSTD)
_DEFLATE = (COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE)
_BUILT_IN = (*_DEFLATE, COMPRESSION.NONE, COMPRESSION.LZMA)
_PREDICTORS = (PREDICTOR.NONE, PREDICTOR.HORIZONTAL, PREDICTOR.FLOATINGPOINT)
_JPEG_SPACES = {PHOTOMETRIC.RGB: "RGB", PHOTOMETRIC.YCBCR: "YCbCr"}
_BATCH_BYTES = 2**22


def needs_pillow(layout: Any) -> bool:
    """Whether pages laid out like this one go through `decode_page`."""
    bits = layout.bitspersample
    if layout.compression == COMPRESSION.JPEG:
        is_rgb = layout.shaped[-1] == 3 and layout.photometric in _JPEG_SPACES
        return bits == 8 and (layout.shaped[-1] == 1 or is_rgb)
    if not isinstance(bits, int) or layout.predictor not in _PREDICTORS or layout.tiledepth > 1:
        return False
    if bits not in (1, 8 * layout.dtype.itemsize):
        is_plain = layout.dtype.kind == "u" and layout.predictor == PREDICTOR.NONE
        return is_plain and bits < 16 and layout.compression in _BORROWED + _BUILT_IN
    if layout.predictor == PREDICTOR.FLOATINGPOINT:
        return layout.compression in _BORROWED + _BUILT_IN
    return layout.compression in _BORROWED


def decode_page(page: Any, out: np.ndarray) -> None:
    """Fill ``out``, shaped (planes, depth, rows, columns, samples) as tifffile does."""
    layout = page.keyframe
    n_planes, depth, height, width, n_samples = layout.shaped
    if layout.is_tiled:
        block_height, block_width = layout.tilelength, layout.tilewidth
        check_size((block_height, block_width))
    else:
        block_height, block_width = min(layout.rowsperstrip, height), width
    corners = itertools.product(
        range(n_planes), range(depth), range(0, height, block_height), range(0, width, block_width)
    )
    handle = page.parent.filehandle
    targets, segments, heights = [], [], []
    for (plane, z, top, left), offset, size in zip(
        corners, page.dataoffsets, page.databytecounts, strict=False
    ):
        target = out[plane, z, top : top + block_height, left : left + block_width]
        if not (offset and size):
            target[...] = layout.nodata
            continue
        handle.seek(offset)
        targets.append(target)
        segments.append(handle.read(size))
        heights.append(block_height if layout.is_tiled else len(target))

    if layout.compression == COMPRESSION.JPEG:
        blocks: Iterator[np.ndarray] = (_jpeg_block(segment, page) for segment in segments)
    else:
        blocks = _blocks(segments, heights, block_width, layout)
    for target, block in zip(targets, blocks, strict=True):
        block = block[: target.shape[0], : target.shape[1]]
        if block.shape != (*target.shape[:2], n_samples):
            raise Refusal(TRUNCATED)
        target[...] = block


def _jpeg_block(segment: bytes, page: Any) -> np.ndarray:
    if page.jpegtables:  # a stream of its own, whose end marker and the segment's start must go
        segment = page.jpegtables[:-2] + segment[2:]
    layout = page.keyframe
    is_told = layout.shaped[-1] == 3 and segment[6:10] != b"JFIF"
    image, _ = decode_jpeg(io.BytesIO(segment), _JPEG_SPACES[layout.photometric] if is_told else "")
    return np.atleast_3d(np.asarray(image))


def _blocks(
    segments: list[bytes], heights: list[int], width: int, layout: Any
) -> Iterator[np.ndarray]:
    """Yield (rows, columns, samples) for each segment, decoding many at a call."""
    row_bytes = -(-width * layout.shaped[-1] * layout.bitspersample // 8)
    for height, alike in itertools.groupby(zip(heights, segments, strict=True), lambda x: x[0]):
        batch_size = max(_BATCH_BYTES // (height * row_bytes), 1)
        while batch := [segment for _, segment in itertools.islice(alike, batch_size)]:
            rows = np.frombuffer(_decompress(batch, height, width, row_bytes, layout), np.uint8)
            values = _to_values(rows.reshape(-1, row_bytes), width, layout)
            yield from values.reshape(len(batch), height, width, -1)


def _decompress(batch: list[bytes], height: int, width: int, row_bytes: int, layout: Any) -> bytes:
    if layout.fillorder == 2:
        batch = [
            np.packbits(
                np.unpackbits(np.frombuffer(segment, np.uint8)), bitorder="little"
            ).tobytes()
            for segment in batch
        ]
    size = height * row_bytes
    if layout.compression == COMPRESSION.NONE:
        return _joined([segment[:size] for segment in batch], size)
    if layout.compression in _DEFLATE:  # libtiff would stop short of the checksum
        return _joined([zlib.decompress(segment)[:size] for segment in batch], size)

    is_fax = layout.compression in _FAX
    tags = {
        256: [width if is_fax else row_bytes],  # ImageWidth
        257: [height * len(batch)],  # ImageLength
        258: [1 if is_fax else 8],  # BitsPerSample
        259: [layout.compression],
        262: [PHOTOMETRIC.MINISBLACK],
        278: [height],  # RowsPerStrip
    }
    if layout.compression == COMPRESSION.CCITTFAX3:
        tags[292] = [layout.tags.valueof(292, 0)]  # T4Options
    image = TiffImagePlugin.TiffImageFile(io.BytesIO(_as_tiff(batch, tags)))
    image.im = Image.new(image.mode, image.size).im  # Pillow applies its limit if it allocates
    return image.tobytes()


def _joined(parts: list[bytes], size: int) -> bytes:
    if any(len(part) < size for part in parts):
        raise Refusal(TRUNCATED)
    return b"".join(parts)


def _as_tiff(strips: list[bytes], tags: dict[int, list[int]]) -> bytes:
    """A little-endian TIFF: header, strips, arrays of tag values, directory."""
    sizes = [len(strip) for strip in strips]
    *offsets, arrays_start = itertools.accumulate(sizes, initial=8)
    entries, arrays = [], b""
    for code, values in sorted((tags | {273: offsets, 279: sizes}).items()):
        value = values[0]
        if len(values) > 1:
            value = arrays_start + len(arrays)
            arrays += struct.pack(f"<{len(values)}I", *values)
        entries.append(struct.pack("<HHII", code, 4, len(values), value))
    header = struct.pack("<2sHI", b"II", 42, arrays_start + len(arrays))
    return b"".join([header, *strips, arrays, struct.pack("<H", len(entries)), *entries, bytes(4)])


def _to_values(rows: np.ndarray, width: int, layout: Any) -> np.ndarray:
    """Turn rows of bytes into rows of samples, undoing bit packing and the predictor."""
    n_rows, n_samples = len(rows), layout.shaped[-1]
    bits, dtype = layout.bitspersample, layout.dtype
    if bits != 8 * dtype.itemsize:
        digits = np.unpackbits(rows, axis=1, count=width * n_samples * bits)
        return digits.reshape(n_rows, -1, bits) @ (1 << np.arange(bits, dtype=np.uint16))[::-1]
    if layout.predictor == PREDICTOR.FLOATINGPOINT:
        # A row holds the differences of all its first bytes, then of all its second, and so on.
        summed = rows.reshape(n_rows, -1, n_samples).cumsum(axis=1, dtype=np.uint8)
        by_value = summed.reshape(n_rows, dtype.itemsize, -1).swapaxes(1, 2)
        return np.ascontiguousarray(by_value).view(dtype.newbyteorder(">"))
    if layout.predictor == PREDICTOR.HORIZONTAL:
        words = rows.view(f"{layout.parent.byteorder}u{dtype.itemsize}")
        summed = words.reshape(n_rows, width, n_samples).cumsum(axis=1, dtype=f"u{dtype.itemsize}")
        return summed.view(dtype)
    return rows.view(dtype.newbyteorder(layout.parent.byteorder))
