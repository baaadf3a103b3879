"""Open the command's scenes. That needs no scikit-learn, so a bad file is refused at once."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..._runtime.extras import require
from ...io._cube.ortho import find_lookup
from ...io._files import ARCHIVE_SUFFIXES, check_path, name_file_in_errors
from ...io._read_cube import are_band_files, open_cube_files
from ...io._read_library import is_library
from .._arguments import SPECTRA_OPTIONS, Options
from .._folder import check_folder
from .._messages import collect_warnings
from .._state import Run, SceneState
from .zeros import ZeroKeepingCube

_READING = (
    *("variable", "nodata", "wavelengths", "bands", "mask"),
    *("band_axis", "white", "dark", "bounds"),
)


def group_files(paths: Sequence[str]) -> list[Sequence[str]]:
    """Return the files of each scene. Files of one band each are one scene together."""
    return [paths] if are_band_files(paths) else [[path] for path in paths]


def open_image(paths: Sequence[str], options: Options, ortho: bool = False) -> SceneState:
    """Open one scene, and leave its pixels on disk. Whatever reads them checks their values."""
    warnings: list[str] = []
    with collect_warnings(warnings):
        keywords = {name: getattr(options, name) for name in _READING}
        source = open_cube_files(paths, lazy=True, ortho=ortho, checks_values=False, **keywords)
    source.data = ZeroKeepingCube(source.data.stored)
    path = check_path(paths[0])
    if len(paths) > 1:  # plot_B1.tif, plot_B2.tif and so on are called plot.*
        prefix = os.path.commonprefix([Path(file).stem for file in paths])  # noqa: RUF071
        stem = re.sub(r"[-_. ]*(SR_)?[Bb]?0?$", "", prefix) or "bands"
        path = path.with_name(f"{stem}.*")
    elif path.is_file():
        path = source.files[0]
    scene = SceneState(source, path, warnings)
    scene.given_paths = [str(check_path(path)) for path in paths]
    return scene


def _open_all(options: Options) -> list[SceneState]:
    if all(map(is_library, options.scenes)):
        if options.command != "unmix":
            first = options.scenes[0]
            raise ValueError(f"{first} holds spectra, and {options.command} needs an image.")
        from .tables import open_table  # this imports scikit-learn

        return [open_table(options)]
    groups = group_files(options.scenes)
    if len(groups) > 1 and options.command != "unmix":
        raise ValueError(f"{options.command} takes one scene, or one file for each of its bands.")
    return [open_image(group, options) for group in groups]


def _find_stem(path: Path) -> str:
    """Return a scene's name without its suffix, or without both of those in "a.tar.gz"."""
    if not path.name.lower().endswith(ARCHIVE_SUFFIXES):
        return path.stem
    return re.sub(r"(?i)(?<=.)\.(tar|safe|zarr|tiff?|nc)$", "", path.stem)


def open_scenes(run: Run) -> None:
    """Open the run's scenes and choose their folders. Refuse early whatever can be refused.

    With ``--ortho`` a scene stays a swath, and only its results are put on the map grid.
    """
    options = run.options
    for module in ("rasterio", "matplotlib"):
        require(module, "all")
    run.scenes = _open_all(options)
    stems = [_find_stem(scene.path) for scene in run.scenes]
    output = Path(options.output or f"{stems[0]}-{options.command}").expanduser().absolute()
    if len({stem.lower() for stem in stems}) < len(stems):
        stems = [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    given = filter(None, (getattr(options, name) for name in SPECTRA_OPTIONS))
    inputs = [*run.inputs, *filter(Path.exists, map(check_path, given))]
    for scene, stem in zip(run.scenes, stems, strict=True):
        scene.name = stem
        scene.folder = output / stem if len(stems) > 1 else output
        check_folder(scene.folder, inputs, options.overwrite)
        with name_file_in_errors(scene.path):
            scene.lookup = find_lookup(scene.source.data.stored) if options.ortho else None
