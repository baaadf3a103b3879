"""Keep the module names that the lazy cubes of release 0.2.0 were pickled with."""

import sys
from types import ModuleType
from typing import Any

from ._cube import joined, ortho, raster, stored
from ._netcdf import georeferencing, variables

_MOVED: dict[str, dict[str, Any]] = {
    "_cf_place": {"_read_lookup": georeferencing._read_lookup},
    "_joined": {"_read": joined._read},
    "_ortho": {"Lookup": ortho.Lookup},
    "_raster": {"_read": raster._read},
    "_stored": {
        "FileCube": stored.FileCube,
        "Stored": stored.StoredCube,
        "_read_bands_last": stored._read_bands_last,
    },
    "_variables": {"Variable": variables.Variable},
}

for name, members in _MOVED.items():
    module = ModuleType(f"{__package__}.{name}")
    vars(module).update(members)
    sys.modules[module.__name__] = module
