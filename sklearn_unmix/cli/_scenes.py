"""Open the command's scenes. That needs no scikit-learn, so a bad file is refused at once."""

import re
from argparse import Namespace
from itertools import takewhile
from pathlib import Path

from .._runtime.extras import require
from .._runtime.record import Record
from ..io._cube.ortho import find_lookup
from ..io._files import check_path, name_file_in_errors
from ..io._read_cube import are_band_files, open_cube_files
from ..io._read_library import is_library
from ._output import SPECTRA, check_folder
from ._zeros import ZeroKeepingCube

READING = ("variable", "nodata", "wavelengths", "bands", "mask", "band_axis", "white", "dark")


def group_files(paths: list[str]) -> list[list[str]]:
    """The files of each scene."""
    return [paths] if are_band_files(paths) else [[path] for path in paths]


def open_cube(paths: list[str], arguments: Namespace, ortho: bool = False) -> Record:
    """With its pixels still on disk, and a ``path`` to call it by."""
    options = {name: getattr(arguments, name) for name in READING}
    scene = Record(open_cube_files(paths, lazy=True, ortho=ortho, **options))
    first = check_path(paths[0])
    scene.samples = None
    scene.data = ZeroKeepingCube(scene.data.stored)
    scene.path = first if first.is_dir() else scene.files[0]
    if len(paths) > 1:
        stems = zip(*(Path(path).stem for path in paths), strict=False)
        shared = "".join(letters[0] for letters in takewhile(lambda c: len(set(c)) == 1, stems))
        scene.path = first.with_name(
            (re.sub(r"[-_. ]*(SR_)?[Bb]?0?$", "", shared) or "bands") + ".*"
        )
    return scene


def _open_all(arguments: Namespace) -> list[Record]:
    paths = arguments.scenes
    if all(map(is_library, paths)):
        if arguments.command != "unmix":
            raise ValueError(f"{paths[0]} holds spectra, and {arguments.command} needs an image.")
        from ._tables import open_table

        return [open_table(paths, arguments)]
    groups = group_files(paths)
    if len(groups) > 1 and arguments.command != "unmix":
        raise ValueError(f"{arguments.command} takes one scene, or one file for each of its bands.")
    return [open_cube(group, arguments) for group in groups]


def plan(arguments: Namespace) -> tuple[list[Record], list[Path]]:
    """The scenes, each with its ``folder``, and all inputs. What can be refused early is.

    With ``--ortho`` a scene stays a swath, and has the ``lookup`` that its results go through.
    """
    for module in ("rasterio", "matplotlib"):
        require(module, "all")
    scenes = _open_all(arguments)
    stems = [scene.path.stem for scene in scenes]
    output = Path(arguments.output or f"{stems[0]}-{arguments.command}").expanduser().absolute()
    inputs = [file for scene in scenes for file in scene.files]
    given = [check_path(path) for name in SPECTRA if (path := getattr(arguments, name))]
    distinct = len({stem.lower() for stem in stems}) == len(stems)
    for number, (scene, stem) in enumerate(zip(scenes, stems, strict=True), 1):
        name = stem if distinct else f"{number}-{stem}"
        scene.folder = output / name if len(scenes) > 1 else output
        check_folder(scene.folder, inputs + given, arguments.overwrite)
        with name_file_in_errors(scene.path):
            scene.lookup = find_lookup(scene.data.stored) if arguments.ortho else None
    return scenes, inputs
