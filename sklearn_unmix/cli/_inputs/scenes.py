"""Open the command's scenes. That needs no scikit-learn, so a bad file is refused at once."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..._runtime.extras import require
from ...io._cube.ortho import find_lookup
from ...io._files import PathLike, check_path, name_file_in_errors
from ...io._read_cube import are_band_files, open_cube_files
from ...io._read_library import is_library
from .._arguments import SPECTRA_OPTIONS, Options
from .._folder import check_folder
from .._messages import collect_warnings
from .._state import Run, SceneState
from .naming import name_scenes
from .zeros import ZeroKeepingCube

READING_OPTIONS = (
    *("variable", "nodata", "wavelengths", "bands", "mask"),
    *("band_axis", "white", "dark", "bounds"),
)


def group_files(paths: Sequence[str]) -> list[Sequence[str]]:
    """Return the files of each scene. Files of one band each are one scene together."""
    return [paths] if are_band_files(paths) else [[path] for path in paths]


def path_of_group(paths: Sequence[PathLike]) -> Path:
    """Return what messages call a scene. plot_B1.tif, plot_B2.tif and so on are called plot.*"""
    if len(paths) == 1:
        return Path(paths[0])
    prefix = os.path.commonprefix([Path(file).stem for file in paths])  # noqa: RUF071
    stem = re.sub(r"[-_. ]*(SR_)?[Bb]?0?$", "", prefix) or "bands"
    return Path(paths[0]).with_name(f"{stem}.*")


def open_image(paths: Sequence[str], options: Options, ortho: bool = False) -> SceneState:
    """Open one scene, and leave its pixels on disk. Whatever reads them checks their values."""
    warnings: list[str] = []
    with collect_warnings(warnings):
        keywords = {name: getattr(options, name) for name in READING_OPTIONS}
        source = open_cube_files(paths, lazy=True, ortho=ortho, checks_values=False, **keywords)
    source.data = ZeroKeepingCube(source.data.stored)
    path = path_of_group([check_path(file) for file in paths])
    if len(paths) == 1 and path.is_file():
        path = source.files[0]
    scene = SceneState(source, path, warnings)
    scene.given_paths = [str(check_path(path)) for path in paths]
    return scene


def _open_all(options: Options) -> list[SceneState]:
    if all(map(is_library, options.scenes)):
        if options.command not in ("unmix", "apply"):
            first = options.scenes[0]
            raise ValueError(f"{first} holds spectra, and {options.command} needs an image.")
        from .tables import open_table  # this imports scikit-learn

        return [open_table(options)]
    groups = group_files(options.scenes)
    if len(groups) > 1 and options.command != "unmix":
        raise ValueError(f"{options.command} takes one scene, or one file for each of its bands.")
    return [open_image(group, options) for group in groups]


def open_scenes(run: Run) -> None:
    """Open the run's scenes and choose their folders. Refuse early whatever can be refused.

    With ``--ortho`` a scene stays a swath, and only its results are put on the map grid.
    """
    options = run.options
    for module in ("rasterio", "matplotlib"):
        require(module, "all")
    run.scenes = _open_all(options)
    names = name_scenes([scene.path for scene in run.scenes])
    stem = name_scenes([run.scenes[0].path])[0]
    output = Path(options.output or f"{stem}-{options.command}").expanduser().absolute()
    given = filter(None, (getattr(options, name) for name in SPECTRA_OPTIONS))
    inputs = [*run.inputs, *filter(Path.exists, map(check_path, given))]
    for scene, name in zip(run.scenes, names, strict=True):
        _place(scene, name, output / name if len(names) > 1 else output, inputs, options)


def open_one_scene(run: Run, name: str, folder: Path) -> SceneState:
    """Do as ``open_scenes`` for a run of one scene, whose name and folder are known."""
    run.scenes = _open_all(run.options)
    _place(run.scenes[0], name, folder, run.inputs, run.options)
    return run.scenes[0]


def _place(
    scene: SceneState, name: str, folder: Path, inputs: list[Path], options: Options
) -> None:
    scene.name = name
    scene.folder = folder
    check_folder(folder, inputs, options.overwrite)
    with name_file_in_errors(scene.path):
        scene.lookup = find_lookup(scene.source.data.stored) if options.ortho else None
