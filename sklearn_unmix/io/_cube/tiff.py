"""Walk through the directories of a TIFF file, to learn what GDAL does not report.

GDAL stops without a word where the chain of pages is cut, and it ignores a write that fails while
a file is closed. The layout is that of section 2 of the TIFF 6.0 specification, or of BigTIFF.
"""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from .._files import report_write_errors

# The bytes in one value of each field type that GDAL writes.
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 7: 1, 11: 4, 12: 8, 16: 8}
_STRIP_TAGS = (273, 279)  # StripOffsets and StripByteCounts
_TILE_TAGS = (324, 325)  # TileOffsets and TileByteCounts


class TiffReader:
    """The directories of an open TIFF. Reading past its end raises ``struct.error``."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.order = "<" if file.read(2) == b"II" else ">"
        is_big = self._unpack("H") == 43
        self.pointer_size = 8 if is_big else 4
        self.pointer_code, self.count_code = ("Q", "Q") if is_big else ("I", "H")

    def _unpack(self, code: str) -> int:
        """Read one number, whose type is a code of the ``struct`` module."""
        return int(struct.unpack(self.order + code, self.file.read(struct.calcsize(code)))[0])

    def directory_offsets(self) -> list[int]:
        """Return where the directory of each page or overview starts."""
        offsets: dict[int, None] = {}  # an ordered set, since a damaged chain may be a loop
        self.file.seek(self.pointer_size)
        while (offset := self._unpack(self.pointer_code)) and offset not in offsets:
            offsets[offset] = None
            self.file.seek(offset)
            self.file.seek(self._unpack(self.count_code) * (4 + 2 * self.pointer_size), 1)
        return list(offsets)

    def read_tags(self, directory: int) -> dict[int, np.ndarray]:
        """Return the values of each tag as unsigned integers, whatever their true type is."""
        self.file.seek(directory)
        tags = {}
        for _ in range(self._unpack(self.count_code)):
            tag, field_type, count = map(self._unpack, ("H", "H", self.pointer_code))
            size = _TYPE_SIZES[field_type]
            next_entry = self.file.tell() + self.pointer_size
            if size * count > self.pointer_size:  # the values do not fit in the entry itself
                self.file.seek(self._unpack(self.pointer_code))
            tags[tag] = np.frombuffer(self.file.read(size * count), f"{self.order}u{size}", count)
            self.file.seek(next_entry)
        return tags


def check_whole(path: Path) -> None:
    """Raise an ``OSError`` unless each tag and each block of pixels lies within the file.

    No pixel is read, so this is quick for a file of any size.
    """
    try:
        with path.open("rb") as file:
            reader = TiffReader(file)
            pages = list(map(reader.read_tags, reader.directory_offsets()))
        layouts = [_TILE_TAGS if _TILE_TAGS[0] in tags else _STRIP_TAGS for tags in pages]
        blocks = [[tags[key] for key in keys] for tags, keys in zip(pages, layouts, strict=True)]
        starts, sizes = np.hstack(blocks).astype(np.int64)
    except (KeyError, ValueError, struct.error) as error:
        raise OSError("its tags are incomplete") from error
    if not (sizes.all() and np.max(starts + sizes) <= path.stat().st_size):
        raise OSError("its pixels are incomplete")


@contextmanager
def report_gdal_errors(draft: Path, target: Path) -> Iterator[None]:
    """Act as ``report_write_errors`` while GDAL writes ``draft``, which is to become ``target``."""
    with report_write_errors(target):
        try:
            yield
        except OSError:
            # GDAL drops the system's error. Making the file longer raises that error again.
            with draft.open("ab") as file:
                file.write(bytes(2**20))
            raise
