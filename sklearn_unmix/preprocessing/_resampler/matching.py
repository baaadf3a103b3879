"""Bring a library onto a scene's bands: by wavelength, by name, or else by order.

A library and a scene are mappings with the keys that ``read_library`` and ``read_cube`` give.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray
from ..._runtime.hints import InputError
from ..._runtime.messages import warn
from ..._scene.band_labels import are_default_labels, locate_bands
from .estimator import SpectralResampler

Source = Mapping[str, Any]

_TOLERANCE = 0.05  # nm or cm⁻¹; a header that rounds to one decimal lists the same bands
_N_NAMES_SHOWN = 13  # enough for Sentinel-2


def band_positions(source: Source) -> Any:
    """Return the bands' wavenumbers or Raman shifts, or else their wavelengths, or None."""
    return source.get("wavelengths") if source.get("axis") is None else source["axis"].values


def is_raman(source: Source) -> bool:
    """Return whether the bands are Raman shifts, the only axis that gives no wavelengths."""
    return source.get("axis") is not None and source.get("wavelengths") is None


def position_tolerance(positions: Any) -> float:
    """Return how far two lists of these bands may differ by rounding."""
    # Small numbers are µm or the wavelengths of X-rays, and have three more decimals.
    return _TOLERANCE if np.abs(positions).max() > 50 else _TOLERANCE / 1000


def _are_close(first: Any, second: Any) -> bool:
    tolerance = position_tolerance(first)
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=tolerance)


def have_other_bands(first: Source, second: Source) -> bool:
    """Return whether both say where their bands lie, and these differ."""
    pairs = [
        (first.get("wavelengths"), second.get("wavelengths")),
        (band_positions(first), band_positions(second)),
    ]
    known = [pair for pair in pairs if pair[0] is not None and pair[1] is not None]
    return bool(known) and not _are_close(*known[0])


def resample_positions(spectra: FloatArray, own: FloatArray, wanted: FloatArray) -> FloatArray:
    """Interpolate spectra along an axis that may have negative values, such as Raman shifts."""
    offset = 1 - min(own.min(), wanted.min(), 1)  # the resampler takes only positive numbers
    return SpectralResampler(own + offset, wanted + offset).fit_transform(spectra)


def match_bands(library: Source, scene: Source, is_used: BoolArray) -> FloatArray:
    """Return the library's spectra on the scene's bands, with NaN where they have no value.

    ``is_used`` marks the bands in which the scene has data.
    """
    own = band_positions(library)
    wanted = band_positions(scene)
    if own is None or wanted is None:
        return _match_names(library, scene, is_used)
    are_shifts = is_raman(library) or is_raman(scene)
    if _are_close(own, wanted) or not (are_shifts or have_other_bands(library, scene)):
        return library["spectra"]
    if not are_shifts:
        resampler = SpectralResampler(
            library["wavelengths"], scene["wavelengths"], scene.get("fwhm")
        )
        try:
            return resampler.fit_transform(library["spectra"])
        except ValueError as error:
            raise ValueError(f"{_file_name(library, 'library')}: {error}") from error
    if library.get("axis") is None or scene.get("axis") is None:
        raise ValueError(
            "Only one of the library and the scene is by Raman shift, which is no wavelength. If "
            "both are, head the other's numbers 'Raman shift (cm-1)'."
        )
    return resample_positions(library["spectra"], own, wanted)


def given_band_names(source: Source) -> np.ndarray:
    """Return the bands' names. Names that only count the bands say nothing, and give none."""
    names = np.array(source.get("band_names") or [], dtype=str)
    return names[:0] if are_default_labels(names) else names


def _match_names(library: Source, scene: Source, is_used: BoolArray) -> FloatArray:
    """Match by name if either side has all of the other's names, and otherwise by order."""
    spectra = library["spectra"]
    own = given_band_names(library)
    wanted = given_band_names(scene)
    columns = locate_bands(own, wanted) if len(own) and len(wanted) else np.full(len(is_used), -1)
    is_shared = columns >= 0
    if is_shared.any() and (is_shared.sum() == len(own) or is_shared[is_used].all()):
        return np.where(is_shared, spectra[:, columns], np.nan)

    filled = is_used if len(own) and spectra.shape[1] != len(is_used) else np.ones_like(is_used)
    is_shuffled = np.any(np.diff(columns[is_shared]) < 0)
    is_mismatch = is_shuffled or filled.sum() != spectra.shape[1]
    library_name = _file_name(library, "the library")
    scene_name = _file_name(scene, "the scene")
    lacking = library_name if band_positions(library) is None else scene_name
    if is_mismatch:
        if len(own):
            problem = (
                f"The scene's {len(is_used)} bands ({list_names(scene)}) are not the {len(own)} "
                f"of {library_name} ({list_names(library)}). Give both the same bands or names."
            )
        else:
            problem = (
                f"{library_name} has {spectra.shape[1]} bands and {scene_name} has {len(is_used)}, "
                f"and {lacking} has no wavelengths to resample by. Add them to it."
            )
        hint = "A scene's wavelengths, or its sensor's name, can be given with"
        if band_positions(scene) is None:
            raise InputError(f"{problem} {hint}", "read_cube's wavelengths=.", "--wavelengths.")
        raise ValueError(problem)
    if len(own):
        warn(
            f"The bands of {library_name} ({list_names(library)}) are not named as the scene's "
            f"({list_names(scene)}), so they are matched by their order."
        )
    elif band_positions(library) is not None or band_positions(scene) is not None:
        warn(f"{lacking} has no wavelengths, so the bands are matched by their order.")
    matched = np.full((len(spectra), len(is_used)), np.nan)
    matched[:, filled] = spectra
    return matched


def _file_name(source: Source, default: str) -> str:
    return source["files"][0].name if source.get("files") else default


def list_names(source: Source) -> str:
    """Return the first names of the bands, for a message."""
    names = source.get("band_names") or ["unnamed"]
    return " ".join(names if len(names) <= _N_NAMES_SHOWN else [*names[:_N_NAMES_SHOWN], "..."])
