"""The command from start to finish, in floors: see floor.py."""

import tempfile
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import rasterio

from sklearn_unmix.io import read_cube, read_library, write_library
from sklearn_unmix.metrics import abundance_rmse

from . import floor, orfeo
from .large import COUNT, SPECTRA, WAVELENGTHS, on_disk
from .report import check, figures, python, seconds, table

NODATA = -9999
KNOWN, BLIND = ("--endmembers", "spectra.csv"), ("-k", str(COUNT))
OPTIONS = ("--endmembers", f"-k {COUNT}", "--help")
N_FURTHER = 3
GOOD = (abs(WAVELENGTHS - 1380) > 55) & (abs(WAVELENGTHS - 1865) > 95)  # as EMIT flags them
COMMAND = """import re
from sklearn_unmix.cli import main
assert main() == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""


def envi(path, cube):
    interleave = path.suffix[1:]
    with path.open("wb") as file:
        for part in cube.transpose({"bil": (0, 2, 1), "bsq": (2, 0, 1)}[interleave]):
            np.ascontiguousarray(part).tofile(file)
    fields = dict(zip(("lines", "samples", "bands"), cube.shape, strict=True))
    fields |= {"data type": 4, "interleave": interleave, "data ignore value": NODATA}
    for name, values in (("wavelength", WAVELENGTHS), ("bbl", GOOD.astype(int))):
        fields[name] = "{" + ", ".join(map(str, values)) + "}"
    lines = [f"{name} = {value}\n" for name, value in fields.items()]
    path.with_suffix(".hdr").write_text("".join(["ENVI\n", *lines]))


def geotiff(path, cube):
    """Counts of 1e-4 in deflated tiles, as EnMAP's."""
    rows, cols, n_bands = cube.shape
    options = {"tiled": True, "compress": "deflate", "predictor": 2, "num_threads": "all_cpus"}
    options |= {"dtype": "int16", "nodata": NODATA}
    with rasterio.open(path, "w", "GTiff", cols, rows, n_bands, **options) as raster:
        for top in range(0, rows, 256):
            strip = cube[top : top + 256].transpose(2, 0, 1)
            counts = np.where(strip == NODATA, NODATA, np.rint(1e4 * strip)).astype("int16")
            raster.write(counts, window=((top, top + strip.shape[1]), (0, cols)))
        raster.scales = [1e-4] * n_bands
        for band, centre, good in zip(raster.indexes, WAVELENGTHS, GOOD, strict=True):
            raster.update_tags(band, wavelength=centre, bbl=int(good))


def emit(path, cube):
    with netCDF4.Dataset(path, "w") as file:
        dims = ("downtrack", "crosstrack", "bands")
        for name, size in zip(dims, cube.shape, strict=True):
            file.createDimension(name, size)
        values = file.createVariable("reflectance", "f4", dims, fill_value=NODATA)
        for top in range(0, len(cube), 64):
            values[top : top + 64] = cube[top : top + 64]
        bands = file.createGroup("sensor_band_parameters")
        bands.createVariable("wavelengths", "f4", "bands")[:] = WAVELENGTHS
        bands["wavelengths"].units = "nm"
        bands.createVariable("good_wavelengths", "u1", "bands")[:] = GOOD


# The file, its writer, the rounds to time, and the limits for the options.
FORMATS = {
    "ENVI, BIL": ("lines.bil", envi, 3, (2, 4, 0.2)),
    "ENVI, BSQ": ("bands.bsq", envi, 3, (2, 4, 0.2)),
    "GeoTIFF, compressed": ("tiles.tif", geotiff, 1, (3, 6, 0.2)),
    "EMIT's netCDF": ("swath.nc", emit, 3, (3, 6, 0.2)),
}


def scene_and_spectra(folder):
    """With a corner of no-data."""
    cube, truth = map(np.array, on_disk(folder / "cube.npy", floor.SHAPE[:2]))
    (folder / "cube.npy").unlink()
    is_corner = np.add.outer(np.arange(floor.ROWS), np.arange(floor.COLS)) < 200
    cube[is_corner] = NODATA
    truth[is_corner] = np.nan
    np.save(folder / "truth.npy", truth)
    write_library(folder / "spectra.csv", SPECTRA, wavelengths=WAVELENGTHS)
    np.save(folder / "spectra.npy", SPECTRA.astype(np.float32))
    return cube


def link_scenes(path):
    """Further names for a scene. The command reads and hashes each of them anew."""
    links = [path.with_stem(f"further{number}") for number in range(N_FURTHER)]
    for link in links:
        link.hardlink_to(path)
        link.with_suffix(".hdr").hardlink_to(path.with_suffix(".hdr"))
    return links


def measure(folder, name, rounds, further):
    """The floor's seconds, each run in floors, and the most resident memory.

    The last run is on ``further`` scenes too, if there are any.
    """
    peaks = []
    launch = partial(python, folder=folder)

    def unmix(output, *words):
        printed = launch("-c", COMMAND, "unmix", name, *words, "-o", output, "--overwrite")
        peaks.append(int(printed.split()[-1]) * 1024 / 1e6)

    jobs = [
        partial(launch, floor.__file__, name, "spectra.npy", "floor.tif"),
        partial(unmix, "known", *KNOWN),
        partial(unmix, "blind", *BLIND),
        partial(launch, "-m", "sklearn_unmix", "--help"),
    ]
    if further:
        jobs.append(partial(unmix, "several", *further, *KNOWN))
    # Only the first format has to compile the kernels.
    least, *times = seconds(*jobs, rounds=rounds, warm_up=bool(further))
    return least, np.divide(times, least), max(peaks)


def compare_with_orfeo(folder, cube, least, ours):
    """Its blind run takes over a minute, so that is timed once."""
    orfeo.prepare(folder, cube, SPECTRA, GOOD, NODATA)
    (known,) = seconds(partial(orfeo.unmix, folder), rounds=3, warm_up=False)
    (blind,) = seconds(partial(orfeo.unmix_blindly, folder, COUNT), rounds=1, warm_up=False)
    (folder / "orfeo.bip").unlink()
    truth = np.load(folder / "truth.npy")
    has_data = ~np.isnan(truth[..., 0])
    # A blind run gives shares of the signal, and the truth has those of the area.
    found = read_library(folder / "blind/endmembers.csv").spectra
    areas = read_cube(folder / "blind/abundances.tif").data / np.sqrt(np.nansum(found**2, axis=1))
    rows = []
    for title, floors, maps in (
        ("ours, known spectra", ours[0], read_cube(folder / "known/abundances.tif").data),
        ("Orfeo, known spectra", known / least, read_cube(folder / "orfeo_known.tif").data),
        ("ours, blind", ours[1], areas / areas.sum(axis=-1, keepdims=True)),
        ("Orfeo, blind", blind / least, read_cube(folder / "orfeo_blind.tif").data),
    ):
        error = abundance_rmse(truth[has_data], maps[has_data])
        check(f"{title}, RMSE", error, "≤ 0.1")  # or else the times are not of the same job
        rows.append([title, floors, error])
    title = "The command and the Orfeo Toolbox, on the ENVI scene"
    return table(title, ["program", "time in floors", "RMSE of the maps"], rows)


def run_on_format(folder, cube, title):
    """Return the format's row, and for the first format the tables that only it has."""
    name, write, rounds, limits = FORMATS[title]
    write(folder / name, cube)
    further = link_scenes(folder / name) if name.endswith(".bil") else []
    least, floors, peak = measure(folder, name, rounds, further)
    for what, value, limit in zip(OPTIONS, floors, limits, strict=False):
        check(f"{title}, {what}", value, f"≤ {limit}")
    for path in (folder / name, *further):
        path.unlink()
    tables = []
    if further:
        each = ("each further scene, known spectra", (floors[-1] - floors[0]) / N_FURTHER, "≤ 1")
        tables.append(figures(f"{N_FURTHER + 1} BIL scenes in one command, in floors", [each]))
        if orfeo.is_installed():
            tables.append(compare_with_orfeo(folder, cube, least, floors))
        else:
            tables.append("The Orfeo Toolbox was not installed, so it is not compared.\n")
    return [title, least, *floors[:3], peak], tables


def run():
    with tempfile.TemporaryDirectory() as place:
        cube = scene_and_spectra(folder := Path(place))
        rows, tables = zip(*[run_on_format(folder, cube, title) for title in FORMATS], strict=True)
    yield table(
        "``sklearn-unmix unmix`` on 1280 × 1242 × 285, in multiples of the format's floor",
        ["format", "floor, seconds", *(f"``{words}``" for words in OPTIONS), "resident MB"],
        rows,
    )
    yield from tables[0]
