"""Read the spectra of ``--endmembers``, ``--library`` or ``--identify``, and match them."""

import warnings

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._scene import Scene
from ..._scene.names import merge_spellings
from ..._scene.reading import read_scene
from ...io._files import check_path, name_file_in_errors
from ...io._labels import LabeledPixels, read_labeled_pixels
from ...io._labels.pixels import average_by_name, collect_by_name
from ...io._matching import N_SAMPLED_PIXELS, adopt_raman_axis, match_library
from ...io._read_library import read_libraries
from ...io._records import BAND_KEYS, LibraryRecord
from ...preprocessing._resampler.matching import band_positions, given_band_names, match_bands
from .._arguments import Options
from .._messages import say
from .._state import SceneState

# ClassUnmixer learns from a limited number of mixtures, and the model's file holds its library.
_MAX_LABELED_PIXELS = 20_000


def read_spectra(name: str, first: SceneState, options: Options) -> tuple[LibraryRecord, bool]:
    """Return the spectra of a file, and whether they were picked from the ``first`` scene.

    ``--endmembers`` may label pixels of an image. The spectra are then those of the pixels for
    ``--method classes``, and each class's mean for any other method.
    """
    path = check_path(name)
    source = first.source
    column = options.column or options.classes
    with name_file_in_errors(path):
        labeled = None
        if options.endmembers and not first.sample_names:
            labeled = read_labeled_pixels(path, source.data, options.encoding, column)
        if labeled is None:
            if options.column:
                raise ValueError(
                    "--column is for positions, points or polygons that are given to --endmembers. "
                    "For a column of a library, use --classes."
                )
            return read_libraries([path], options.encoding), False
        if options.classes not in (None, column):
            raise ValueError("--column and --classes name two different columns. Give only one.")
        spectra, names = _pick_spectra(labeled, options)
    bands = {key: source[key] for key in BAND_KEYS}
    attributes = {column: names} if column else {}
    files = [*labeled.files, *source.files]
    return LibraryRecord(spectra, names, attributes=attributes, files=files, **bands), True


def _pick_spectra(labeled: LabeledPixels, options: Options) -> tuple[FloatArray, list[str]]:
    """Return the spectra that the method takes from labeled pixels, and their names."""
    labeled = labeled._replace(names=merge_spellings(labeled.names))
    means, counts = average_by_name(labeled)
    listed = ", ".join(f"{count} of {label}" for label, count in counts.items())
    # A list from --set has one entry for each label.
    has_list = any(setting.partition("=")[0].strip() == "classes" for setting in options.set)
    if options.method != "classes" or has_list:
        say(f"Averaging {listed}")
        return means, list(counts)
    spectra, names = collect_by_name(labeled, means, _MAX_LABELED_PIXELS)
    is_sample = sum(counts.values()) > _MAX_LABELED_PIXELS
    say(f"Learning from {f'{len(names)} of ' if is_sample else ''}the labelled pixels: {listed}")
    return spectra, names


def check_bands(library: LibraryRecord, scene: SceneState) -> None:
    """Before any pixel is read, refuse a library that cannot suit the scene's bands."""
    scene.source = adopt_raman_axis(library, scene.source)
    has_positions = all(band_positions(one) is not None for one in (library, scene.source))
    # Whether named bands match depends on which of the scene's bands have data.
    if has_positions or not len(given_band_names(library)):
        is_used = np.ones(scene.source.data.shape[2], dtype=bool)
        # The warnings come again when it is this scene's turn.
        with name_file_in_errors(scene.path), warnings.catch_warnings(action="ignore"):
            match_bands(library, scene.source, is_used)


def match_to_scene(
    library: LibraryRecord, scene: SceneState, may_drop: bool, scale: float | None
) -> LibraryRecord:
    """Do as ``match_spectra``, but read only the scene's sample if that has enough data."""
    pixels = Scene.from_checked(np.where(scene.used_bands, scene.sample, 0))
    pixels.use_only(scene.used_bands)
    with name_file_in_errors(scene.path):
        if np.count_nonzero(pixels.usable) < N_SAMPLED_PIXELS:
            pixels = read_scene(scene.data)
        matched, scene.facts["scale"] = match_library(
            library, scene.source, pixels, may_drop, scale
        )
    return matched
