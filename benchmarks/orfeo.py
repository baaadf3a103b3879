"""The Orfeo Toolbox on the command's scene. Debian's otb-bin and libotb-apps install it."""

import shutil
import subprocess

import numpy as np
import rasterio

UNMIX, VCA = "otbcli_HyperspectralUnmixing", "otbcli_VertexComponentAnalysis"


def is_installed():
    return all(map(shutil.which, (UNMIX, VCA)))


def prepare(folder, cube, spectra, good_bands, nodata):
    """It knows no flagged bands and no no-data, so it gets a copy of the scene without either.

    The copy has each pixel's bands together, which is the layout that it computes in.
    """
    rows, cols, _ = cube.shape
    with (folder / "orfeo.bip").open("wb") as file:
        for row in cube:
            np.where(row == nodata, cube[-1], row).compress(good_bands, axis=1).tofile(file)
    fields = {"lines": rows, "samples": cols, "bands": good_bands.sum(), "data type": 4}
    lines = [f"{name} = {value}\n" for name, value in (fields | {"interleave": "bip"}).items()]
    (folder / "orfeo.hdr").write_text("".join(["ENVI\n", *lines]))
    size = (len(spectra), 1, good_bands.sum())  # it takes spectra as the pixels of an image
    with rasterio.open(folder / "given.tif", "w", "GTiff", *size, dtype="float32") as image:
        image.write(spectra.T[good_bands, None])


def launch(folder, program, *words):
    words = [program, "-in", "orfeo.bip", *words, "-progress", "0"]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)


def unmix(folder, spectra="given.tif", maps="orfeo_known.tif"):
    """Unconstrained least squares, which is its quickest method."""
    launch(folder, UNMIX, "-ie", spectra, "-ua", "ucls", "-out", maps)


def unmix_blindly(folder, count):
    launch(folder, VCA, "-ne", str(count), "-rand", "0", "-outendm", "found.tif")
    unmix(folder, "found.tif", "orfeo_blind.tif")
