"""Scenes and settings that several benchmarks share."""

from functools import cache

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Bunch
from tensorly.datasets import load_indian_pines

from sklearn_unmix import VCA, GTVMBOUnmixer, datasets

samson = cache(datasets.fetch_samson)
jasper = cache(datasets.fetch_jasper_ridge)
salinas = cache(datasets.fetch_salinas_a)
cuprite = cache(datasets.fetch_cuprite)
usgs = cache(datasets.fetch_usgs_library)

# Tang, Shi and Wu name these ten in their text. Their first five are in a figure that we lack.
NAMED = [316, 285, 397, 359, 271, 425, 247, 170, 480, 477]
GUESSED = [386, 55, 92, 319, 43]


def flat(cube):
    return cube.reshape(-1, cube.shape[-1])


def unit(spectra):
    return spectra / np.linalg.norm(spectra, axis=-1, keepdims=True)


class UnitVCA(BaseEstimator):
    """VCA on unit-length pixels. Each endmember gets the brightness of the pixel nearest to it."""

    def __init__(self, n_components, random_state):
        self.n_components, self.random_state = n_components, random_state

    def fit(self, X):
        found = unit(
            VCA(self.n_components, random_state=self.random_state).fit(unit(X)).components_
        )
        nearest = X[np.argmax(unit(X) @ found.T, axis=0)]
        self.components_ = found * np.linalg.norm(nearest, axis=1, keepdims=True)
        return self


@cache
def distinct(min_angle=4.44):
    return datasets.prune_library(usgs().spectra, min_angle)


def draw_minerals(count, seed, min_angle=4.44):
    return np.random.default_rng(seed).choice(distinct(min_angle), count, replace=False)


def minerals(count, seed, min_angle=4.44):
    return usgs().spectra[draw_minerals(count, seed, min_angle)]


def squares(snr, seed):
    return datasets.make_squares_scene(endmembers=minerals(5, seed), snr=snr, random_state=seed)


def paper_gtvmbo(count, **options):
    """Algorithm 1 of Qin et al. as published."""
    fixed = {"sigma": 5, "n_landmarks": 0.001, "init": "vca-bundles", "abundance_step": "projected"}
    return GTVMBOUnmixer(count, **fixed | options)


@cache
def indian_pines():
    """Baumgardner, Biehl and Landgrebe's scene, which comes with tensorly."""
    found = load_indian_pines()
    return Bunch(cube=np.asarray(found.tensor, float), labels=found.ticks[0].astype(int) - 1)


def textured(snr, seed):
    return datasets.make_scene(image_shape=(48, 48), n_bands=100, snr=snr, random_state=seed)
