"""gtvMBO at the paper's settings, and what the graph adds to the defaults."""

import numpy as np
from sklearn.decomposition import NMF

from sklearn_unmix import FCLS, ArchetypalAnalysis, GTVMBOUnmixer
from sklearn_unmix.metrics import abundance_nmse

from .report import figures, seconds
from .scenes import flat, jasper, paper_gtvmbo, samson, squares

SAMSON = {"lam": 10**-3.75, "rho": 10**-2.25, "gamma": 1e4, "max_iter": 30}
GRAPHL = {"lam": 10**-5.25, "rho": 10**-1.75, "gamma": 1e5, "max_iter": 30}
HELD = {"lam": 0, "gamma": np.inf, "rho": 1e12, "max_iter": 1}  # so that nothing moves
JASPER = {"lam": 10**-4.25, "rho": 10**-2.75, "gamma": 10**3.75, "max_iter": 100}


def error(scene, model):
    return abundance_nmse(scene.abundances, model.fit_transform(scene.cube))


def median_error(scene, **options):
    count = len(scene.endmembers)
    return np.median(
        [error(scene, paper_gtvmbo(count, random_state=s, **options)) for s in range(10)]
    )


def run():
    with_graph = median_error(samson(), **SAMSON)
    pixels = flat(jasper().cube)
    ours, nmf = seconds(
        lambda: paper_gtvmbo(4, tol=0, random_state=0, **JASPER).fit(pixels),
        lambda: NMF(4, max_iter=200, tol=0, random_state=0).fit(pixels),
    )
    yield figures(
        "The paper's algorithm and settings. Errors are abundance nMSE, medians of 10 seeds",
        [
            ("Samson (printed: 0.243)", with_graph, "≤ 0.265"),
            (
                "the same, over the fit with lam=0",
                with_graph / median_error(samson(), **SAMSON | {"lam": 0}),
                "≤ 0.85",
            ),
            (
                "the same, over its start",
                with_graph / median_error(samson(), **HELD),
                "",
            ),
            (
                "Samson, GraphL (printed: 0.302)",
                median_error(samson(), regularizer="laplacian", **GRAPHL),
                "≤ 0.33",
            ),
            ("Jasper Ridge (printed: 0.353)", median_error(jasper(), **JASPER), ""),
            ("time of 100 iterations there, over NMF's 200", ours / nmf, "≤ 0.45"),
        ],
    )
    ratios = []
    for seed in range(15):
        scene = squares(10, seed)
        plain, default, tv = (
            error(scene, GTVMBOUnmixer(5, random_state=seed, **options))
            for options in ({"lam": 0}, {}, {"regularizer": "tv"})
        )
        fixed = GTVMBOUnmixer(5, regularizer="tv", init=scene.endmembers, gamma=np.inf)
        ratios.append(
            [
                error(scene, ArchetypalAnalysis(5, random_state=seed)) / plain,
                default / plain,
                tv / plain,
                error(scene, fixed) / error(scene, FCLS(scene.endmembers)),
            ]
        )
    names = (
        "ArchetypalAnalysis, over lam=0",
        "defaults, over lam=0",
        'regularizer="tv", over lam=0',
        '"tv" with the true endmembers, over FCLS',
    )
    yield figures(
        "Abundance error on the 75 × 75 scene at 10 dB, medians of 15 draws of USGS minerals",
        list(zip(names, np.median(ratios, axis=0), ("", "≤ 0.85", "", "≤ 0.5"), strict=True)),
    )
