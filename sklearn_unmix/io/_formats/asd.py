"""Read the binary file of an ASD field spectrometer, in versions 1 to 8.

pyASDReader agrees on our sample, but its import leaves a log file in the working folder.
"""

import struct
from pathlib import Path

import numpy as np

from .._files import Claim, read_first_bytes, report_damage
from .._library import LibraryPart, NoSpectrumError, Reading, make_library

_SIGNATURES = (b"ASD", *(b"as%d" % version for version in range(2, 9)))
_HEADER_BYTES, _REFLECTANCE = 484, 1
_QUANTITIES = {6: "transmittance", 8: "absorbance"}


def claim(path: Path) -> Claim:
    """By its version, before a binary header."""
    start = read_first_bytes(path, _HEADER_BYTES)
    is_own = start.startswith(_SIGNATURES) and b"\0\0" in start
    return Claim.CONTENTS if is_own else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """The target's counts over the white panel's. Version 1 stores that ratio itself."""
    raw = path.read_bytes()
    with report_damage("ASD"):
        kind, first, step, code, count = struct.unpack_from("<B4xffB4xH", raw, 186)
        dtype = np.dtype(("<f4", "<i4", "<f8")[code])
        values = np.frombuffer(raw, dtype, count, _HEADER_BYTES).astype(np.float64)
        is_ratio = kind == _REFLECTANCE or kind in _QUANTITIES
        if not raw.startswith(b"ASD"):
            end = _HEADER_BYTES + count * dtype.itemsize
            has_panel, n_letters = struct.unpack_from("<h16xH", raw, end)
            panel = np.frombuffer(raw, dtype, count, end + 20 + n_letters)
            if is_ratio := bool((has_panel or is_ratio) and (panel > 0).any()):
                with np.errstate(all="ignore"):
                    values = values / np.where(panel > 0, panel, np.nan)
    if not is_ratio:
        raise NoSpectrumError("it holds counts or radiance, and no white panel to divide by.")
    bands = (first + step * np.arange(count), None, "nm")
    return make_library([values], None, bands, [path], quantity=_QUANTITIES.get(kind, ""))
