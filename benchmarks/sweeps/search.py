"""A search on one image, and its pictures."""

from matplotlib.figure import Figure
from sklearn.model_selection import GridSearchCV

from sklearn_unmix.model_selection import WholeScene, reference_scorer

from ..report import RESULTS


def sweep(model, grid, cube, reference, scoring, n_jobs=2):
    scoring = reference_scorer(scoring) if isinstance(scoring, str) else scoring
    search = GridSearchCV(
        model,
        grid,
        cv=WholeScene(),
        scoring=scoring,
        refit=False,
        n_jobs=n_jobs,
        error_score="raise",
    )
    return search.fit(cube, reference)


def scores(search):
    return search.cv_results_["mean_test_score"]


def heading(words):
    return f"{words}\n{'-' * len(words)}\n"


def panels(n_rows, n_cols):
    figure = Figure((4.2 * n_cols, 3.3 * n_rows), dpi=70, layout="constrained")
    return figure.subplots(n_rows, n_cols, squeeze=False)


def picture(axes, name, caption):
    axes.flat[0].figure.savefig(RESULTS / f"{name}.png")
    return f".. figure:: /results/{name}.png\n\n   {caption}\n"


def reproduced(measured, printed):
    """For an error: within a tenth of the printed one, or better."""
    return "yes" if measured <= 1.1 * printed else "**no**"
