"""GraphClassifier from five labels a class, beside three rivals. Its suggestions, and its speed."""

import tempfile
import tracemalloc
from functools import cache, partial
from pathlib import Path
from timeit import timeit

import numpy as np
from scipy.ndimage import gaussian_filter
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

import sklearn_unmix as su
from sklearn_unmix.datasets import fetch_hysu, make_scene

from .large import SPECTRA, on_disk
from .report import check, figures, seconds, table
from .scenes import flat, indian_pines, jasper, salinas, samson, unit
from .truths import HYSU_CROPS, berlin, urban, with_few_bands

N_DRAWS = 5
N_LABELS = 5
LEAST = {"Indian Pines": "≥ 0.78", "Salinas-A": "≥ 0.97", "Jasper Ridge": "≥ 0.93"}


def largest(shares, least=0):
    """Each pixel's largest share as its class, or −1 if that is not over ``least``."""
    return np.where(shares.max(axis=-1) > least, np.nan_to_num(shares).argmax(axis=-1), -1)


def town(side=100, seed=0):
    """Roofs, trees and roads one pixel wide on grass and soil, from Berlin's library."""
    rng, library = np.random.default_rng(seed), berlin()
    names, classes = np.unique(library.classes, return_inverse=True)

    def choose(name, count):
        return rng.choice(np.flatnonzero(library.classes == name), count)

    # The town is drawn at twice the resolution, so that the objects' edges are mixed.
    size = 2 * side
    ground = np.concatenate([choose("Low Vegetation", 6), choose("Soil", 2)])
    image = np.kron(rng.choice(ground, (5, 5)), np.ones((size // 5, size // 5), dtype=int))
    for name, count, widths in (("Roof", 60, (6, 16)), ("Tree", 80, (4, 8))):
        for spectrum in rng.choice(choose(name, 5), count):
            (top, left), (height, width) = rng.integers(size, size=2), rng.integers(*widths, 2)
            image[top : top + height, left : left + width] = spectrum
    for start, spectrum in zip(range(8, size, 48), choose("Pavement", 4), strict=False):
        image[start : start + 2] = image[:, start : start + 3] = spectrum
    shares = np.eye(len(classes))[image].reshape(side, 2, side, 2, -1).mean(axis=(1, 3))
    light = 1 + gaussian_filter(rng.normal(0, 0.4, (side, side, 1)), (1, 1, 0))
    cube = rng.normal(light * (shares @ library.spectra), 0.004)
    return cube, largest(shares @ np.eye(len(names))[classes], 0.6)


@cache
def scenes():
    """Each scene's cube and classes. A class of fewer than 12 pixels is left out."""
    pines, hysu = indian_pines(), fetch_hysu()
    targets = hysu.cube[HYSU_CROPS["all targets"]]
    noisy = make_scene(5, n_bands=50, snr=8, random_state=0)
    found = {
        "Indian Pines": (pines.cube, pines.labels),
        "Salinas-A": (salinas().cube, salinas().labels),
        "Jasper Ridge": (jasper().cube, largest(jasper().abundances)),
        "Samson": (samson().cube, largest(samson().abundances)),
        "Urban crop": (urban().cube, largest(urban().abundances)),
        "Berlin at 30 m": (berlin().cube, largest(berlin().fractions)),
        "HySU's targets": (targets, largest(su.FCLS(hysu.endmembers).fit_transform(targets), 0.5)),
        "Indian Pines in six bands": (with_few_bands(pines.cube, 6), pines.labels),
        "a generated town": town(),
        "generated mixtures at 8 dB": (noisy.cube, noisy.labels),
    }
    for name, (cube, truth) in found.items():
        is_kept = np.bincount(truth[truth >= 0]) >= 12
        numbers = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, -1), -1)
        found[name] = cube, numbers[truth]
    return found


def draw(truth, count, seed):
    rng, y = np.random.default_rng(seed), np.full(truth.shape, -1)
    for label in range(truth.max() + 1):
        y.flat[rng.choice(np.flatnonzero(truth == label), count, replace=False)] = label
    return y


def accuracy(found, truth, y):
    return np.mean((found == truth)[(truth >= 0) & (y < 0)])


def rivals(cube, truth):
    """Each rival's mean accuracy, with the better of two preparations of the pixels.

    They see only the pixels that have a class, which keeps the labels of ``draw`` the same.
    """
    truth = truth.ravel()
    pixels = flat(cube)[truth >= 0]
    truth = truth[truth >= 0]
    scores = []
    for X in (StandardScaler().fit_transform(pixels), unit(pixels)):
        reduced = PCA(min(20, X.shape[1]), random_state=0).fit_transform(X)
        graph = kneighbors_graph(reduced, 10, include_self=True)
        spreading = LabelSpreading(lambda *_, g=graph: g.copy(), alpha=0.95, max_iter=100)
        for seed in range(N_DRAWS):
            y = draw(truth, N_LABELS, seed)
            is_known = y >= 0
            svm = SVC(C=100).fit(reduced[is_known], y[is_known])
            forest = RandomForestClassifier(random_state=0).fit(X[is_known], y[is_known])
            maps = svm.predict(reduced), forest.predict(X), spreading.fit(reduced, y).transduction_
            scores.append([accuracy(found, truth, y) for found in maps])
    return np.reshape(scores, (2, N_DRAWS, -1)).mean(axis=1).max(axis=0)


def ours(cube, truth, y):
    return accuracy(su.GraphClassifier().fit(cube, y).transduction_, truth, y)


def accuracies():
    rows = []
    for name, (cube, truth) in scenes().items():
        own = np.mean([ours(cube, truth, draw(truth, N_LABELS, seed)) for seed in range(N_DRAWS)])
        rows.append([name, truth.max() + 1, own, *rivals(cube, truth)])
        check(name, own, LEAST.get(name, ""))
        check(f"The lead over the SVM on {name}", own - rows[-1][3], "≥ -0.08")
    rows.append(["mean", "", *np.mean([row[2:] for row in rows], axis=0)])
    heading = ["scene", "classes", "GraphClassifier", "SVM", "random forest", "LabelSpreading"]
    return table("Accuracy from five random labels for each class", heading, rows)


def with_suggestions(cube, truth, batch, seed):
    """Start from one label a class, and add suggested pixels that have a reference."""
    y = draw(truth, 1, seed)
    while (n_left := N_LABELS * (truth.max() + 1) - np.count_nonzero(y >= 0)) > 0:
        pixels = su.GraphClassifier().fit(cube, y).suggest(truth.size)
        chosen = tuple(pixels[truth[tuple(pixels.T)] >= 0][: min(batch, n_left)].T)
        y[chosen] = truth[chosen]
    return ours(cube, truth, y)


def suggestions():
    cube, truth = scenes()["Indian Pines"]
    rows = []
    for what, batch in (("all 64 at once", 64), ("16 at a time", 16)):
        found = [with_suggestions(cube, truth, batch, seed) for seed in range(N_DRAWS)]
        rows.append([f"accuracy, with {what}", np.mean(found), "≥ 0.88"])
    return figures("Indian Pines from 16 random labels and 64 suggested ones", rows)


def other_scenes():
    rows = []
    for name in ("Salinas-A", "Samson", "a generated town"):
        cube, truth = scenes()[name]
        # Two opposite quarters are fitted, so that they hold every class.
        down, across = (np.arange(size) < size // 2 for size in truth.shape)
        is_fitted = down[:, None] == across
        first, second = (np.where(m[..., None], cube, 0) for m in (is_fitted, ~is_fitted))
        unseen = np.where(is_fitted, -1, truth)
        scores = []
        for seed in range(N_DRAWS):
            y = draw(np.where(is_fitted, truth, -1), N_LABELS, seed)
            model = su.GraphClassifier().fit(first, y)
            apart = [model.score(gain * second, unseen) for gain in (1, 1.1)]
            scores.append([ours(cube, unseen, y), *apart])
        rows.append([name, *np.mean(scores, axis=0)])
    heading = ["scene", "fitted together", "predicted", "predicted, a tenth brighter"]
    return table("Accuracy on one half of a scene, from labels in the other half", heading, rows)


def speed(folder):
    def fit_job(shape):
        cube, shares = on_disk(folder / f"{shape[0]}.npy", shape)
        return partial(su.GraphClassifier().fit, cube, draw(largest(shares), N_LABELS, 0))

    whole, tenth = fit_job((1280, 1242)), fit_job((405, 393))
    one_pass = partial(np.matmul, flat(whole.args[0]), SPECTRA.astype(np.float32).T)
    tracemalloc.start()
    whole()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    least, short = seconds(one_pass, tenth, rounds=3)
    long = timeit(whole, number=1)
    return figures(
        "Fit and map for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. A pass is X @ S.T",
        [
            ["seconds", long, ""],
            ["passes", long / least, "≤ 60"],
            ["peak MB", peak / 1e6, "≤ 1000"],
            ["time over that for a tenth of the pixels", long / short, "≤ 13"],
        ],
    )


def run():
    yield accuracies()
    yield suggestions()
    yield other_scenes()
    with tempfile.TemporaryDirectory() as folder:
        yield speed(Path(folder))
