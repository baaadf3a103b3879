"""Bring the user's spectra onto a scene's bands and scale."""

import numpy as np

from .._numerics.arrays import FloatArray, row_norms
from .._numerics.nnls import unmix
from .._numerics.sampling import spread_indices
from .._runtime.messages import warn
from .._runtime.record import Record
from .._scene import Scene
from .._scene.reading import read_scene, require_usable_pixels
from .._scene.scan import find_fill_values
from .._scene.spectra import select_covering_spectra
from ._bands import on_bands_of

_ENOUGH_PIXELS = 2000
_OFFSETS = {"Landsat's surface reflectance": 7273, "Sentinel-2 since 2022": 1000}
_SCALES = {1.0: "0 to 1", 100.0: "percent", 10_000.0: "0 to 10,000"}


def prepare_spectra(library: Record, scene: Record, may_drop: bool, scale: float | None) -> Record:
    """``spectra`` on the scene's bands, their ``names`` and ``rows``, and the applied ``scale``."""
    spectra, names = on_bands_of(scene, library), np.array(library.names, dtype=object)
    checked = _typical_pixels(scene)
    missing, rows = np.isnan(spectra[:, checked.bands]), np.arange(len(spectra))
    if may_drop and not (kept := select_covering_spectra(missing)).all():
        warn(
            f"{np.sum(~kept)} of {len(kept)} spectra cover too few of the scene's bands and are "
            f"left out, such as {names[~kept][0]!r}."
        )
        spectra, names, missing, rows = spectra[kept], names[kept], missing[kept], rows[kept]
    shared = ~missing.any(axis=0)
    if not shared.any():
        raise ValueError(
            f"{library.files[0]}: no band of the scene is covered by all of its spectra. "
            f"{names[missing.sum(axis=1).argmax()]!r} covers fewest: remove it, or use --library."
        )
    pixels = _without_fill(checked.take(checked.sample(_ENOUGH_PIXELS)))[:, shared]
    used = spectra[:, checked.bands][:, shared]
    if scale is None:
        scale = library.get("scale") or _usual_factor(pixels, used)
    _warn_if_counts_have_an_offset(pixels, used * scale)
    return Record(spectra=spectra * scale, names=list(names), rows=rows, scale=scale)


def _typical_pixels(scene: Record) -> Scene:
    """The scene's sample where that has enough data, and otherwise all of it."""
    bands = ~np.isnan(scene.sample).all(axis=0)
    sample = Scene.from_checked(np.where(bands, scene.sample, 0))
    sample.bands = bands
    if np.count_nonzero(sample.usable) >= _ENOUGH_PIXELS:
        return sample
    whole = read_scene(scene.data)
    require_usable_pixels(whole)
    return whole


def _without_fill(pixels: FloatArray) -> FloatArray:
    """Pixels of an undeclared no-data value are flat, all alike, or have a telling value."""
    distinct = np.unique(pixels, axis=0)
    for _ in range(2):  # one mark can hide another
        is_marked = np.isin(distinct, find_fill_values(distinct)).any(axis=1)
        kept = ~is_marked & (np.ptp(distinct, axis=1) > 0)
        distinct = distinct[kept] if kept.any() else distinct
    return distinct


def _warn_if_counts_have_an_offset(pixels: FloatArray, spectra: FloatArray) -> None:
    """A band file's counts do not say that they have one. The darkest pixels and the fit do."""

    def error(reflectances: FloatArray) -> float:
        residuals = reflectances - unmix(reflectances, spectra, sum_to_one=False) @ spectra
        return float(np.median(row_norms(residuals) / np.maximum(row_norms(reflectances), 1e-300)))

    darkest = np.quantile(pixels, 0.01, axis=0).min()
    pixels = pixels[spread_indices(len(pixels), 200)]
    for product, offset in _OFFSETS.items():
        is_possible = 0.9 * offset < darkest < offset + 4000 and len(spectra) < pixels.shape[1]
        if is_possible and 1.5 * error(pixels - offset) < error(pixels):
            warn(
                f"The spectra fit much better with {offset:,} taken off the scene's values, which "
                f"is the offset in the counts of {product}. If these are such counts, the shares "
                "are wrong: give the product's folder with its metadata, or declare the offset in "
                "the file."
            )
            return


def _usual_factor(pixels: FloatArray, spectra: FloatArray) -> float:
    """Reflectance is stored from 0 to 1, in percent, or times 10,000."""
    levels = [float(np.quantile(np.abs(values), 0.9)) for values in (pixels, spectra)]
    own, theirs = (1.0 if level < 2 else 100.0 if level < 150 else 10_000.0 for level in levels)
    if own == theirs or min(levels) * 10 > max(levels):
        return 1.0
    warn(
        f"The scene's values reach about {levels[0]:.3g} and the spectra's {levels[1]:.3g}. They "
        f"are taken as reflectance in {_SCALES[own]} and in {_SCALES[theirs]}, so the spectra are "
        f"multiplied by {own / theirs:g}. If that is wrong, give --scale."
    )
    return own / theirs
