"""Choose each scene's folder, and find out whether its results are there already."""

import os
from collections import defaultdict
from contextlib import closing, suppress
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple

from ...io._read_cube import are_band_files
from ...io._read_library import is_library
from .._arguments import Options
from .._inputs.checksums import Checksums
from .._inputs.folders import ResultFolder, list_recorded_folders, read_result_folder
from .._inputs.naming import name_scenes
from .._inputs.scenes import READING_OPTIONS, path_of_group
from .._outputs.record import absolute_options

_MAP_OPTIONS = (*READING_OPTIONS, "ortho", "cog")


class Job(NamedTuple):
    """All that a process needs to map one scene. Its paths are absolute."""

    options: Options  # `scenes` holds the files of this scene only
    name: str
    folder: Path
    model_file: Path
    model_sha256: str
    has_moved: bool  # the folder's run.json has the scene's former paths


def plan_jobs(options: Options, model_file: Path, model_sha256: str) -> list[Job]:
    """Return a job for each scene. A bad one is left to its own job to report."""
    options = absolute_options(options)
    groups = _group_files(list(dict.fromkeys(options.scenes)))
    stem = name_scenes([path_of_group(groups[0])])[0]
    output = Path(options.output or f"{stem}-apply").expanduser().absolute()
    # A scene keeps the folder that an earlier call gave it, and no other scene may take that.
    earlier = {_identify(result.find_scene_files()): result for result in _find_results(output)}
    moved = _follow_moved_scenes(earlier, groups)
    has_subfolders = any(result.path != output for result in earlier.values())
    is_alone = len(groups) == 1 and not has_subfolders
    known = {} if is_alone else {key: result.find_scene_files() for key, result in earlier.items()}
    known |= {_identify(group): group for group in groups}
    names = dict(zip(known, name_scenes(list(map(path_of_group, known.values()))), strict=True))
    jobs = {}
    for group in groups:
        key = _identify(group)
        name, folder = names[key], output if is_alone else output / names[key]
        if key in earlier:
            name, folder = earlier[key].scene_name, earlier[key].path
        own = copy(options)
        own.scenes = group
        jobs[key] = Job(own, name, folder, model_file, model_sha256, key in moved)
    return list(jobs.values())


def _identify(paths: Any) -> tuple[str, ...]:
    """Return a key that is equal for two spellings of a scene's paths.

    Two links to one file are two scenes, because the user expects a folder for each name.
    """
    return tuple(sorted(str(path.parent.resolve() / path.name) for path in map(Path, paths)))


def _follow_moved_scenes(
    earlier: dict[tuple[str, ...], ResultFolder], groups: list[list[str]]
) -> set[tuple[str, ...]]:
    """Give a new key to the results of each scene that has moved, and return those keys."""
    lost = defaultdict(list)
    for key, result in earlier.items():
        if not any(map(os.path.exists, key)):
            lost[Path(result.find_scene_files()[0]).name].append(key)
    moved = set()
    with closing(Checksums()) as checksums:
        for group in groups:
            new_key = _identify(group)
            keys = [] if new_key in earlier else lost[Path(group[0]).name]
            for key in keys:
                if key in earlier and _has_same_files(earlier[key], group, checksums):
                    earlier[new_key] = earlier.pop(key)
                    moved.add(new_key)
                    break
    return moved


def _has_same_files(result: ResultFolder, paths: list[str], checksums: Checksums) -> bool:
    """Return whether the files that lay beside the result's scene now lie beside these paths."""
    former = result.find_scene_files()
    folder = Path(former[0]).parent
    with suppress(LookupError, OSError):
        recorded = {
            Path(paths[0]).parent / Path(file["path"]).relative_to(folder): file["sha256"]
            for file in result.record["inputs"]
            if Path(file["path"]).is_relative_to(folder)
        }
        found = [file["sha256"] for file in checksums.describe(list(recorded))]
        return len(former) == len(paths) and bool(found) and found == list(recorded.values())
    return False


def _group_files(paths: list[str]) -> list[list[str]]:
    """Return the files of each scene. Files of spectra, or of one band each, are one scene."""
    with suppress(OSError, ValueError):  # the scene's own job reports a bad file
        # Two files are tried first, so that a long list of archives is not unpacked here.
        if all(map(is_library, paths)) or (are_band_files(paths[:2]) and are_band_files(paths)):
            return [paths]
    return [[path] for path in paths]


def _find_results(output: Path) -> list[ResultFolder]:
    results = []
    for folder in list_recorded_folders(output):
        with suppress(OSError, ValueError):
            results.append(read_result_folder(folder))
    return [result for result in results if "scene" in result.record]


def find_earlier_attempt(job: Job) -> ResultFolder | None:
    """Return the job's results, if they are of its scene, its model and its options."""
    with suppress(LookupError, OSError, ValueError):
        result = read_result_folder(job.folder)
        earlier = result.options
        earlier_scale = earlier.scale if result.command == "apply" else None
        has_same_paths = _identify(result.find_scene_files()) == _identify(job.options.scenes)
        if (
            result.record["model"]["sha256"] == job.model_sha256
            and (has_same_paths or job.has_moved)
            and all(_is_same(earlier, job.options, name) for name in _MAP_OPTIONS)
            and earlier_scale == job.options.scale
        ):
            return result
    return None


def _is_same(first: Options, second: Options, name: str) -> bool:
    return str(getattr(first, name)) == str(getattr(second, name))  # as text, NaN equals NaN


def is_up_to_date(result: ResultFolder) -> bool:
    """Return whether all of the results are there, and no input has changed since."""
    if not all((result.path / name).is_file() for name in result.record["outputs"]):
        return False
    written = (result.path / "run.json").stat().st_mtime_ns
    with closing(Checksums()) as checksums:
        for recorded in result.record["inputs"]:
            path = Path(recorded["path"])
            if not path.exists():  # a scene may be deleted once it is mapped
                continue
            facts = path.stat()
            # Hashing takes almost as long as mapping, so a file that was not touched is trusted.
            is_untouched = path.is_file() and max(facts.st_mtime_ns, facts.st_ctime_ns) < written
            if not is_untouched and checksums.describe([path])[0] != recorded:
                return False
    return True
