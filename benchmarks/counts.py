"""Images of few counts: what ``BandMask`` drops, and blind unmixing beside weighted NMF."""

import numpy as np
from scipy.ndimage import uniform_filter
from sklearn.decomposition import NMF

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse

from .report import check, table

COUNTS = (0.5, 2, 5, 20, 2000)
SEEDS = range(3)
N_MATERIALS = 4


def count_image(n_counts, width, background, seed):
    """Return Poisson counts and the true shares. Each material has three of eight lines."""
    rng = np.random.default_rng(seed)
    shares = make_scene(N_MATERIALS, image_shape=(64, 64), random_state=seed).abundances
    centers = rng.choice(np.arange(10, 150, 5), 8, replace=False)
    lines = np.exp(-(((np.arange(160) - centers[:, None]) / width) ** 2))
    # Each material has a line of its own, and two that others may have too.
    heights = np.zeros((N_MATERIALS, 8))
    for material, row in enumerate(heights):
        row[[material, *rng.choice(range(4, 8), 2, replace=False)]] = rng.uniform(0.3, 1, 3)
    spectra = heights @ lines
    spectra = (1 - background) * spectra / spectra.sum(axis=1, keepdims=True) + background / 160
    return rng.poisson(n_counts * shares @ spectra), shares


def weighted_nmf(pooled):
    """Return the shares by the recipe of doc/microscopes.rst."""
    pixels = pooled.reshape(-1, pooled.shape[-1])
    weights = np.sqrt(pixels.mean(axis=0)) + 1e-12
    nmf = NMF(N_MATERIALS, init="nndsvda", max_iter=1000, random_state=0)
    amounts = nmf.fit_transform(pixels / weights) * (nmf.components_ @ weights)
    shares = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-12)
    return shares.reshape(*pooled.shape[:2], -1)


def lost_counts():
    rows = []
    for n_counts in COUNTS:
        losses = []
        for width, background, seed in np.ndindex(3, 2, 2):
            counts, _ = count_image(n_counts, (0.2, 1.5, 8)[width], 0.1 * background, seed)
            losses.append(counts[..., su.BandMask().fit(counts).bad_bands_].sum() / counts.sum())
        check(f"the share of {n_counts} counts that BandMask drops", max(losses), "≤ 0.01")
        rows.append([f"{n_counts:,}", f"{max(losses):.2%}"])
    title = "The most counts that BandMask drops, in 12 generated images with narrow to broad lines"
    return table(title, ["counts in a pixel", "counts dropped"], rows)


def blind_errors():
    ours = [su.GTVMBOUnmixer, su.MinVolume]
    rows = []
    for n_counts in COUNTS:
        errors = []
        for seed in SEEDS:
            counts, truth = count_image(n_counts, 1.5, 0.1, seed)
            pooled = uniform_filter(counts.astype(float), (3, 3, 1)).clip(0)
            found = [su.GTVMBOUnmixer(N_MATERIALS, random_state=0).fit_transform(counts)]
            found += [kind(N_MATERIALS, random_state=0).fit_transform(pooled) for kind in ours]
            errors.append([abundance_rmse(truth, one) for one in [*found, weighted_nmf(pooled)]])
        rows.append([f"{n_counts:,}", *(f"{error:.3f}" for error in np.mean(errors, axis=0))])
    heading = ["counts in a pixel", "gtvMBO, not pooled", "gtvMBO", "MinVolume"]
    title = "The RMSE of blind shares on 3 × 3 pooled pixels, as the mean of three generated images"
    return table(title, [*heading, "weighted NMF"], rows)


def run():
    yield lost_counts()
    yield blind_errors()
