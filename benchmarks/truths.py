"""Data with a known truth that the package does not fetch. doc/layout.rst says where it lies."""

import os
import re
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from sklearn.utils import Bunch

from sklearn_unmix import SpectralResampler
from sklearn_unmix.io import read_cube, read_library


def folder(name):
    return Path(os.environ.get("SKLEARN_UNMIX_DATA", ""), name)


@cache
def berlin():
    """``fractions`` has the classes sorted, and NaN where the reference is not whole."""
    scene, library, reference = (
        read(folder("measured/berlin") / name)
        for read, name in [
            (read_cube, "scene.bsq"),
            (read_library, "library.sli"),
            (partial(read_cube, nodata=-99), "fractions.bsq"),
        ]
    )
    bands = np.abs(scene.wavelengths - library.wavelengths[:, None]).argmin(axis=1)
    fractions = reference.data[..., np.argsort(reference.band_names)].astype(float)
    fractions[(fractions < -1e-5).any(axis=2) | (np.abs(fractions.sum(axis=2) - 1) > 0.02)] = np.nan
    return Bunch(
        cube=scene.data[..., bands].astype(float),
        spectra=library.spectra / 10_000,
        classes=np.array(library.attributes["level 2 class spectra names"]),
        wavelengths=library.wavelengths,
        fractions=fractions,
        is_green=np.isin(sorted(reference.band_names), ["low vegetation", "tree"]),
    )


@cache
def urban():
    """A crop of HYDICE's Urban scene with Feiyun Zhu's reference. No default is tuned on it."""
    cube = loadmat(folder("urban/HYDICE_data.mat"))["data"].transpose(1, 0, 2) / 1000
    shares = loadmat(folder("urban/end4_groundTruth.mat"))["A"].T.reshape(307, 307, 4, order="F")
    return Bunch(cube=cube, abundances=shares[:80, 186:286])


def as_landsat(spectra, wavelengths):
    """Its six reflective bands."""
    centres, widths = [482, 561, 655, 865, 1609, 2201], [60, 57, 37, 28, 85, 187]
    return SpectralResampler(wavelengths, centres, widths).fit_transform(spectra)


@cache
def scene_library(name):
    """Borsoi et al.'s spectra from "samson" or "jasperRidge", and their classes."""
    stored = loadmat(folder(f"spectral_library_{name}.mat"))
    groups = [stored[key].T for key in sorted(stored) if key.startswith("lib")]
    return np.vstack(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))


def unseen_mixtures(spectra, classes, seed, count=1000):
    """Shaded, noisy mixtures of a third of each class, their shares, and the spectra left."""
    rng, names = np.random.default_rng(seed), np.unique(classes)
    groups = [rng.permutation(np.flatnonzero(classes == name)) for name in names]
    hidden = [group[: max(1, len(group) // 3)] for group in groups]
    shares = rng.dirichlet(np.full(len(names), 0.4), count)
    pixels = sum(shares[:, [i]] * spectra[rng.choice(rows, count)] for i, rows in enumerate(hidden))
    pixels = pixels * rng.uniform(0.6, 1, (count, 1)) + rng.normal(0, 0.002, pixels.shape)
    return pixels, shares, ~np.isin(np.arange(len(classes)), np.concatenate(hidden))


@cache
def powders():
    """Baschetti et al.'s 132 mixtures, with their repeats averaged, and their shares by mass."""
    names, repeats = ["FV7", "HEX", "NAU-1", "NAU-2", "SM1200H"], {}
    for file in sorted(folder("measured/powders").glob("*.txt")):
        wavelengths, spectrum = np.loadtxt(file, unpack=True)
        recipe = file.name.upper().replace("HEXA", "HEX").rpartition("_")[0]
        repeats.setdefault(recipe, []).append(spectrum)
    means = {recipe: np.mean(spectra, axis=0) for recipe, spectra in repeats.items()}
    mixed = [recipe for recipe in means if recipe not in names]
    parts = [dict(re.findall(rf"({'|'.join(names)})[-_](\d+)", recipe)) for recipe in mixed]
    return Bunch(
        mixtures=np.array([means[recipe] for recipe in mixed]),
        shares=np.array([[int(part.get(name, 0)) / 100 for name in names] for part in parts]),
        endmembers=np.array([means[name] for name in names]),
        wavelengths=wavelengths,
    )


@cache
def published(name):
    """Rasti et al.'s "measured/relab" or "simulated/no_pure_pixel"."""
    cube, shares, spectra = (
        loadmat(folder(name) / f"{key}.mat")[key] for key in ("Y_clean", "A_true", "E")
    )
    shares = shares if shares.shape[:2] == cube.shape[:2] else np.moveaxis(shares, 0, -1)
    return Bunch(cube=cube, abundances=shares, endmembers=spectra.T)


@cache
def laboratory():
    """Four sets of mixtures, with their pure spectra and their composition.

    ``known`` has a column for each of the first spectra. Only the alcohols are shares of a whole.
    """
    metals = loadmat(folder("laboratory/Inorfull.mat"))
    pure = [metals[f"Pure{name}"] / metals[f"Pure{name}CONC"] for name in ("Cr", "Ni", "Co")]
    alcohols = loadmat(folder("laboratory/alcohol-dataset.mat"))["data_all"]
    hplc = loadmat(folder("laboratory/als2004dataset.MAT"))

    def nitrate(*names):
        paths = (folder(f"laboratory/nitrate/{name}.csv") for name in names)
        return np.vstack([np.loadtxt(path, delimiter=",") for path in paths])

    sets = {
        "metals": (metals["DATA"], np.vstack(pure), metals["CONC"]),
        "alcohols": (alcohols[3:40, 3:], alcohols[[1, 2, 0], 3:], alcohols[3:40, :3] / 100),
        "nitrate": (
            nitrate("X_train", "X_run1"),
            nitrate("X_ref")[[1, 2, 0, 3, 4]],
            nitrate("Y_train", "Y_run1"),
        ),
        "HPLC": (hplc["MATRIX"], np.linalg.lstsq(hplc["cpure"], hplc["MATRIX"])[0], hplc["cpure"]),
    }
    return {
        name: Bunch(mixtures=mixtures, spectra=spectra, known=known, is_whole=name == "alcohols")
        for name, (mixtures, spectra, known) in sets.items()
    }


HYSU_CROPS = {"the 3 m targets": np.s_[48:61, 49:65], "all targets": np.s_[19:61, 39:63]}


def area_errors(hysu, maps, crop=np.s_[:, :]):
    """For each size of target, the five materials' mean error, in percent of their area."""
    found = [maps[hysu.regions[crop] == size + 1, :5].sum(axis=0) for size in range(5)]
    return 100 * np.abs(found / hysu.areas[:, None] - 1).mean(axis=1)


def with_standards(shares, seed, count=13):
    """The shares of a few random rows, and NaN in the others."""
    is_standard = np.random.default_rng(seed).permutation(len(shares)) < count
    return np.where(is_standard[:, None], shares, np.nan)


def with_few_bands(cube, n_bands):
    """Average runs of adjacent bands, as a multispectral sensor does."""
    return np.stack([run.mean(axis=-1) for run in np.array_split(cube, n_bands, axis=-1)], axis=-1)
