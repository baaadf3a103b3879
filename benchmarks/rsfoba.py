"""RSFoBa on the 64 × 64 scene, with all 498 USGS spectra."""

import numpy as np
from sklearn.linear_model import orthogonal_mp_gram

from sklearn_unmix import FCLS, RSFoBa, SUnSAL
from sklearn_unmix.datasets import make_patchwork_scene
from sklearn_unmix.metrics import abundance_rmse

from .report import seconds, table, targets
from .scenes import NAMED, draw_minerals, flat, usgs

TABLE_VI = {3: 1, 5: 0.3, 7: 0.3, 9: 0.05, 11: 0.01, 13: 0.01, 15: 0.01}  # λ for p = ∞, white noise


def patchwork(chosen, seed, **options):
    """With ``whole``, the abundances over the whole library."""
    scene = make_patchwork_scene(endmembers=usgs().spectra[chosen], random_state=seed, **options)
    scene.whole = np.zeros((64, 64, 498))
    scene.whole[..., chosen] = scene.abundances
    return scene


def error(scene, model):
    """The paper's: the mean of each true mineral's RMSE."""
    maps, whole = model.fit_transform(scene.cube), np.zeros((64, 64, 498))
    whole[..., getattr(model, "support_", slice(None))] = maps
    return abundance_rmse(scene.whole, whole, average="components", match=False)


def against_oracle(chosen, seed):
    scene, model = patchwork(chosen, seed), RSFoBa(usgs().spectra)
    told = FCLS(scene.endmembers, sum_to_one=False).fit_transform(scene.cube)
    best = abundance_rmse(scene.abundances, told, average="components", match=False)
    return error(scene, model) / best, len(set(model.support_) - set(chosen))


def published(**options):
    return RSFoBa(usgs().spectra, **{"tol": 0.01, "prune": False, "block_size": 16} | options)


def methods(count):
    lam = TABLE_VI[count]
    return {
        "RSFoBa": published(lam=lam),
        "p = 2": published(lam=lam, p=2),
        "SFoBa": published(),
        "RSOMP": published(lam=lam, backward=False),
        "SOMP": published(backward=False),
        "FoBa": published(block_size=1),
        "+ SUnSAL": published(lam=lam, final_estimator=SUnSAL()),
        "SUnSAL": SUnSAL(usgs().spectra),
        "defaults": RSFoBa(usgs().spectra),
    }


def run():
    rows, library = [], usgs().spectra
    for count in (5, 9):
        ratio, extra = np.median([against_oracle(NAMED[:count], s) for s in range(5)], axis=0)
        rows.append(
            (f"the paper's {count} minerals: error over that of NNLS told them", ratio, "≤ 1.1")
        )
        rows.append((f"the paper's {count} minerals: extra spectra", extra, "≤ 1"))
    ratio = np.median([against_oracle(draw_minerals(5, s), s)[0] for s in range(15)])
    rows.append(("5 random minerals, 15 scenes: error over that of NNLS", ratio, "≤ 1.5"))
    cube, unit = patchwork(NAMED[:5], 0).cube, library / np.linalg.norm(library, axis=1)[:, None]
    ours, omp = seconds(
        lambda: RSFoBa(library).fit_transform(cube),
        lambda: orthogonal_mp_gram(unit @ unit.T, unit @ flat(cube).T, n_nonzero_coefs=10),
        rounds=5,
    )
    rows.append(("time over orthogonal_mp_gram's with 10 atoms", ours / omp, "≤ 0.2"))
    yield targets("RSFoBa's defaults at 30 dB, medians of 5 scenes", rows)

    cases = [(5, snr, noise) for noise in ("white", "correlated") for snr in (20, 30, 40)]
    cases += [(count, 30, "white") for count in (3, 7, 9, 11, 15)]
    found = []
    for count, snr, noise in cases:
        chosen = [*NAMED, 477, *np.setdiff1d(draw_minerals(9, 0), NAMED)][:count]
        scenes = [
            patchwork(chosen, s, snr=snr, correlated_noise=noise != "white") for s in range(3)
        ]
        found.append([np.mean([error(s, m) for s in scenes]) for m in methods(count).values()])
    names, found = list(methods(5)), np.array(found)
    yield table(
        "RMSE × 100 at the paper's settings, on blocks of 16 × 16, means of 3 scenes",
        ["minerals", "dB", "noise", *names],
        [[*case, *(100 * row)] for case, row in zip(cases, found, strict=True)],
    )
    claims = [("RSFoBa", other) for other in ("SUnSAL", "FoBa", "SOMP", "SFoBa", "RSOMP")]
    claims += [("SFoBa", "SOMP"), ("RSOMP", "SOMP"), ("+ SUnSAL", "RSFoBa"), ("defaults", "RSFoBa")]
    ratios = [found[:, names.index(a)] / found[:, names.index(b)] for a, b in claims]
    yield table(
        f"The rankings, over those {len(cases)} cases. Within 1% is a tie",
        ["first", "second", "first is better", "tie", "second is better"],
        [
            [*claim, np.sum(r < 0.99), np.sum(abs(r - 1) <= 0.01), np.sum(r > 1.01)]
            for claim, r in zip(claims, ratios, strict=True)
        ],
    )
