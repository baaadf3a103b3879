"""Targets whose areas were measured on the ground."""

import numpy as np
from scipy.io import loadmat
from sklearn.utils import Bunch

from ..io import read_cube, read_library
from ._download import locate

_NAMES = ["bitumen", "red metal", "blue fabric", "red fabric", "green fabric", "grass"]
_SIDES, _PIXEL = np.array([3, 2, 1, 0.5, 0.25]), 0.7  # metres


def fetch_hysu(*, download_if_missing: bool = True) -> Bunch:
    """DLR's HySU scene: squares of five materials on grass, 86 × 123 pixels and 135 bands.

    Each material is laid out with sides of 3, 2, 1, 0.5 and 0.25 m, and a pixel is 0.7 m. So its
    abundances, summed over one size's region, should give a known area. The scene is that of Cerra
    et al., *DLR HySU: a benchmark dataset for spectral unmixing*. It needs the ``io`` extra.

    Parameters
    ----------
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        ``cube``, in reflectance; ``wavelengths`` in nm; ``names``, with grass last; ``endmembers``,
        taken from the image, and ``field_endmembers``, measured on the ground; ``regions``, which
        is 1 to 5 around the targets of each size and else 0; and ``areas``, each size's nominal
        area in pixels. The targets lie in rows 19:61 and columns 39:63.
    """
    paths = {
        name: locate(name, download_if_missing, "measured/hysu")
        for name in (
            *("Full.tif", "Full.hdr", "masks.mat"),
            *("DLR_HySU_HS_library_ASCII.txt", "DLR_HySU_SVC_ASCII.txt"),
        )
    }
    raster, _, masks, *libraries = paths.values()
    image, field = map(read_library, libraries)
    return Bunch(
        cube=read_cube(raster).data.astype(np.float64),
        wavelengths=image.wavelengths,
        names=list(_NAMES),
        endmembers=np.delete(image.spectra, 5, axis=0) / 10_000,  # green fabric is listed twice
        field_endmembers=field.spectra / 10_000,
        regions=loadmat(masks)["targetsROI"].astype(np.intp),
        areas=(_SIDES / _PIXEL) ** 2,
    )
