"""How the cost grows with the bands, the library and the materials."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import sklearn_unmix as su
from sklearn_unmix.datasets import make_patchwork_scene, make_scene
from sklearn_unmix.io import write_library

from .report import check, figures, python, seconds, table
from .scenes import NAMED, usgs

NOISE = 0.002


def mixtures(n_pixels, n_bands):
    """Return noisy mixtures of three spectra with ten peaks each, and those spectra."""
    rng = np.random.default_rng(0)
    offsets = np.linspace(0, 1, n_bands) - rng.random((3, 10, 1))
    spectra = 0.1 + np.exp(-((offsets / 0.02) ** 2)).sum(axis=1) / 4
    shares = rng.dirichlet(np.full(3, 0.5), n_pixels)
    shares[:3] = np.eye(3)
    return rng.normal(shares @ spectra, NOISE).astype(np.float32), spectra


def write_inputs(folder, n_bands):
    """Write an ENVI scene of 20 × 20 pixels, and a table of its spectra."""
    pixels, spectra = mixtures(400, n_bands)
    wavelengths = np.linspace(400, 2400, n_bands)
    pixels.tofile(folder / f"{n_bands}.img")
    (folder / f"{n_bands}.hdr").write_text(
        f"ENVI\nlines = 20\nsamples = 20\nbands = {n_bands}\ndata type = 4\ninterleave = bip\n"
        f"byte order = 0\nwavelength = {{{', '.join(map(str, wavelengths))}}}\n"
    )
    write_library(folder / f"{n_bands}.csv", spectra, wavelengths=wavelengths)


def command_rows():
    with tempfile.TemporaryDirectory() as place:
        sizes = (2000, 20_000)
        for n_bands in sizes:
            write_inputs(Path(place), n_bands)
        unmix = partial(python, "-m", "sklearn_unmix", "unmix", "--overwrite", folder=place)
        for title, options in (("known", "--endmembers {}.csv"), ("blind", "-k 3")):
            jobs = (partial(unmix, f"{n}.hdr", *options.format(n).split()) for n in sizes)
            few, many = seconds(*jobs, rounds=2)
            yield (
                f"the command, {title}: 20,000 bands over 2,000, on 400 pixels",
                many / few,
                "≤ 13",
            )


def fit_rows():
    model = su.ArchetypalAnalysis(3, random_state=0)
    for n_pixels, n_bands in ((100, 1000), (2000, 2000)):
        tables = (mixtures(n_pixels, size)[0] for size in (n_bands, 4 * n_bands))
        few, many = seconds(*(partial(model.fit_transform, X) for X in tables), rounds=2)
        what = f"{4 * n_bands:,} bands over {n_bands:,}, on {n_pixels:,} pixels"
        yield f"ArchetypalAnalysis: {what}", many / few, "≤ 6"
    scenes = {k: make_scene(k, image_shape=(50, 50), random_state=0).cube for k in (15, 60)}
    jobs = (partial(su.ArchetypalAnalysis(k, random_state=0).fit, X) for k, X in scenes.items())
    few, many = seconds(*jobs, rounds=1)
    yield "ArchetypalAnalysis: 60 materials over 15", many / few, "≤ 16"


def library_rows():
    """The longer libraries are the USGS one, and copies of its spectra that drift at random."""
    rng = np.random.default_rng(0)
    real = usgs().spectra
    drifts = rng.normal(0, 0.02, (30_000 - len(real), real.shape[1])).cumsum(axis=1)
    library = np.vstack([real, rng.choice(real, len(drifts)) * np.exp(drifts)])
    cube = make_patchwork_scene(endmembers=real[NAMED[:5]], random_state=0).cube
    model = su.RSFoBa(library)
    jobs = (partial(su.RSFoBa(library[:7500]).fit, cube), partial(model.fit, cube))
    few, many = seconds(*jobs, rounds=1)
    tracemalloc.start()
    model.fit(cube)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield "time over that for 7,500 spectra", many / few, "≤ 6"
    yield "seconds", many, ""
    yield "peak memory, MB", peak / 1e6, "≤ 1000"
    yield "spectra missed or wrongly chosen", len(set(model.support_) ^ set(NAMED[:5])), "≤ 0"


def noise_rows():
    rng = np.random.default_rng(1)
    for shape in ((30, 4000), (400, 20_000), (2000, 4000)):
        white = mixtures(*shape)[0]
        added = NOISE * np.exp(rng.normal(size=shape[1]))
        uneven = white + added * rng.standard_normal(shape)
        for kind, X, truth in (("even", white, NOISE), ("random", uneven, np.hypot(NOISE, added))):
            error = 100 * np.median(np.abs(su.estimate_noise(X) / truth - 1))
            count = su.estimate_n_endmembers(X, "distinct")
            check(f"{shape}, {kind}: the noise's error", error, "≤ 15")
            check(f"{shape}, {kind}: the count's error", abs(count - 3), "≤ 0")
            yield f"{shape[0]:,}", f"{shape[1]:,}", kind, error, count


def run():
    yield figures("Ratios of time", [*command_rows(), *fit_rows()])
    yield figures("RSFoBa with 30,000 spectra, on 64 × 64 × 224", list(library_rows()))
    yield table(
        "The estimates of the noise and of the count, for three materials",
        ["pixels", "bands", "noise of the bands", "median error of a band, %", "count"],
        list(noise_rows()),
    )
