"""Read scenes and spectral libraries, and write maps and endmembers."""

from . import _old_pickles  # noqa: F401
from ._labels import read_labels
from ._match_spectra import match_spectra
from ._models import read_model, write_model
from ._read_cube import read_cube
from ._read_library import read_library
from ._write_library import write_library
from ._write_maps import write_labels, write_maps
from ._zonal_means import zonal_means

__all__ = [
    "match_spectra",
    "read_cube",
    "read_labels",
    "read_library",
    "read_model",
    "write_labels",
    "write_library",
    "write_maps",
    "write_model",
    "zonal_means",
]
