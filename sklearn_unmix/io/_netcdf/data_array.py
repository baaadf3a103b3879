"""Where on the Earth an xarray ``DataArray`` lies."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.extras import require
from ..._scene.data_arrays import bands_last
from .._cube.stored import StoredCube
from .georeferencing import add_grid


class _Coordinate:
    """With as much of a netCDF ``Variable`` as placing a grid needs."""

    def __init__(self, array: Any) -> None:
        self.array, self.shape = array, array.shape

    def text(self, key: str) -> str:
        return str(self.array.attrs.get(key, ""))

    def unpacked(self) -> np.ndarray:
        return np.asarray(self.array)


def read_georeferencing(X: Any, target: Path) -> dict[str, Any]:
    """Its ``crs`` and ``transform``, for ``like``. ``target`` is the file that a warning names."""
    X = bands_last(X)
    named = X.encoding.get("grid_mapping", X.attrs.get("grid_mapping"))
    holder = next((X.coords[n] for n in (named, "spatial_ref", "crs") if n in X.coords), X)
    mapping = {str(key).lower(): value for key, value in holder.attrs.items()}
    if "crs" in mapping:  # as rasterio's older bridge to xarray has them
        mapping.setdefault("spatial_ref", str(mapping["crs"]))
    if np.size(terms := mapping.get("transform", ())) in (6, 9):
        mapping.setdefault("geotransform", require("rasterio", "io").Affine(*terms[:6]).to_gdal())
    dims = X.dims[:2]
    coordinates = [
        _Coordinate(X.coords[d]) if d in X.coords and X.coords[d].dtype.kind in "iuf" else None
        for d in dims
    ]
    stored = StoredCube(np.empty, X.shape, X.dtype, [target])  # type: ignore[arg-type]
    add_grid(stored, mapping, list(map(str, dims)), coordinates)
    return {"crs": stored.crs, "transform": stored.transform, "data": X}
