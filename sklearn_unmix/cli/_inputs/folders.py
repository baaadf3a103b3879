"""Read the output folders of earlier runs, for the commands that build on them."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...io._files import check_path
from ...io._read_cube import are_band_files
from .._arguments import Options, make_parser

FORMAT_VERSION = 1  # of run.json, and of the folder that it describes


@dataclass
class ResultFolder:
    """The results for one scene. ``record`` is their ``run.json``, from any release."""

    path: Path
    record: dict[str, Any]

    @property
    def command(self) -> str:
        """Return the command that wrote the folder, such as "unmix"."""
        return self.record["arguments"][0]

    @property
    def options(self) -> Options:
        """Return the options of the run."""
        try:
            return make_parser().parse_args(self.record["arguments"], Options())
        except SystemExit:
            raise ValueError(f"{self.path / 'run.json'}: its arguments are damaged.") from None

    @property
    def scene_name(self) -> str:
        """Return a short name that tells the scene from the others of its run."""
        if "scene" in self.record:
            return self.record["scene"]["name"]
        return self.path.name if len(self.options.scenes) > 1 else self._first_input.stem

    def find_scene_files(self) -> Sequence[str]:
        """Return the paths that open the scene, as the user gave them. They may have moved."""
        if "scene" in self.record:
            return self.record["scene"]["paths"]
        # Before 0.3.0 the record listed all scenes of the run, and this one's file as first input.
        given = self.options.scenes
        if all(map(os.path.exists, given)) and are_band_files(given):
            return given
        first = str(self._first_input)
        return [max(given, key=lambda path: len(os.path.commonprefix([path, first])))]  # noqa: RUF071

    @property
    def _first_input(self) -> Path:
        inputs = self.record.get("inputs")
        return Path(inputs[0]["path"]) if inputs else self.path


def read_result_folder(folder: Path) -> ResultFolder:
    """Read a folder that holds ``run.json``."""
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
        is_later = record["format_version"] > FORMAT_VERSION
        is_whole = is_later or (record["arguments"][0] and isinstance(record["outputs"], list))
    except (ValueError, LookupError, TypeError):
        is_whole = False
    if not is_whole:
        raise ValueError(f"{path} is damaged, or is not from sklearn-unmix. Repeat that run.")
    if is_later:
        raise ValueError(f"{folder} was written by a later release. Upgrade sklearn-unmix.")
    return ResultFolder(folder, record)


def list_recorded_folders(folder: Path) -> list[Path]:
    """Return the folder and its visible subfolders, as far as they hold a ``run.json``."""
    records = sorted([*folder.glob("run.json"), *folder.glob("[!.]*/run.json")])
    return [record.parent for record in records]


def find_result_folders(name: str) -> list[ResultFolder]:
    """Return the results in an output folder: its own, and those in its scenes' subfolders."""
    folder = check_path(name)
    if not folder.is_dir():
        raise ValueError(f"{folder} is a file. Give the output folder of an earlier run.")
    places = list_recorded_folders(folder)
    if not places:
        raise ValueError(
            f"{folder} holds no run.json, and neither do its subfolders. Give the output folder "
            "of an earlier run."
        )
    return list(map(read_result_folder, places))
