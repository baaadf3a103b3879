"""Write a figure's PNG file quickly. This module needs matplotlib, so import it only for drawing.

Pillow tries several filters on each row, and holds the GIL meanwhile. That takes as long as drawing
the overview. One fixed filter gives a file of the same size in under half of the time.
"""

import struct
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ..._runtime.threads import blocks, parallel_map

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB = 2  # the color type
_UP = 2  # the filter that stores each byte's difference from the one above it
_ZLIB_HEADER = b"\x78\x01"
_ROWS_AT_ONCE = 128
_METERS_PER_INCH = 0.0254


class QuickCanvas(FigureCanvasAgg):
    """A canvas that saves an opaque figure with light compression."""

    def print_png(self, filename_or_obj: Any, **options: Any) -> None:
        """Draw the figure, and write it to a path."""
        self.draw()
        colors = np.asarray(self.buffer_rgba())
        Path(filename_or_obj).write_bytes(_encode(colors, self.figure.dpi))


def _deflate_rows(colors: np.ndarray, rows: slice) -> tuple[np.ndarray, bytes]:
    """Return some filtered rows, and their deflated bytes, which others can follow."""
    differences = colors[rows].copy()
    above = colors[max(rows.start - 1, 0) : rows.stop - 1]
    differences[len(differences) - len(above) :] -= above
    lines = np.full((len(differences), 1 + 3 * colors.shape[1]), _UP, dtype=np.uint8)
    for channel in range(3):
        lines[:, 1 + channel :: 3] = differences[..., channel]
    compressor = zlib.compressobj(level=1, wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
    ending = zlib.Z_FINISH if rows.stop == len(colors) else zlib.Z_SYNC_FLUSH
    return lines, compressor.compress(lines.data) + compressor.flush(ending)


def _encode(colors: np.ndarray, dpi: float) -> bytes:
    """Return the file for an image of RGBA bytes, without their opacity."""
    height, width, _ = colors.shape
    parts = parallel_map(partial(_deflate_rows, colors), blocks(height, _ROWS_AT_ONCE))
    checksum = 1
    for lines, _ in parts:
        checksum = zlib.adler32(lines.data, checksum)
    stream = _ZLIB_HEADER + b"".join(part for _, part in parts) + struct.pack(">I", checksum)
    dots_per_meter = round(dpi / _METERS_PER_INCH)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, _RGB, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", dots_per_meter, dots_per_meter, 1),
        b"IDAT" + stream,
        b"IEND",
    ]
    # A chunk's length leaves out its name, and its checksum includes that.
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return _SIGNATURE + b"".join(framed)
