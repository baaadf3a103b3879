"""Join the spectra of several files into one library."""

from typing import Any

import numpy as np

from .._runtime.memory import require_memory
from ._library import LibraryPart
from ._units import RAMAN, SpectralAxis


def merge(parts: list[LibraryPart]) -> LibraryPart:
    """On all their wavelengths, with NaN where a spectrum has none. Missing attributes are None."""
    kinds = {None if part.axis is None else part.axis.label for part in parts}
    if RAMAN in kinds and len(kinds) > 1:
        raise ValueError(
            "some of its spectra are by Raman shift and some are not. Keep them apart."
        )
    places: list[Any] = [
        p.axis.values if p.axis and RAMAN in kinds else p.wavelengths for p in parts
    ]
    first, shared = parts[0], places[0]
    if any(values is None for values in places):
        for part, values in zip(parts, places, strict=True):
            is_alike = part.band_names and part.band_names == first.band_names
            if not (is_alike and values is None):
                lacking = next(p for p, v in zip(parts, places, strict=True) if v is None)
                raise ValueError(
                    f"{lacking.files[0].name} has no wavelengths to join it to the rest by."
                )
    is_uniform = all(np.array_equal(values, shared) for values in places)
    if is_uniform:
        spectra = np.vstack([part.spectra for part in parts])
    else:
        distinct = {values.tobytes(): values for values in places}
        shared = np.unique(np.concatenate(list(distinct.values())))
        ends = np.cumsum([len(part.spectra) for part in parts])
        require_memory(8.0 * ends[-1] * len(shared), "This library", "Read fewer files.")
        spectra = np.full((ends[-1], len(shared)), np.nan)
        for part, values, end in zip(parts, places, ends, strict=True):
            spectra[end - len(part.spectra) : end, np.searchsorted(shared, values)] = part.spectra
    axis: Any = first.axis if len(kinds) == 1 else None
    if axis is not None and not is_uniform:
        axis = SpectralAxis(shared if RAMAN in kinds else 1e7 / shared, axis.label)
    keys = dict.fromkeys(key for part in parts for key in part.attributes)
    return LibraryPart(
        spectra=spectra,
        names=[name for part in parts for name in part.names],
        wavelengths=None if RAMAN in kinds else shared,
        fwhm=None,
        axis=axis,
        band_names=first.band_names if is_uniform else None,
        attributes={
            key: [v for p in parts for v in p.attributes.get(key, [None] * len(p.names))]
            for key in keys
        },
        files=list(dict.fromkeys(file for part in parts for file in part.files)),
        quantity=first.quantity,
    )
