"""How far answers move under changes that mean nothing, and the defaults on few bands."""

from functools import partial

import numpy as np

import sklearn_unmix as su
from sklearn_unmix.metrics import abundance_rmse

from .report import check, figures, table
from .scenes import cuprite, jasper, salinas, samson
from .truths import berlin, urban, with_few_bands

BLIND = (su.ArchetypalAnalysis, su.GTVMBOUnmixer, su.NMFTV)


def blind_maps(kind, count, cube, seed=0):
    return kind(count, normalize=True, random_state=seed).fit_transform(cube)


def largest_moves(kind, count, cube):
    """Compare the maps as they come, so that another order of the components counts too."""
    maps = partial(blind_maps, kind, count)
    turned = np.pad(cube[::-1].transpose(1, 0, 2), [(2, 2), (9, 0), (0, 0)], constant_values=np.nan)
    changed = [
        [maps(cube * 255), maps(cube * 5000)],
        [maps(cube.astype(np.float32))],
        [maps(turned)[2:-2, 9:].transpose(1, 0, 2)[::-1]],
        [maps(cube, seed) for seed in (1, 2, 3)],
    ]
    plain = maps(cube)
    return [max(np.sqrt(np.mean((other - plain) ** 2)) for other in group) for group in changed]


def few_bands():
    rows = []
    for name, scene in (("Samson", samson()), ("Jasper Ridge", jasper()), ("Urban crop", urban())):
        for n_bands in (4, 6, 10):
            cube = with_few_bands(scene.cube, n_bands)
            maps = [blind_maps(kind, scene.abundances.shape[-1], cube) for kind in BLIND]
            start, default, smooth = (abundance_rmse(scene.abundances, found) for found in maps)
            check(
                f"{name} on {n_bands} bands, the default over its start", default / start, "≤ 1.15"
            )
            rows.append([name, n_bands, start, default / start, smooth / start])
    return table(
        "Few bands: the abundance RMSE of ArchetypalAnalysis, and that of the others over it",
        ["scene", "bands", *(kind.__name__ for kind in BLIND)],
        rows,
    )


def run():
    scenes = [(3, samson()), (4, jasper()), (4, urban()), (4, berlin()), (6, salinas())]
    rows = []
    for kind in BLIND:
        moves = [
            largest_moves(kind, count, scene.cube) for count, scene in [*scenes, (5, cuprite())]
        ]
        rows.append([kind.__name__, *np.max(moves, axis=0)])
        check(f"{kind.__name__}'s move with the unit", rows[-1][1], "≤ 0.02")
    yield table(
        "The largest RMS change in blind maps, over Samson, Jasper Ridge, the Urban crop, Berlin, "
        "Salinas-A and Cuprite",
        ["method", "× 255 or × 5,000", "float32", "flip, transpose and border", "seed"],
        rows,
    )
    city = berlin()
    models = (su.ClassUnmixer(city.spectra, city.classes, random_state=seed) for seed in range(10))
    covers = [model.fit_transform(city.cube).mean(axis=(0, 1)) for model in models]
    spread = np.ptp(covers, axis=0).max()
    yield figures(
        "ClassUnmixer on Berlin",
        [("the largest range of a class's mean cover, over 10 seeds", spread, "≤ 0.02")],
    )
    yield few_bands()
