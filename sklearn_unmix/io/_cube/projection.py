"""Convert coordinates from one CRS to another, with PROJ kept off the network."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._runtime.extras import require


@contextmanager
def offline_pyproj() -> Iterator[Any]:
    """Yield pyproj. It downloads no datum grid within the block, even if ``PROJ_NETWORK`` is on."""
    pyproj = require("pyproj", "io")
    was_enabled = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield pyproj
    finally:
        pyproj.network.set_network_enabled(was_enabled)


def parse_crs(crs: Any) -> Any:
    """Return pyproj's horizontal CRS, or None for one that is missing, undefined or only local."""
    if not crs:
        return None
    with offline_pyproj() as pyproj:
        try:
            parsed = pyproj.CRS(crs.to_wkt() if hasattr(crs, "to_wkt") else crs).to_2d()
        except pyproj.exceptions.CRSError as error:
            raise ValueError(
                f"the CRS {str(crs)[:60]!r} is unknown. Save the file again with an EPSG code."
            ) from error
    return None if parsed.is_engineering or parsed.name.startswith("Undefined") else parsed
