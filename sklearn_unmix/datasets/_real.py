"""The public scenes and the library that the papers use."""

import re
from typing import Any

import numpy as np
from scipy.io import loadmat
from sklearn.utils import Bunch

from .._numerics.arrays import FloatArray
from .._runtime.messages import warn
from ._download import locate
from ._library import prune_library


def _load(name: str, download_if_missing: bool) -> dict[str, Any]:
    return loadmat(locate(name, download_if_missing), squeeze_me=True)


def _as_cube(matrix: np.ndarray, side: int) -> FloatArray:
    """Return a square image from MATLAB's (bands, pixels), whose pixels run down the columns."""
    return np.ascontiguousarray(matrix.T.reshape(side, side, -1, order="F"), dtype=np.float64)


def _without_numbers(names: np.ndarray) -> list[str]:
    return [re.sub(r"^#?\d+[- ]", "", name) for name in names]


def fetch_samson(*, download_if_missing: bool = True) -> Bunch:
    """Load the Samson scene: rock, trees and water, 95 × 95 pixels and 156 bands.

    The reference is Feiyun Zhu's. It is derived from the image, not measured on the ground.
    Both are scaled as by Qin et al.: the scene to a maximum of one, and the endmembers by
    0.49, 0.89 and 0.07.

    Parameters
    ----------
    download_if_missing : bool, default=True
        Whether to download the files to the user's cache if they are neither there nor in the
        folder ``SKLEARN_UNMIX_DATA``. Otherwise a missing file raises an ``OSError``.

    Returns
    -------
    Bunch
        ``cube``, ``abundances``, ``endmembers``, ``names``, and ``wavelengths``, which is None.
    """
    pixels = _load("samson_1.mat", download_if_missing)["V"]
    reference = _load("end3.mat", download_if_missing)
    return Bunch(
        cube=_as_cube(pixels / pixels.max(), 95),
        abundances=_as_cube(reference["A"], 95),
        endmembers=np.ascontiguousarray((reference["M"] * [0.49, 0.89, 0.07]).T),
        names=[name.lower() for name in _without_numbers(reference["cood"])],
        wavelengths=None,
    )


def fetch_jasper_ridge(*, all_bands: bool = False, download_if_missing: bool = True) -> Bunch:
    """Load the Jasper Ridge scene: trees, water, dirt and road, 100 × 100 pixels and 198 bands.

    The reference is Feiyun Zhu's. It is derived from the image, not measured on the ground.
    The counts are divided by 5,000, as by Qin et al.

    Parameters
    ----------
    all_bands : bool, default=False
        Whether to keep the 26 bad bands that its publishers removed. ``endmembers`` is NaN in
        them.
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        ``cube``, ``abundances``, ``endmembers``, ``names``, ``wavelengths``, which is None,
        and ``good_bands``, true for the bands that the publishers kept.
    """
    name = "JasperRidge2_F224_2.mat" if all_bands else "jasperRidge2_R198.mat"
    scene = _load(name, download_if_missing)
    reference = _load("end4.mat", download_if_missing)
    good = np.isin(np.arange(1, 225), scene["SlectBands"]) if all_bands else np.ones(198, bool)
    endmembers = np.full((4, len(good)), np.nan)
    endmembers[:, good] = reference["M"].T
    return Bunch(
        cube=_as_cube(scene["Y"] / 5000, 100),
        abundances=_as_cube(reference["A"], 100),
        endmembers=endmembers,
        names=_without_numbers(reference["cood"]),
        wavelengths=None,
        good_bands=good,
    )


def fetch_salinas_a(*, download_if_missing: bool = True) -> Bunch:
    """Load the Salinas-A scene: six crops, 83 × 86 pixels and 204 bands of raw counts.

    Parameters
    ----------
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        It has ``cube``, ``labels``, ``names``, and ``wavelengths``, which is None. The labels are
        the publishers' classes as 0 to 5, and −1 where they gave none.
    """
    cube = _load("SalinasA_corrected.mat", download_if_missing)["salinasA_corrected"]
    classes = _load("SalinasA_gt.mat", download_if_missing)["salinasA_gt"]
    return Bunch(
        cube=np.ascontiguousarray(cube, dtype=np.float64),
        labels=np.searchsorted(np.unique(classes), classes) - 1,
        names=["broccoli", "corn", *(f"lettuce, {weeks} weeks" for weeks in range(4, 8))],
        wavelengths=None,
    )


def fetch_cuprite(*, download_if_missing: bool = True) -> Bunch:
    """Load a crop of the AVIRIS Cuprite scene: reflectance, 50 × 90 pixels and 188 bands.

    There are no reference abundances. The twelve endmembers are the minerals customary for
    the whole district, and not all of them are in the crop.

    Parameters
    ----------
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        ``cube``, ``endmembers``, ``names``, ``wavelengths`` in nm, and ``bands``: the indices
        of the scene's bands among the 224 of :func:`fetch_usgs_library`.
    """
    cube = _load("Rcuprite50x90x188.mat", download_if_missing)["Rcuprite50x90x188"]
    reference = _load("groundTruth_Cuprite_nEnd12.mat", download_if_missing)
    bands = reference["slctBnds"].astype(np.intp) - 1
    try:  # the reference's own list is 18 to 33 nm off the cube
        wavelengths = fetch_usgs_library(download_if_missing=download_if_missing).wavelengths
    except OSError as error:
        warn(f"The wavelengths are 18 to 33 nm off, for want of the USGS library's. {error}")
        wavelengths = 1000 * reference["waveLength"]
    return Bunch(
        cube=np.ascontiguousarray(cube / 10_000),
        endmembers=np.ascontiguousarray(reference["M"][bands].T),
        names=_without_numbers(reference["cood"]),
        wavelengths=wavelengths[bands],
        bands=bands,
    )


def fetch_usgs_library(*, min_angle: float = 0.0, download_if_missing: bool = True) -> Bunch:
    """Load the USGS 1995 library: 498 reflectance spectra on the 224 bands of AVIRIS.

    Parameters
    ----------
    min_angle : float, default=0
        Only spectra that are more than this many degrees apart are kept, by :func:`prune_library`.
        An angle of 4.44 gives the customary 240 spectra, and 10 gives 62.
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Bunch
        It has ``spectra`` (also as ``endmembers``), ``names``, and ``wavelengths`` and ``fwhm`` in
        nm. Each row is a spectrum. The wavelengths step backwards where detectors overlap.
    """
    library = _load("USGS_1995_Library.mat", download_if_missing)
    columns = library["datalib"].T
    names = [bytes(name).decode("latin-1").strip() for name in library["names"][3:]]
    kept = prune_library(columns[3:], min_angle)
    spectra = np.ascontiguousarray(columns[3:][kept])
    return Bunch(
        spectra=spectra,
        endmembers=spectra,
        names=[names[index] for index in kept],
        wavelengths=1000 * columns[0],
        fwhm=1000 * columns[1],
    )
