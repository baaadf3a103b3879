"""Name the scenes of a run. Each name is also that of the scene's subfolder."""

import re
from collections import defaultdict
from pathlib import Path

from ...io._files import ARCHIVE_SUFFIXES


def name_scenes(paths: list[Path]) -> list[str]:
    """Return the files' stems. Equal ones get the folders that tell them apart, as in 2023-scene.

    If that is not enough, as for scene.tif beside scene.hdr, all names get a number instead.
    """
    stems = list(map(_find_stem, paths))
    names = list(stems)
    alike = defaultdict(list)
    for number, stem in enumerate(stems):
        alike[stem.lower()].append(number)  # some file systems ignore the case
    for numbers in alike.values():
        prefixes = _find_differences([paths[number].parent for number in numbers])
        for number, prefix in zip(numbers, prefixes, strict=True):
            names[number] = "-".join([*prefix, stems[number]])
    if len({name.lower() for name in names}) < len(names):
        return [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    return names


def _find_stem(path: Path) -> str:
    """Return a scene's name without its suffix, or without both of those in "a.tar.gz"."""
    if not path.name.lower().endswith(ARCHIVE_SUFFIXES):
        return path.stem
    return re.sub(r"(?i)(?<=.)\.(tar|safe|zarr|tiff?|nc)$", "", path.stem)


def _find_differences(folders: list[Path]) -> list[list[str]]:
    """Return each folder's parts, without those that all of them begin or end with."""
    parts = [[part for part in folder.parts[1:] if part != ".."] for folder in folders]
    for end in (0, -1):
        while all(parts) and len({own[end] for own in parts}) == 1:
            for own in parts:
                del own[end]
    return parts
