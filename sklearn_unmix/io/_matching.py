"""The steps of ``match_spectra``, with the choices that the command's options make."""

from copy import copy
from itertools import compress

import numpy as np

from .._numerics.arrays import FloatArray, row_norms
from .._numerics.nnls import unmix
from .._numerics.reflectance_scale import USUAL_SCALES, bright_level, guess_usual_scale
from .._numerics.sampling import spread_indices
from .._runtime.hints import InputError, InputWarning
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.reading import require_usable_pixels
from .._scene.scan import find_fill_values
from .._scene.spectra import select_covering_spectra
from ..preprocessing._resampler.matching import is_raman, match_bands
from ._cube.stored import Quantity
from ._records import BAND_KEYS, LibraryRecord, SceneRecord, quantity_of
from ._reflectance import Reflectance, holds_photon_counts, judge_file

N_SAMPLED_PIXELS = 2000  # from which the scene's scale is judged
_N_FITTED_PIXELS = 200  # of those, on which an offset is tried
_OFFSETS = {"Landsat's surface reflectance": 7273, "Sentinel-2 since 2022": 1000}  # in counts
_MAX_RADIANCE_RATIO = 4  # between the levels of a scene and of spectra that were taken from it
_SUM_TOLERANCE = 1.5  # the factor by which shade or a rough surface changes the sum of shares
_MAX_DARKEST = 4000  # counts above the offset, for the darkest pixels of the darkest band


def match_library(
    library: LibraryRecord, scene: SceneRecord, pixels: Scene, may_drop: bool,
    scale: float | None = None,
) -> tuple[LibraryRecord, float]:  # fmt: skip
    """Return the library on the scene's bands and scale, and the factor that was applied.

    ``pixels`` are those of the scene, or a sample of them. With ``may_drop``, spectra that cover
    few of its bands are left out. A given ``scale`` is applied in place of a guessed one.
    """
    require_usable_pixels(pixels)
    spectra = match_bands(library, scene, pixels.bands)
    missing = np.isnan(spectra[:, pixels.bands])
    kept = select_covering_spectra(missing) if may_drop else np.ones(len(spectra), dtype=bool)
    if not kept.all():
        warn(
            f"{np.sum(~kept)} of {len(kept)} spectra cover too few of the scene's bands and are "
            f"left out, such as {library.names[kept.argmin()]!r}."
        )
    shared = ~missing[kept].any(axis=0)
    if not shared.any():
        problem = (
            "No band of the scene is covered by all of the given spectra. "
            f"{library.names[missing.sum(axis=1).argmax()]!r} covers fewest:"
        )
        raise InputError(problem, "remove it.", "remove it, or use --library.")
    sample = _drop_fill_pixels(pixels.take(pixels.sample(N_SAMPLED_PIXELS)))[:, shared]
    compared = spectra[kept][:, pixels.bands][:, shared]
    quantity = quantity_of(scene)
    scene = adopt_raman_axis(library, scene)
    verdict = _judge_pair(library, scene, sample)
    _warn_if_quantities_differ(quantity_of(library), quantity)
    scale = scale or _guess_factor(sample, compared, quantity, verdict)
    if quantity != "radiance" and verdict == Reflectance.POSSIBLE:
        _warn_if_counts_have_an_offset(sample, compared * scale)
    attributes = library.get("attributes", {})
    matched = LibraryRecord(
        spectra=spectra[kept] * scale,
        names=list(compress(library.names, kept)),
        attributes={key: list(compress(cells, kept)) for key, cells in attributes.items()},
        files=library.get("files", []),
        **{key: scene.get(key) for key in BAND_KEYS},
    )
    return matched, scale


def adopt_raman_axis(library: LibraryRecord, scene: SceneRecord) -> SceneRecord:
    """Return the scene, with its wavenumbers as Raman shifts if the library's bands are such.

    ENVI has no unit for a Raman shift, and calls it a wavenumber.
    """
    if not is_raman(library) or scene.get("axis") is None:
        return scene
    scene = copy(scene)
    scene.update(axis=scene["axis"]._replace(label=library["axis"].label), wavelengths=None)
    return scene


def _drop_fill_pixels(pixels: FloatArray) -> FloatArray:
    """Return the distinct pixels, without those that look like undeclared no-data.

    Such pixels are all alike, are flat, or hold a value that is known as a mark.
    """
    distinct = np.unique(pixels, axis=0)
    for _ in range(2):  # one mark can hide another
        is_marked = np.isin(distinct, find_fill_values(distinct)).any(axis=1)
        kept = ~is_marked & (np.ptp(distinct, axis=1) > 0)
        distinct = distinct[kept] if kept.any() else distinct
    return distinct


def _judge_pair(library: LibraryRecord, scene: SceneRecord, pixels: FloatArray) -> Reflectance:
    """Return how well a library and a scene suit reflectance, on the scene's bands."""
    quantities = [quantity_of(library), quantity_of(scene)]
    bands = (scene.get("wavelengths"), scene.get("axis"))
    # Some instruments head any values "intensity", reflectance in percent too.
    verdicts = [judge_file("unknown" if one == "intensity" else one, *bands) for one in quantities]
    if Reflectance.RULED_OUT in verdicts:
        return Reflectance.RULED_OUT
    is_doubtful = "intensity" in quantities or holds_photon_counts(pixels, *quantities)
    return Reflectance.UNLIKELY if is_doubtful else max(verdicts)


def _warn_if_quantities_differ(own: Quantity, other: Quantity) -> None:
    """Warn if one side is an absorbance, and the other a ratio whose logarithm that is."""
    if "absorbance" in (own, other) and {own, other} & {"reflectance", "transmittance"}:
        warn(
            f"The spectra are given as {own} and the mixtures as {other}, and no factor turns one "
            "into the other. Convert the ratios: the absorbance is -log10 of the ratio."
        )


def _guess_factor(
    pixels: FloatArray, spectra: FloatArray, quantity: Quantity, verdict: Reflectance
) -> float:
    """Return the factor that brings the spectra onto the pixels' scale of reflectance."""
    if verdict == Reflectance.RULED_OUT and quantity != "radiance":
        return 1.0
    levels = [bright_level(pixels), bright_level(spectra)]
    reach = f"The scene's values reach about {levels[0]:.3g} and the spectra's {levels[1]:.3g}."
    if quantity == "radiance":
        if _MAX_RADIANCE_RATIO * min(levels) < max(levels):
            problem = (
                f"{reach} The scene holds radiance, which no factor turns into reflectance, so the "
                "spectra are not rescaled. Use a product of reflectance, or spectra from the "
                "scene's own pixels. If they are radiance in another unit,"
            )
            warn(InputWarning(problem, "convert them to the scene's.", "give --scale."))
        return 1.0
    scene_scale, library_scale = map(guess_usual_scale, levels)
    # Similar levels on both sides of a threshold are no evidence of two scales.
    if scene_scale == library_scale or 10 * min(levels) > max(levels):
        return 1.0
    factor = scene_scale / library_scale
    if verdict == Reflectance.UNLIKELY and not _sum_to_one(pixels, spectra * factor):
        return 1.0
    problem = (
        f"{reach} They are taken as reflectance in {USUAL_SCALES[scene_scale]} and in "
        f"{USUAL_SCALES[library_scale]}, so the spectra are multiplied by {factor:g}. If that is "
        "wrong,"
    )
    hints = [
        "divide them by that factor again.",
        "give --scale, or for concentrations --shares amount.",
    ]
    if quantity == "counts":
        raw = " The scene holds counts with no declared scale. A camera's raw counts need "
        hints = [f"{hints[0]}{raw}white= and dark=.", f"{hints[1]}{raw}--white and --dark."]
    warn(InputWarning(problem, *hints))
    return factor


def _sum_to_one(pixels: FloatArray, spectra: FloatArray) -> bool:
    """Return whether free amounts of the spectra sum to about one, as shares do."""
    pixels = pixels[spread_indices(len(pixels), _N_FITTED_PIXELS)]
    total = np.median(unmix(pixels, spectra, sum_to_one=False).sum(axis=1))
    return bool(1 / _SUM_TOLERANCE < total < _SUM_TOLERANCE)


def _warn_if_counts_have_an_offset(pixels: FloatArray, spectra: FloatArray) -> None:
    """Warn if the darkest pixels and the fit both point to a product's undeclared offset."""

    def relative_error(values: FloatArray) -> float:
        residuals = values - unmix(values, spectra, sum_to_one=False) @ spectra
        return float(np.median(row_norms(residuals) / np.maximum(row_norms(values), 1e-300)))

    n_bands = pixels.shape[1]
    darkest = np.quantile(pixels, 0.01, axis=0).min()
    pixels = pixels[spread_indices(len(pixels), _N_FITTED_PIXELS)]
    for product, offset in _OFFSETS.items():
        # As many spectra as bands can fit the pixels with any offset.
        is_possible = 0.9 * offset < darkest < offset + _MAX_DARKEST and len(spectra) < n_bands
        if is_possible and 1.5 * relative_error(pixels - offset) < relative_error(pixels):
            warn(
                f"The spectra fit much better with {offset:,} taken off the scene's values, which "
                f"is the offset in the counts of {product}. If these are such counts, the shares "
                "are wrong: give the product's folder with its metadata, or declare the offset in "
                "the file."
            )
            return
