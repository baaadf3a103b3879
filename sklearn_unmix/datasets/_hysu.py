"""Targets whose areas were measured on the ground."""

from functools import partial

import numpy as np
from scipy.io import loadmat
from sklearn.utils import Bunch

from ..io import read_cube, read_library
from ._download import locate

_NAMES = ["bitumen", "red metal", "blue fabric", "red fabric", "green fabric", "grass"]
_TARGET_SIDES = np.array([3, 2, 1, 0.5, 0.25])  # meters
_PIXEL_SIDE = 0.7  # meters


def fetch_hysu(*, download_if_missing: bool = True) -> Bunch:
    """Load DLR's HySU scene: squares of five materials on grass, 86 × 123 pixels and 135 bands.

    Each material is laid out with sides of 3, 2, 1, 0.5 and 0.25 m, and a pixel is 0.7 m. So its
    abundances, summed over the region of one size, should give a known area. This function needs
    the ``io`` extra.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        - ``cube`` is in reflectance. The targets lie in rows 19:61 and columns 39:63.
        - ``wavelengths`` are in nm, and ``names`` has grass last.
        - ``endmembers`` were taken from the image, and ``field_endmembers`` on the ground.
        - ``regions`` is 1 to 5 around the targets of each size, and 0 elsewhere.
        - ``areas`` has each size's nominal area, in pixels.

    References
    ----------
    Cerra et al., *DLR HySU: a benchmark dataset for spectral unmixing*, Remote Sensing, 2021.
    https://doi.org/10.3390/rs13132559
    """
    find = partial(locate, download_if_missing=download_if_missing, subfolder="measured/hysu")
    find("Full.hdr")  # the reader looks for it beside Full.tif
    image = read_library(find("DLR_HySU_HS_library_ASCII.txt"))
    field = read_library(find("DLR_HySU_SVC_ASCII.txt"))
    return Bunch(
        cube=read_cube(find("Full.tif")).data.astype(np.float64),
        wavelengths=image.wavelengths,
        names=list(_NAMES),
        endmembers=np.delete(image.spectra, 5, axis=0) / 10_000,  # green fabric is listed twice
        field_endmembers=field.spectra / 10_000,
        regions=loadmat(find("masks.mat"))["targetsROI"].astype(np.intp),
        areas=(_TARGET_SIDES / _PIXEL_SIDE) ** 2,
    )
