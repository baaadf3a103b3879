"""CUSAL, and the tables of Zhu et al."""

import numpy as np
from sklearn.utils import Bunch

from sklearn_unmix import CUSAL, FCLS, SUnSAL
from sklearn_unmix.metrics import abundance_rmse, sre
from sklearn_unmix.model_selection import paper_grid

from .report import seconds, table, targets
from .scenes import distinct, jasper, minerals, usgs

PRINTED = {  # (table, endmembers, SNR, SNR of 40 bad bands): RMSE × 100 of FCLS and CUSAL-FC
    ("II", 3, 10, None): (10.18, 7.92),
    ("II", 3, 20, None): (3.86, 3.03),
    ("II", 3, 30, None): (1.20, 1.15),
    ("II", 3, 40, None): (0.41, 0.41),
    ("II", 3, 50, None): (0.12, 0.12),
    ("III", 6, 10, None): (9.04, 7.87),
    ("III", 6, 20, None): (5.14, 4.63),
    ("III", 6, 30, None): (2.05, 2.02),
    ("III", 6, 40, None): (0.70, 0.70),
    ("III", 6, 50, None): (0.24, 0.24),
    ("IV", 3, 30, 5): (7.66, 1.75),
    ("IV", 3, 30, 10): (4.86, 1.66),
    ("IV", 3, 30, 15): (2.99, 1.73),
    ("V", 6, 30, 5): (8.00, 3.98),
    ("V", 6, 30, 10): (6.27, 3.73),
    ("V", 6, 30, 15): (4.37, 3.35),
}


def mixtures(spectra, seed, snr=30, bad_snr=None, spread=5, n_pixels=2500, n_active=None):
    """The paper's scenes: Dirichlet abundances, and a normally distributed SNR for each band."""
    rng, (count, n_bands) = np.random.default_rng(seed), spectra.shape
    shares = rng.dirichlet(np.ones(n_active or count), n_pixels)
    abundances = rng.permuted(np.pad(shares, ((0, 0), (0, count - shares.shape[1]))), axis=1)
    clean, levels = abundances @ spectra, rng.normal(snr, spread, n_bands)
    if bad_snr is not None:
        levels[rng.permutation(n_bands)[:40]] += bad_snr - snr
    noise = np.sqrt(np.mean(clean**2) / 10 ** (levels / 10))
    cube = clean + noise * rng.standard_normal(clean.shape)
    return Bunch(cube=cube, abundances=abundances, endmembers=spectra, noise=noise)


def error(scene, kind, weights=1, **options):
    maps = kind(scene.endmembers * weights, **options).fit_transform(scene.cube * weights)
    return abundance_rmse(scene.abundances, maps, match=False)


def shift_when_ruined(kind, seed):
    scene, rng = jasper(), np.random.default_rng(seed)
    ruined, bands = scene.cube.copy(), rng.permutation(198)[:40]
    ruined[..., bands] = rng.uniform(0, 1, (100, 100, 40))
    maps = [kind(scene.endmembers).fit_transform(cube) for cube in (scene.cube, ruined)]
    return abundance_rmse(*maps, match=False)


def best_sre(scene, kind, lams, **options):
    models = (kind(scene.endmembers, lam=lam, sum_to_one=False, **options) for lam in lams)
    return max(sre(scene.abundances, model.fit_transform(scene.cube)) for model in models)


def run():
    bad = [mixtures(minerals(3, seed), seed, bad_snr=5) for seed in range(15)]
    even = [mixtures(minerals(3, seed), seed, spread=0) for seed in range(15)]
    large = mixtures(minerals(3, 0), 0, bad_snr=5, n_pixels=100_000)
    jobs = [
        lambda kind=kind: kind(large.endmembers).fit_transform(large.cube) for kind in (CUSAL, FCLS)
    ]
    yield targets(
        "Three USGS minerals, medians of 15 scenes",
        [
            (
                "40 bands at 5 dB: Gaussian kernel's RMSE over FCLS's (printed: 0.23)",
                np.median([error(s, CUSAL, kernel="gaussian") / error(s, FCLS) for s in bad]),
                "≤ 0.4",
            ),
            (
                "the default's, over FCLS weighted by the true noise",
                np.median([error(s, CUSAL) / error(s, FCLS, 1 / s.noise) for s in bad]),
                "≤ 1.15",
            ),
            (
                "equal noise in all bands: the default's over FCLS's",
                np.median([error(s, CUSAL) / error(s, FCLS) for s in even]),
                "≤ 1.05",
            ),
            (
                "Jasper Ridge, 40 bands ruined: the maps' shift over FCLS's",
                np.median(
                    [shift_when_ruined(CUSAL, s) / shift_when_ruined(FCLS, s) for s in range(5)]
                ),
                "≤ 0.2",
            ),
            (
                "fit_transform on 100,000 pixels: time over FCLS's",
                np.divide(*seconds(*jobs)),
                "≤ 10",
            ),
        ],
    )
    methods = [
        (FCLS, {}),
        (SUnSAL, {"sum_to_one": True}),
        (CUSAL, {"kernel": "gaussian", "solver": "admm"}),
        (CUSAL, {}),
    ]
    rows = []
    for (name, count, snr, bad_snr), printed in PRINTED.items():
        scenes = [mixtures(minerals(count, seed), seed, snr, bad_snr) for seed in range(10)]
        found = [
            100 * np.mean([error(s, kind, **options) for s in scenes]) for kind, options in methods
        ]
        level = f"{snr}, {bad_snr}" if bad_snr else snr
        rows.append(
            [name, count, level, f"{printed[0]:.2f}", *found[:2], f"{printed[1]:.2f}", *found[2:]]
        )
    yield table(
        "Tables II to V: RMSE × 100, means of 10 draws of minerals",
        [
            "table",
            "R",
            "dB",
            "FCLS, printed",
            "FCLS",
            "SUnSAL",
            "CUSAL, printed",
            "paper's CUSAL",
            "default CUSAL",
        ],
        rows,
    )
    library, lams, rows = usgs().spectra[distinct(10)], paper_grid("cusal")[0]["lam"], []
    for snr in (10, 20, 30):
        for n_active in (2, 5, 10, 15):
            scenes = [
                mixtures(library, seed, snr, n_pixels=225, n_active=n_active) for seed in range(5)
            ]
            found = [
                (
                    best_sre(s, SUnSAL, np.logspace(-4, 0, 5)),
                    best_sre(s, CUSAL, lams, kernel="gaussian"),
                    best_sre(s, CUSAL, lams),
                )
                for s in scenes
            ]
            rows.append([snr, n_active, *np.mean(found, axis=0)])
    yield table(
        "Figure 4: SRE in dB with 62 spectra, at each method's best of five λ, means of 5 scenes",
        ["SNR", "spectra a pixel", "SUnSAL", "Gaussian CUSAL", "default CUSAL"],
        rows,
    )
