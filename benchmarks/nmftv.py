"""NMFTV and TVDenoiser."""

import numpy as np
from scipy.ndimage import median_filter
from sklearn.decomposition import NMF

from sklearn_unmix import NMFTV, ArchetypalAnalysis, GTVMBOUnmixer, TVDenoiser
from sklearn_unmix.datasets import make_blocks_scene
from sklearn_unmix.metrics import abundance_rmse, sre

from .report import seconds, table, targets
from .scenes import flat, jasper, minerals, samson, textured


def gains(noise, seed):
    scene = make_blocks_scene(endmembers=minerals(5, seed), noise_std=noise, random_state=seed)
    pairs = (
        (NMFTV(5, random_state=seed), scene.cube),
        (NMF(5, random_state=seed), flat(scene.cube).clip(0)),
    )
    cubes = [model.inverse_transform(model.fit_transform(X)) for model, X in pairs]
    cubes += [TVDenoiser().fit_transform(scene.cube), median_filter(scene.cube, 3)]
    ours, nmf, denoised, median = (sre(scene.clean, cube) for cube in cubes)
    return ours - nmf, denoised - median


def over_start(model, snr, seed):
    scene = textured(snr, seed)
    start, found = (
        sre(scene.abundances, m.set_params(random_state=seed).fit_transform(scene.cube), match=True)
        for m in (ArchetypalAnalysis(4), model)
    )
    return found - start


def run():
    models = {
        "NMFTV": NMFTV(4),
        'GTVMBOUnmixer, "tv"': GTVMBOUnmixer(4, regularizer="tv"),
        'GTVMBOUnmixer, "mbo"': GTVMBOUnmixer(4),
    }
    rows = []
    for name, model in models.items():
        found = [[over_start(model, snr, seed) for seed in range(10)] for snr in (10, 20, 30)]
        rows.append([name, *(f"{np.median(some):.1f} ({min(some):.1f})" for some in found)])
    yield table(
        "Textured scenes: abundance SRE over ArchetypalAnalysis's, in dB. Median (worst) of 10",
        ["method", "10 dB", "20 dB", "30 dB"],
        rows,
    )
    rows = []
    for noise in (0.1, 0.3):
        unmixed, denoised = np.median([gains(noise, seed) for seed in range(7)], axis=0)
        rows.append((f"noise {noise}: NMFTV over NMF", unmixed, "≥ 6"))
        rows.append((f"noise {noise}: TVDenoiser over a 3 × 3 × 3 median", denoised, "≥ 3"))
    yield targets("Gain in dB on the clean cube of the 36 × 36 scene, medians of 7 scenes", rows)
    rows = []
    for name, scene, limit in (("Samson", samson(), 0.07), ("Jasper Ridge", jasper(), 0.12)):
        model = NMFTV(len(scene.endmembers), normalize=True, random_state=0)
        error = abundance_rmse(scene.abundances, model.fit_transform(scene.cube))
        rows.append(
            (f"{name}: abundance RMSE after {model.n_iter_} iterations", error, f"≤ {limit}")
        )
        model.set_params(tol=0, max_iter=max(10 * model.n_iter_, 2000))
        error = abundance_rmse(scene.abundances, model.fit_transform(scene.cube))
        rows.append((f"{name}: after {model.n_iter_}", error, f"≤ {limit}"))
    ours, nmf = seconds(
        lambda: NMFTV(4, max_iter=200, tol=0, random_state=0).fit(jasper().cube),
        lambda: NMF(4, max_iter=200, tol=0, random_state=0).fit(flat(jasper().cube)),
    )
    rows.append(("Jasper Ridge: time of 200 iterations over NMF's", ours / nmf, "≤ 1"))
    yield targets("NMFTV on real scenes", rows)
