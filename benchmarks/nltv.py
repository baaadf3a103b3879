"""NLTVClusterer."""

import numpy as np
from scipy.linalg import eigh
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.utils import Bunch

from sklearn_unmix import H2NMF, NLTVClusterer
from sklearn_unmix.datasets import make_bilinear_scene
from sklearn_unmix.metrics import overall_accuracy

from .report import seconds, table, targets
from .scenes import flat, indian_pines, jasper, salinas, samson

PAPER = {"lam": 1e4, "mu": 1e-4}


def accuracy(scene, model):
    truth = scene.labels if "labels" in scene else scene.abundances.argmax(axis=-1)
    model.set_params(n_clusters=truth.max() + 1)
    return overall_accuracy(
        truth, model.fit_predict(flat(scene.cube) if type(model) is KMeans else scene.cube)
    )


def over_seeds(scene, kind, **options):
    return np.median([accuracy(scene, kind(random_state=seed, **options)) for seed in range(9)])


def whitened(scene):
    """In its 15 leading minimum noise fraction components."""
    cube = scene.cube.astype(float)
    steps = np.vstack([flat(np.diff(cube, axis=axis)) for axis in (0, 1)])
    axes = eigh(np.cov(flat(cube).T), steps.T @ steps)[1][:, -15:]
    return Bunch(**scene | {"cube": cube @ axes})


def from_near_centroids(model, seed):
    """The number of labellings until two classes are told apart, from almost one centroid."""
    scene = make_bilinear_scene(2, image_shape=(60, 60), random_state=seed)
    mean = scene.cube.mean(axis=(0, 1))
    start = [
        mean * (1 + 1e-3 * np.random.default_rng([seed, i]).standard_normal(mean.shape))
        for i in (0, 1)
    ]
    start = np.array(start) + 0.9 * (scene.endmembers[0] - mean)
    found = NLTVClusterer(model=model, init=start, random_state=seed)
    return accuracy(scene, found), found.n_iter_


def run():
    scenes = {"Salinas-A": salinas(), "Samson": samson(), "Jasper Ridge": jasper()}
    scenes["Indian Pines"] = indian_pines()
    found = {
        "NLTVClusterer": [over_seeds(scene, NLTVClusterer) for scene in scenes.values()],
        "KMeans": [over_seeds(scene, KMeans) for scene in scenes.values()],
        "KMeans, noise-whitened": [
            over_seeds(whitened(scene), KMeans) for scene in scenes.values()
        ],
        "H2NMF": [accuracy(scene, H2NMF()) for scene in scenes.values()],
    }
    yield table(
        "Accuracy with defaults, medians of 9 seeds",
        ["method", *scenes],
        [[name, *row] for name, row in found.items()],
    )
    cube = salinas().cube
    six, sixteen, spectral = seconds(
        lambda: NLTVClusterer(6, random_state=0).fit(cube),
        lambda: NLTVClusterer(16, random_state=0).fit(cube),
        lambda: SpectralClustering(6, affinity="nearest_neighbors", random_state=0).fit(flat(cube)),
    )
    quadratic = over_seeds(salinas(), NLTVClusterer, init="k-means++", **PAPER)
    linear = over_seeds(salinas(), NLTVClusterer, model="linear", init="k-means", **PAPER)
    yield targets(
        "Accuracy and speed. The paper's settings are λ = 1e4 and μ = 1e-4, and it prints 0.837",
        [
            ("defaults: mean of the first three", np.mean(found["NLTVClusterer"][:3]), "≥ 0.89"),
            ("defaults: Indian Pines", found["NLTVClusterer"][3], "≥ 0.48"),
            ("defaults: Salinas-A", found["NLTVClusterer"][0], "≥ 0.80"),
            ("paper's settings there: quadratic, from k-means++", quadratic, "≥ 0.81"),
            ("paper's settings there: linear, from k-means", linear, "≥ 0.80"),
            ("time of a default fit, over SpectralClustering's", six / spectral, "≤ 2"),
            ("time for 16 clusters, over 6", sixteen / six, "≤ 4"),
        ],
    )
    yield table(
        "Two classes from two nearly equal centroids, means of 9 bilinear scenes",
        ["model", "accuracy", "updates"],
        [
            [m, *np.mean([from_near_centroids(m, s) for s in range(9)], axis=0)]
            for m in ("quadratic", "linear")
        ],
    )
    rows = []
    for snr in (30, 20, 10, 5, 0):
        models = (
            KMeans(random_state=0),
            NLTVClusterer(random_state=0),
            NLTVClusterer(model="linear", random_state=0),
        )
        noisy = [
            make_bilinear_scene(image_shape=(80, 80), snr=snr, random_state=s) for s in range(5)
        ]
        rows.append([snr, *(np.median([accuracy(scene, m) for scene in noisy]) for m in models)])
    yield table(
        "Accuracy as noise grows, medians of 5 bilinear scenes",
        ["SNR (dB)", "KMeans", "quadratic", "linear"],
        rows,
    )
