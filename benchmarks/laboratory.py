"""Concentrations in a laboratory's mixtures, beside non-negative least squares and PLS."""

import warnings

import numpy as np
from scipy.optimize import nnls
from sklearn.cross_decomposition import PLSRegression

from sklearn_unmix import FCLS, datasets

from . import truths
from .report import check, table

N_DRAWS = 20
LEARNED_LIMITS = {"metals": "≤ 0.07", "alcohols": "≤ 0.2", "nitrate": "≤ 0.3", "HPLC": "≤ 0.02"}
CALIBRATED_LIMITS = {"metals": "≤ 0.05", "alcohols": "≤ 0.1"}


def error(data, found, rows=slice(None)):
    """Each material's RMSE over that of guessing its mean, averaged."""
    found = found[:, : data.known.shape[1]]
    if data.is_whole:
        found = found / found.sum(axis=1, keepdims=True)
    errors = np.sqrt(np.mean((found - data.known)[rows] ** 2, axis=0))
    return float(np.mean(errors / data.known[rows].std(axis=0)))


def draw_standards(data, seed):
    """Mark the repeats of four more mixtures than there are materials."""
    groups = np.unique(data.known, axis=0, return_inverse=True)[1].ravel()
    count = data.known.shape[1] + 4
    return np.isin(groups, np.random.default_rng(seed).choice(groups.max() + 1, count, False))


def calibrated(data, is_standard, noise):
    y = np.full((len(data.known), len(data.spectra)), np.nan)
    y[is_standard, : data.known.shape[1]] = data.known[is_standard]
    model = FCLS(data.spectra, sum_to_one=data.is_whole, noise=noise, calibrate=True)
    return error(data, model.fit_transform(data.mixtures, y), ~is_standard)


def pls(data, is_standard):
    """PLS on the same standards. It gets the count of components that is best on the others."""
    X, y = data.mixtures[is_standard], data.known[is_standard]
    models = (PLSRegression(count, scale=False).fit(X, y) for count in range(1, y.shape[1] + 4))
    return min(error(data, model.predict(data.mixtures), ~is_standard) for model in models)


def warns_of_free_amounts(X, spectra):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        FCLS(spectra).fit(X)
    return any("sum_to_one=False" in str(warning.message) for warning in said)


def without_standards():
    rows = []
    for name, data in truths.laboratory().items():
        plain = np.array([nnls(data.spectra.T, mixture)[0] for mixture in data.mixtures])
        models = (FCLS(data.spectra), FCLS(data.spectra, sum_to_one=False, noise="learned"))
        default, learned = (error(data, model.fit_transform(data.mixtures)) for model in models)
        warns = warns_of_free_amounts(data.mixtures, data.spectra)
        rows.append([name, default, "yes" if warns else "no", error(data, plain), learned])
        check(f"{name}, learned noise", learned, LEARNED_LIMITS[name])
    return table(
        "With pure spectra alone. The error of guessing the mean is 1",
        ["set", "default FCLS", "it warns", "non-negative least squares", "learned noise"],
        rows,
    )


def with_standards():
    rows = []
    for name, data in truths.laboratory().items():
        draws = [draw_standards(data, seed) for seed in range(N_DRAWS)]
        errors = [
            [pls(data, draw), calibrated(data, draw, "white"), calibrated(data, draw, "learned")]
            for draw in draws
        ]
        rows.append([name, *np.median(errors, axis=0), np.max(errors, axis=0)[-1]])
        check(f"{name}, calibrated", rows[-1][3], CALIBRATED_LIMITS.get(name, ""))
    return table(
        f"With standards, on the other mixtures. Medians of {N_DRAWS} draws",
        ["set", "PLS", "calibrated", "calibrated, learned noise", "its worst draw"],
        rows,
    )


def outdoors():
    hysu = datasets.fetch_hysu()
    berlin = truths.berlin()
    scenes = {"HySU": hysu, "Samson": datasets.fetch_samson()}
    scenes["Jasper Ridge"] = datasets.fetch_jasper_ridge()
    pairs = [(scene.cube, scene.endmembers) for scene in scenes.values()]
    n_warned = sum(warns_of_free_amounts(*pair) for pair in [*pairs, (berlin.cube, berlin.spectra)])
    check("outdoor scenes that warn of free amounts", n_warned, "≤ 0")
    rows = []
    for name, scene in scenes.items():
        models = (FCLS(scene.endmembers, noise=noise) for noise in ("white", "learned"))
        if name == "HySU":
            crop = truths.HYSU_CROPS["all targets"]
            maps = (model.fit_transform(scene.cube[crop]) for model in models)
            errors = [truths.area_errors(hysu, found, crop)[0] for found in maps]
            rows.append(["HySU: error of the 3 m targets' areas, in percent", *errors])
        else:
            models = (model.set_params(normalize=True) for model in models)
            maps = (model.fit_transform(scene.cube) for model in models)
            errors = [np.sqrt(np.mean((found - scene.abundances) ** 2)) for found in maps]
            rows.append([f"{name}: abundance RMSE, with normalize=True", *errors])
    return table("Outdoors, learned noise harms", ["scene", "white", "learned"], rows)


def run():
    yield without_standards()
    yield with_standards()
    yield outdoors()
