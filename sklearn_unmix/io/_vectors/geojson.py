"""Read GeoJSON. GDAL is not used for it, because GDAL would fetch a CRS that is given by a link."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.extras import require
from .._cube.projection import parse_crs
from .._files import read_text, report_damage
from .layer import Layer, to_text

_MAX_BYTES = 2**30


def read_geojson(path: Path, encoding: str | None) -> Layer:
    """Read a collection of features, one feature, or a bare geometry."""
    shapely = require("shapely", "io")
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError("it is larger than 1 GiB, the limit for GeoJSON. Save it as a GeoPackage.")
    with report_damage("GeoJSON"):
        root = json.loads(read_text(path, encoding, limit=_MAX_BYTES))
    kind = root.get("type") if isinstance(root, dict) else None
    if kind is None or kind == "Topology":
        raise ValueError("it is JSON, but not GeoJSON. Save it as GeoJSON or as a GeoPackage.")
    with report_damage("GeoJSON"), np.errstate(invalid="ignore"):
        single = root if kind == "Feature" else {"geometry": root}
        features = root["features"] if kind == "FeatureCollection" else [single]
        geometries = np.array([_to_geometry(one.get("geometry"), shapely) for one in features])
        rows = [dict(one.get("properties") or {}) for one in features]
    for row, feature in zip(rows, features, strict=True):
        if "id" in feature:
            row.setdefault("id", feature["id"])
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: [to_text(row.get(heading)) for row in rows] for heading in headings}
    name = _read_crs_name(root.get("crs"))
    return Layer(path, geometries, columns, parse_crs(name or "OGC:CRS84"), [path], name is None)


def _to_geometry(member: Any, shapely: Any) -> Any:
    """Return shapely's geometry, or None if the member has none."""
    if not member:
        return None
    if member["type"] == "GeometryCollection":
        parts = [_to_geometry(part, shapely) for part in member["geometries"]]
        return shapely.GeometryCollection([part for part in parts if part is not None])
    coordinates = _keep_x_and_y(member["coordinates"] or [])
    if member["type"] in ("Polygon", "MultiPolygon"):
        polygons = [coordinates] if member["type"] == "Polygon" else coordinates
        # A ring of fewer than three corners has no area, and shapely refuses it.
        polygons = [rings for rings in polygons if rings and len(rings[0]) > 2]
        parts = [shapely.Polygon(r[0], [hole for hole in r[1:] if len(hole) > 2]) for r in polygons]
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    return shapely.geometry.shape({"type": member["type"], "coordinates": coordinates})


def _keep_x_and_y(coordinates: list[Any]) -> list[Any]:
    if coordinates and isinstance(coordinates[0], list):
        return list(map(_keep_x_and_y, coordinates))
    return [np.nan if value is None else value for value in coordinates[:2]]


def _read_crs_name(member: Any) -> str | None:
    """Return the name in the ``crs`` member, which GeoJSON had until 2016."""
    if member is None or isinstance(member, str):
        return member
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        if name := properties.get("name") or properties.get("urn"):
            return str(name)
        if "code" in properties:
            return f"EPSG:{properties['code']}"
    raise ValueError(
        "its 'crs' names no CRS, and a link is never followed. Write it as "
        '{"type": "name", "properties": {"name": "EPSG:32633"}}, with the code of your CRS.'
    )
