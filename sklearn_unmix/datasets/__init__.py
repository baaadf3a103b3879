"""Real and generated scenes. All but ``fetch_files`` return a :class:`~sklearn.utils.Bunch`."""

from ._files import fetch_files
from ._generated import (
    make_bilinear_scene,
    make_blocks_scene,
    make_patchwork_scene,
    make_scene,
    make_squares_scene,
)
from ._hysu import fetch_hysu
from ._library import prune_library
from ._real import (
    fetch_cuprite,
    fetch_jasper_ridge,
    fetch_salinas_a,
    fetch_samson,
    fetch_usgs_library,
)

__all__ = [
    "fetch_cuprite",
    "fetch_files",
    "fetch_hysu",
    "fetch_jasper_ridge",
    "fetch_salinas_a",
    "fetch_samson",
    "fetch_usgs_library",
    "make_bilinear_scene",
    "make_blocks_scene",
    "make_patchwork_scene",
    "make_scene",
    "make_squares_scene",
    "prune_library",
]
