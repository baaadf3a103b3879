"""Find the georeferencing of an xarray ``DataArray``, by the same rules as for a netCDF file."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.extras import require
from ..._scene.data_arrays import bands_last
from .georeferencing import find_grid


class _Coordinate(NamedTuple):
    """One of xarray's coordinates, with the methods of a ``Variable`` that ``find_grid`` calls."""

    array: Any

    def text(self, key: str) -> str:
        return str(self.array.attrs.get(key, ""))

    def unpacked(self) -> np.ndarray:
        return np.asarray(self.array)


def read_georeferencing(X: Any, target: Path) -> dict[str, Any]:
    """Return the array's ``crs`` and ``transform`` as a scene. A warning names ``target``."""
    X = bands_last(X)
    named = X.encoding.get("grid_mapping", X.attrs.get("grid_mapping"))
    holder = next((X.coords[n] for n in (named, "spatial_ref", "crs") if n in X.coords), X)
    mapping = {str(key).lower(): value for key, value in holder.attrs.items()}
    # The former xarray.open_rasterio gave the attributes "crs" and "transform".
    if "crs" in mapping:
        mapping.setdefault("spatial_ref", str(mapping["crs"]))
    if np.size(mapping.get("transform", ())) in (6, 9):
        transform = require("rasterio", "io").Affine(*mapping["transform"][:6])
        mapping.setdefault("geotransform", transform.to_gdal())
    numeric = {name: _Coordinate(c) for name, c in X.coords.items() if c.dtype.kind in "iuf"}
    coordinates = list(map(numeric.get, X.dims[:2]))
    crs, transform = find_grid(mapping, list(map(str, X.dims[:2])), coordinates, X.shape, target)
    return {"crs": crs, "transform": transform, "data": X}
