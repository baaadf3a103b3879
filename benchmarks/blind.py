"""The blind unmixers with their defaults, on real and on awkward scenes."""

import numpy as np
import spams

import sklearn_unmix as su
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.metrics import abundance_rmse, spectral_angle

from .report import seconds, table, targets
from .scenes import cuprite, flat, jasper, minerals, salinas, samson


def errors(scene, model):
    maps = model.fit_transform(scene.cube)
    return abundance_rmse(scene.abundances, maps), spectral_angle(
        scene.endmembers, model.components_
    )


def awkward(kind, seed):
    rng, spectra = np.random.default_rng(seed), minerals(4, seed, 10)
    scene = make_scene(
        endmembers=spectra, max_abundance=0.8 if kind == "no pure pixel" else 1, random_state=seed
    )
    noise = scene.cube - scene.clean
    if kind == "a material in 0.4% of the pixels":
        scene.abundances[..., 3] = 0
        scene.abundances[30:34, 30:34] = [0, 0, 0, 1]
        scene.abundances /= scene.abundances.sum(axis=-1, keepdims=True)
        scene.cube = scene.abundances @ spectra + noise
    if kind == "five wild pixels":
        scene.cube[rng.integers(64, size=5), rng.integers(64, size=5)] = rng.uniform(0, 3, (5, 224))
    if kind == "shading":
        scene.cube = scene.clean * rng.uniform(0.5, 1, (64, 64, 1)) + noise
    return scene


def three(count, seed):
    return (
        su.GTVMBOUnmixer(count, random_state=seed),
        su.GTVMBOUnmixer(count, normalize=True, random_state=seed),
        su.FCLS(su.VCA(count, random_state=seed)),
    )


def run():
    rows = []
    for name, scene, limits in (
        ("Samson", samson(), (0.05, 2.0)),
        ("Jasper Ridge", jasper(), (0.085, 3.3)),
    ):
        count = len(scene.endmembers)
        found = np.array([errors(scene, three(count, seed)[1]) for seed in range(20)])
        rmse, angle = np.median(found[:5], axis=0)
        rows += [
            (f"{name}: abundance RMSE, median of 5 seeds", rmse, f"≤ {limits[0]}"),
            (f"{name}: mean angle in degrees", angle, f"≤ {limits[1]}"),
            (f"{name}: worst RMSE of 20 seeds", found[:, 0].max(), f"≤ {1.3 * limits[0]:.4g}"),
        ]
    pixels = flat(jasper().cube)
    unit = np.asfortranarray((pixels / np.linalg.norm(pixels, axis=1, keepdims=True)).T)
    ours, theirs = seconds(
        lambda: three(4, 0)[1].fit(pixels), lambda: spams.archetypalAnalysis(unit, p=4), rounds=3
    )
    rows.append(("Jasper Ridge: time over SPAMS' archetypalAnalysis", ours / theirs, "≤ 0.2"))
    yield targets("GTVMBOUnmixer(k, normalize=True)", rows)

    def cells(pairs):
        return [f"{rmse:.3f} / {angle:.1f}°" for rmse, angle in np.median(pairs, axis=0)]

    rows = [
        [
            name,
            *cells([[errors(scene, m) for m in three(len(scene.endmembers), s)] for s in range(5)]),
        ]
        for name, scene in (("Samson", samson()), ("Jasper Ridge", jasper()))
    ]
    for kind in (
        "plain",
        "shading",
        "no pure pixel",
        "a material in 0.4% of the pixels",
        "five wild pixels",
    ):
        rows.append(
            [kind, *cells([[errors(awkward(kind, s), m) for m in three(4, s)] for s in range(9)])]
        )
    scene = cuprite()
    nearest = [
        [
            np.mean(
                [spectral_angle(row, scene.endmembers) for row in m.fit(scene.cube).components_]
            )
            for m in three(6, s)
        ]
        for s in range(5)
    ]
    rows.append(
        [
            "Cuprite, k = 6: to the nearest mineral",
            *(f"{a:.1f}°" for a in np.median(nearest, axis=0)),
        ]
    )
    yield table(
        "Median abundance RMSE / angle. The generated scenes mix four USGS minerals at 30 dB",
        ["scene", "defaults", "normalize=True", "VCA, then FCLS"],
        rows,
    )

    right = [
        su.estimate_n_endmembers(make_scene(k, random_state=s).cube) == k
        for k in range(3, 10)
        for s in range(5)
    ]
    yield targets(
        "HySime on generated scenes of 3 to 9 endmembers at 30 dB",
        [("share of 35 counted rightly", np.mean(right), "≥ 1")],
    )
    real = {
        "Samson": (samson(), 3),
        "Jasper Ridge": (jasper(), 4),
        "Salinas-A": (salinas(), 6),
        "Cuprite crop": (scene, "unknown"),
    }
    yield table(
        "Estimated numbers of endmembers on real scenes",
        ["scene", "reference", "HySime", "HFC"],
        [
            [name, k, *(su.estimate_n_endmembers(s.cube, m) for m in ("hysime", "hfc"))]
            for name, (s, k) in real.items()
        ],
    )
