"""Scenes on disk: time, memory, scaling with the pixels, Dask, and threads."""

import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
from threadpoolctl import ThreadpoolController

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse, overall_accuracy

from .report import check, seconds, table
from .scenes import flat, minerals, usgs

N_BANDS, COUNT = 285, 6
WAVELENGTHS = np.linspace(400, 2490, N_BANDS)
LIBRARY = su.SpectralResampler(usgs().wavelengths, WAVELENGTHS).fit_transform(usgs().spectra)
SPECTRA = su.SpectralResampler(usgs().wavelengths, WAVELENGTHS).fit_transform(
    minerals(COUNT, 0, 10)
)
WAVES = np.sin(np.outer(np.linspace(1, 9, 5 * COUNT), np.linspace(0, 3, N_BANDS)))
VARIED, CLASSES = SPECTRA.repeat(5, axis=0) * (1 + 0.03 * WAVES), np.arange(COUNT).repeat(5)
MODELS = {
    "FCLS": su.FCLS(SPECTRA),
    "CUSAL": su.CUSAL(SPECTRA),
    "SUnSALTV": su.SUnSALTV(SPECTRA),
    "HapkeUnmixer": su.HapkeUnmixer(SPECTRA),
    "ClassUnmixer": su.ClassUnmixer(VARIED, CLASSES, random_state=0),
    "MESMA": su.MESMA(VARIED, CLASSES),
    "RSFoBa": su.RSFoBa(LIBRARY),
    "RSFoBa by features": su.RSFoBa(LIBRARY, match="features"),
    "MinVolume": su.MinVolume(COUNT, random_state=0),
    "GTVMBOUnmixer": su.GTVMBOUnmixer(COUNT, random_state=0),
    "NMFTV": su.NMFTV(COUNT, random_state=0),
    "NLTVClusterer": su.NLTVClusterer(COUNT, random_state=0),
}
MOST_PASSES = {"NLTVClusterer": "≤ 24", "RSFoBa": "≤ 25"}


def on_disk(path, shape):
    """A float32 memory map at 30 dB, and its abundances."""
    truth = make_scene(endmembers=np.eye(COUNT), image_shape=shape, random_state=0).abundances
    cube = np.lib.format.open_memmap(path, "w+", np.float32, (*shape, N_BANDS))
    rng, noise = np.random.default_rng(0), 10**-1.5 * np.sqrt(np.mean((truth[::9] @ SPECTRA) ** 2))
    for row, shares in zip(cube, truth, strict=True):
        row[:] = shares @ SPECTRA + noise * rng.standard_normal(row.shape, np.float32)
    cube.flush()
    return np.load(path, mmap_mode="r"), truth


def maps_of(model, cube):
    return getattr(model, "fit_predict", model.fit_transform)(cube)


def mapper(model):
    return getattr(model, "predict", model.transform)


def peak_bytes(model, cube):
    """What NumPy and Python allocate. The kernels allocate nothing."""
    tracemalloc.start()
    maps_of(model, cube)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def quality(maps, truth):
    if maps.ndim == 2:
        return f"accuracy {overall_accuracy(truth.argmax(axis=-1), maps):.3f}"
    if maps.shape[-1] != COUNT:
        return f"{maps.shape[-1]} spectra"
    return f"RMSE {abundance_rmse(truth, maps):.4f}"


def whole_scene(folder):
    cube, truth = on_disk(folder / "emit.npy", (1280, 1242))
    one_pass, rows = partial(np.matmul, flat(cube), SPECTRA.astype(np.float32).T), []
    for name, model in MODELS.items():
        least, taken = seconds(one_pass, partial(maps_of, model, cube), rounds=3)
        error = "" if name == "HapkeUnmixer" else quality(maps_of(model, cube), truth)
        rows.append([name, taken, taken / least, peak_bytes(model, cube) / 1e6, error])
        check(f"{name} in passes", taken / least, MOST_PASSES.get(name, ""))
    return table(
        "Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. A pass is X @ S.T",
        ["method", "seconds", "passes", "peak MB", "against the truth"],
        rows,
    )


def growth(folder):
    small, large = (on_disk(folder / f"{n}.npy", (n, 1000))[0] for n in (100, 1000))
    chunked, rows = da.from_array(large, chunks=(100, -1, -1), name=False), []
    for name, model in MODELS.items():
        tenth, whole = seconds(*(partial(maps_of, model, c) for c in (small, large)), rounds=1)
        local, lazy = partial(mapper(model), large), mapper(model)(chunked).compute
        if not np.allclose(local(), lazy(), atol=1e-5):
            raise AssertionError(f"{name} gives other maps with Dask")
        here, there = seconds(local, lazy, rounds=1)
        rows.append([name, whole / tenth, peak_bytes(model, large) / large.nbytes, there / here])
        check(f"{name}'s growth", rows[-1][1], "≤ 13")
        check(f"{name}'s memory", rows[-1][2], "≤ 0.6")
    return table(
        "A memory-mapped scene of a million pixels. Dask's maps equal the local ones",
        ["method", "time over a tenth's", "allocated over the scene", "Dask's time over local"],
        rows,
    )


def independent_work(count):
    """Two products that share nothing, on `count` threads: what the machine itself allows."""

    def multiply(matrix):
        for _ in range(200):
            matrix @ matrix

    with ThreadPoolExecutor(count) as pool:
        list(pool.map(multiply, np.ones((2, 200, 200))))


def threads(folder):
    cube, rows = np.array(on_disk(folder / "threads.npy", (480, 480))[0]), []

    libraries = ThreadpoolController()  # finding them takes milliseconds, which are not ours

    def on(count, job, argument=cube):
        with libraries.limit(limits=count):
            return job(argument)

    controls = [partial(on, 1, independent_work, count) for count in (1, 2)]

    for name, model in MODELS.items():
        job = model.fit if name.startswith("RSFoBa") else mapper(model.fit(cube))
        one, two, alone, shared = seconds(
            partial(on, 1, job), partial(on, 2, job), *controls, rounds=25
        )
        if not np.array_equal(*(on(count, partial(maps_of, model)) for count in (1, 2))):
            raise AssertionError(f"{model} depends on the number of threads")
        rows.append([f"{name}: {job.__name__}", one / two, alone / shared])
        rows[-1].append(rows[-1][1] / rows[-1][2])
        check(f"{name} on two threads", rows[-1][-1], "≥ 0.85")
    return table(
        "Speed on two threads over one, on 480 × 480 pixels. The results are equal",
        ["method", "gain", "the control's gain", "share of that"],
        rows,
    )


def run():
    for part in (whole_scene, growth, threads):
        with tempfile.TemporaryDirectory() as folder:
            yield part(Path(folder))
