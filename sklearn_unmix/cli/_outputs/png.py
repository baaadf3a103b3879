"""Write a figure's PNG file quickly. This module needs matplotlib, so import it only for drawing.

Pillow tries several filters on each row, and holds the GIL meanwhile. That takes as long as drawing
the overview. One fixed filter gives a file of the same size in under half of the time.
"""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB = 2  # the color type
_UP = 2  # the filter that stores each byte's difference from the one above it
_METERS_PER_INCH = 0.0254


class QuickCanvas(FigureCanvasAgg):
    """A canvas that saves an opaque figure with light compression."""

    def print_png(self, filename_or_obj: Any, **options: Any) -> None:
        """Draw the figure, and write it to a path."""
        self.draw()
        colors = np.asarray(self.buffer_rgba())
        Path(filename_or_obj).write_bytes(_encode(colors, self.figure.dpi))


def _encode(colors: np.ndarray, dpi: float) -> bytes:
    """Return the file for an image of RGBA bytes, without their opacity."""
    height, width, _ = colors.shape
    differences = colors.copy()
    differences[1:] -= colors[:-1]
    rows = np.full((height, 1 + 3 * width), _UP, dtype=np.uint8)
    for channel in range(3):
        rows[:, 1 + channel :: 3] = differences[..., channel]
    compressor = zlib.compressobj(level=1, strategy=zlib.Z_RLE)
    dots_per_meter = round(dpi / _METERS_PER_INCH)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, _RGB, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", dots_per_meter, dots_per_meter, 1),
        b"IDAT" + compressor.compress(rows.data) + compressor.flush(),
        b"IEND",
    ]
    # A chunk's length leaves out its name, and its checksum includes that.
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return _SIGNATURE + b"".join(framed)
