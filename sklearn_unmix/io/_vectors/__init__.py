"""Read points and polygons from a GeoPackage, a shapefile or GeoJSON, and lay them on a scene."""

from .finding import is_vector_file
from .layer import Layer
from .reading import read_layer

__all__ = ["Layer", "is_vector_file", "read_layer"]
