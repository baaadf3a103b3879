"""Qin et al.: the grid of 308 points, its refinement, Table V, and σ."""

import tempfile
import time

import numpy as np
from threadpoolctl import threadpool_limits

from sklearn_unmix.model_selection import paper_grid, refine_grid
from sklearn_unmix.plotting import plot_sweep

from ..report import table, targets
from ..scenes import jasper, paper_gtvmbo, samson, squares
from .search import heading, panels, picture, reproduced, scores, sweep

SEEDS = range(3)
PRINTED = {  # iterations, and the nMSE of gtvMBO and of GraphL
    "Samson": (30, 0.243, 0.302),
    "Jasper Ridge": (100, 0.353, 0.380),
    "75 × 75, 10 dB": (30, 0.327, 0.364),
    "75 × 75, 20 dB": (30, 0.314, 0.242),
}
TABLE_V = {"Samson": 0.27, "Jasper Ridge": 0.35}
SIGMAS = [0.001, 0.01, 0.1, 1.0, 5.0, 50.0]


def search(name, grid, seed, memory, n_jobs=2, **options):
    scene = {"Samson": samson, "Jasper Ridge": jasper}.get(
        name, lambda: squares(int(name[-5:-3]), 0)
    )()
    model = paper_gtvmbo(
        len(scene.endmembers),
        max_iter=PRINTED[name][0],
        memory=memory,
        random_state=seed,
        **options,
    )
    return sweep(model, grid, scene.cube, scene.abundances, "nmse", n_jobs)


def two_stages(name, memory, regularizer):
    """The grid with the first seed, and its refinement with each."""
    coarse = search(name, paper_grid("gtvmbo"), SEEDS[0], memory, regularizer=regularizer)
    finer = refine_grid(coarse.best_params_)
    return coarse, [search(name, finer, seed, memory, regularizer=regularizer) for seed in SEEDS]


def spread(searches):
    errors = [-found.best_score_ for found in searches]
    return np.median(errors), f"{min(errors):.3f} to {max(errors):.3f}"


def full_grids(memory, best):
    rows, axes = [], panels(4, 2)
    for (name, (_, *printed)), pair in zip(PRINTED.items(), axes, strict=True):
        for regularizer, figure, ax in zip(("mbo", "laplacian"), printed, pair, strict=True):
            coarse, fine = two_stages(name, memory, regularizer)
            best[name, regularizer], (median, span) = fine, spread(fine)
            rows.append(
                [
                    name,
                    regularizer,
                    figure,
                    -coarse.best_score_,
                    median,
                    span,
                    reproduced(median, figure),
                ]
            )
            params = [p | {"rho / lam": p["rho"] / p["lam"]} for p in coarse.cv_results_["params"]]
            results = {"params": params, "mean_test_score": np.maximum(scores(coarse), -1)}
            plot_sweep(results, "lam", "rho / lam", ax=ax).set_title(f"{name}, {regularizer}")
    yield table(
        f"Best nMSE: the grid with one seed, and the median of {len(SEEDS)} refinements",
        ["scene", "regularizer", "printed", "308 points", "refined", "over seeds", "reproduced"],
        rows,
    )
    yield picture(
        axes, "gtvmbo", "Minus the nMSE for the first seed, at the best γ, cut off at −1."
    )


def one_parameter(memory, best):
    rows = []
    for name, printed in TABLE_V.items():
        median, span = spread([search(name, paper_grid("gtvmbo-lam"), s, memory) for s in SEEDS])
        rows.append([name, printed, median, span, reproduced(median, printed)])
    yield table(
        "Table V: λ alone, with ρ = λ and γ = 10⁷ λ",
        ["scene", "printed", "measured", "over seeds", "reproduced"],
        rows,
    )
    rows = []
    for name in PRINTED:
        found = [
            search(name, {"sigma": SIGMAS}, s, memory, **best[name, "mbo"][s].best_params_)
            for s in SEEDS
        ]
        rows.append([name, *-np.median(list(map(scores, found)), axis=0)])
    yield table(
        "nMSE over σ, at the settings that were best for σ = 5",
        ["scene", *(f"σ = {s:g}" for s in SIGMAS)],
        rows,
    )


def two_jobs(memory):
    """The workers are running already."""
    times, found = [], []
    for n_jobs in (1, 2):
        with threadpool_limits(1):
            start = time.perf_counter()
            found.append(scores(search("Samson", paper_grid("gtvmbo"), 0, memory, n_jobs)))
            times.append(time.perf_counter() - start)
    return [
        ("n_jobs=2: speed over one job on one thread", times[0] / times[1], "≥ 1.5"),
        ("n_jobs=2: scores that differ", np.sum(found[0] != found[1]), "≤ 0"),
    ]


def run():
    best = {}
    yield heading("gtvMBO and GraphL")
    with tempfile.TemporaryDirectory() as memory:
        yield from full_grids(memory, best)
        yield from one_parameter(memory, best)
        limits = {"Samson": "≤ 0.25", "Jasper Ridge": "≤ 0.40"}
        rows = [
            (f"{name}: best nMSE", spread(best[name, "mbo"])[0], limit)
            for name, limit in limits.items()
        ]
        yield targets("The sweep of gtvMBO", rows + two_jobs(memory))
