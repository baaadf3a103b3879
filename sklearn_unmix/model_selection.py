"""A splitter, scorers and grids, with which scikit-learn's searches tune on one image."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from . import metrics
from ._base.parameters import one_of
from ._numerics.arrays import FloatArray, IntArray
from ._runtime.messages import warn
from ._scene.data_arrays import aligned, as_floats, bands_last
from ._scene.names import names_of
from ._scene.pairing import column_names, pair_by_name

__all__ = ["WholeScene", "automatic_grid", "paper_grid", "reference_scorer", "refine_grid"]

Grid = list[dict[str, list[Any]]]
_GridName = Literal[
    "gtvmbo", "gtvmbo-lam", "gtvmbo-lam-fine", "nltv", "rsfoba", "rsfoba-sigma", "cusal", "nmftv"
]
_WEIGHTS = ("lam", "lam_spatial", "lam_spectral", "mu", "sigma")


class _AllRows(np.ndarray):
    """Indices that warn when a subset is drawn from them, as a halving search does."""

    def __getitem__(self, key: Any) -> Any:
        first = key[0] if isinstance(key, tuple) and key else key
        if isinstance(first, np.ndarray) and first.ndim and first.dtype.kind in "iu":
            warn(
                "This search draws rows at random from WholeScene's split, which breaks an image's "
                "geometry and misleads spatial terms. Give a halving search resource='max_iter', "
                "or use GridSearchCV."
            )
        return np.asarray(self)[key]


class WholeScene(BaseCrossValidator):
    """A splitter with one split, which fits and scores on the whole image.

    Ordinary folds cut an image apart. Nothing is lost without them: a reference is never shown
    to ``fit``, and an unmixer's own ``score`` holds out bands instead of pixels.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sklearn_unmix import NMFTV
    >>> from sklearn_unmix.datasets import make_blocks_scene
    >>> search = GridSearchCV(NMFTV(5, random_state=0), {"lam_spatial": [0, 0.1]}, cv=WholeScene())
    >>> search.fit(make_blocks_scene(random_state=0).cube).best_params_
    {'lam_spatial': 0.1}
    """

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[IntArray, ...]]:
        """Yield every index of X's first axis, as both the training and the test set."""
        everything = np.arange(X.shape[0] if hasattr(X, "shape") else len(X))
        yield everything.view(_AllRows), everything

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return the number of splits, which is one."""
        return 1


def reference_scorer(
    name: Literal["nmse", "rmse", "sre", "angle", "accuracy"], *, endmembers: Any = None
) -> Any:
    """Make a ``scoring`` argument that compares with a reference, which ``fit`` gets as ``y``.

    Components are paired by name, or else matched, as in :mod:`sklearn_unmix.metrics`. Missing or
    surplus components count as errors. Greater is better, so errors are negated. No-data pixels
    are ignored. The estimator may end a ``Pipeline``. For :class:`~sklearn_unmix.RSFoBa`, ``y``
    has a column for each spectrum of the library.

    Parameters
    ----------
    name : {"nmse", "rmse", "sre", "angle", "accuracy"}
        The metric. ``y`` holds abundances, laid out as X is. For
        ``"accuracy"`` it may hold labels, with −1 or NaN for an unlabeled pixel.
    endmembers : array-like of shape (n_components, n_bands), optional
        The reference for ``"angle"``. By default it is the spectra that best explain X with
        the abundances ``y``.

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``.

    Examples
    --------
    >>> from sklearn_unmix import FCLS
    >>> from sklearn_unmix.datasets import make_scene
    >>> scene = make_scene(random_state=0)
    >>> model = FCLS(scene.endmembers).fit(scene.cube)
    >>> -0.01 < reference_scorer("rmse")(model, scene.cube, scene.abundances) < 0
    True
    """
    one_of("nmse", "rmse", "sre", "angle", "accuracy").check(name, "name")
    return _ReferenceScorer(name, endmembers)


class _ReferenceScorer:
    """The result of ``reference_scorer``. It is a class so that a search can be pickled."""

    def __init__(self, name: str, endmembers: Any) -> None:
        self.name = name
        self.endmembers = endmembers

    def __repr__(self) -> str:
        return f"reference_scorer({self.name!r})"

    def __call__(self, estimator: Any, X: Any, y: Any = None) -> float:
        model = estimator
        while isinstance(model, Pipeline):
            model = model[-1]
        if self.name == "angle" and self.endmembers is not None:
            return -_mean_angle(self.endmembers, model)
        if y is None:
            raise ValueError(f"{self!r} needs the reference: call search.fit(X, reference).")
        X = bands_last(X)
        y = aligned(y, X)
        if self.name == "angle":
            is_spectra = np.ndim(y) == 2 and np.shape(y)[1] == np.shape(X)[-1] and len(y) != len(X)
            return -_mean_angle(y if is_spectra else _regress_spectra(X, y), model)
        order = pair_by_name(column_names(y), _output_names(model))
        y = as_floats(y)
        if self.name == "accuracy":
            return _accuracy(estimator, X, y, order)
        y, maps, match = _same_columns(y, np.asarray(estimator.transform(X)), model, order)
        if self.name == "sre":
            return metrics.sre(y, maps, match=match)
        error = metrics.abundance_nmse if self.name == "nmse" else metrics.abundance_rmse
        return -error(y, maps, match=match)


def _output_names(model: Any) -> Any:
    return model.get_feature_names_out() if hasattr(model, "get_feature_names_out") else None


def _dominant_labels(abundances: Any) -> IntArray:
    """Return the index of each pixel's largest abundance, or −1 for no-data."""
    values = np.asarray(abundances)
    return np.where(np.isnan(values).any(axis=-1), -1, values.argmax(axis=-1))


def _accuracy(estimator: Any, X: Any, y: FloatArray, order: IntArray | None) -> float:
    """Return the accuracy of the labels. ``order`` pairs the columns of ``y`` with them by name."""
    if hasattr(estimator, "predict"):
        labels = np.asarray(estimator.predict(X))
    else:
        labels = _dominant_labels(estimator.transform(X))
    if y.size == labels.size:
        return metrics.overall_accuracy(y, labels)
    classes = _dominant_labels(y)
    accuracy = metrics.overall_accuracy(classes, labels)  # this also checks the shapes
    if order is None:
        return accuracy
    classes = classes.reshape(labels.shape)
    return float(np.mean(order[classes] == labels, where=(classes >= 0) & (labels >= 0)))


def _pad_columns(values: FloatArray, width: int) -> FloatArray:
    """Append columns of zeros until the last axis has at least this width."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, max(width - values.shape[-1], 0))])


def _same_columns(
    y: FloatArray, maps: FloatArray, model: Any, order: IntArray | None
) -> tuple[FloatArray, FloatArray, bool]:
    """Give the reference and the maps the same columns, and say whether they need matching."""
    n_true = y.shape[-1]
    n_found = maps.shape[-1]
    is_over_library = getattr(model, "library", None) is not None and n_true == model._library_size
    if order is None and is_over_library:
        order = np.full(n_true, -1)
        order[model.support_] = np.arange(n_found)
    if order is not None:
        surplus = np.setdiff1d(np.arange(n_found), order)
        # A missing component has the index −1, which picks the appended column of zeros.
        maps = _pad_columns(maps, n_found + 1)[..., np.append(order, surplus)]
    # A reference with empty columns is over a library, where a similar spectrum is no match.
    match = order is None and bool(np.nan_to_num(y).reshape(-1, n_true).any(axis=0).all())
    return _pad_columns(y, maps.shape[-1]), _pad_columns(maps, n_true), match


def _regress_spectra(X: Any, y: Any) -> dict[str, Any]:
    """Return, as a library, the spectra that best explain X with the abundances ``y``."""
    pixels = as_floats(X).reshape(-1, np.shape(X)[-1])
    abundances = as_floats(y).reshape(len(pixels), -1)
    bands = ~np.isnan(pixels).all(axis=0)
    known = ~(np.isnan(pixels[:, bands]).any(axis=1) | np.isnan(abundances).any(axis=1))
    present = abundances[known].any(axis=0)
    names = column_names(y)
    return {
        "spectra": np.linalg.pinv(abundances[known][:, present]) @ pixels[known],
        "names": None if names is None else np.asarray(names)[present],
    }


def _mean_angle(reference: Any, model: Any) -> float:
    """Return the mean angle to the model's endmembers. A missing endmember counts as 90°."""
    order = pair_by_name(names_of(reference), _output_names(model))
    reference = as_floats(reference["spectra"] if isinstance(reference, Mapping) else reference)
    if order is None:
        estimate = _pad_columns(model.components_.T, len(reference)).T
    else:
        estimate = np.pad(model.components_, [(0, 1), (0, 0)])[order]
    return metrics.spectral_angle(reference, estimate, match=order is None)


def _log_range(center: float, n_decades: float, step: float = 1.0) -> list[float]:
    """Return values from ``n_decades`` below the center to as many above, in steps of decades."""
    powers = np.arange(-n_decades, n_decades + step / 2, step)
    return [float(center * 10**power) for power in powers]


def paper_grid(
    name: _GridName, *, around: Mapping[str, float] | None = None, prefix: str = ""
) -> Grid:
    """Return the parameters that a paper searched, as a ``param_grid``.

    The papers scale their scenes to about 0 to 1, except Salinas-A, which is in raw counts.

    Parameters
    ----------
    name : str
        The name of the grid.

        - ``"gtvmbo"`` has 308 points: λ from 10⁻⁵ to 10⁵, ρ/λ from 10⁻³ to 10³, and γ from 10² to
          10⁵.
        - ``"gtvmbo-lam"`` varies only that λ, with ρ = λ and γ = 10⁷ λ.
        - ``"gtvmbo-lam-fine"`` does the same in half decades. It starts from 10⁻⁸, because the best
          λ can be that small.
        - ``"nltv"`` varies λ and μ by two decades each way from the values for Salinas-A.
        - ``"rsfoba"`` has 13 values of λ, and ``"rsfoba-sigma"`` has five values of σ.
        - ``"cusal"`` has five values of λ. The paper multiplies them by a sparsity ŝ, which is of
          the order of one.
        - ``"nmftv"`` varies both weights and ρ by a decade each way from the paper's only setting.

        .. versionadded:: 0.2.0
           The grid ``"gtvmbo-lam-fine"``.
    around : dict, optional
        Other centers, by parameter name. They apply to ``"nltv"`` and ``"nmftv"``.
    prefix : str, default=""
        The text to put before each name, such as ``"unmix__"`` for a step of a ``Pipeline``.

    Returns
    -------
    list of dict

    Examples
    --------
    >>> from sklearn.model_selection import ParameterGrid
    >>> len(ParameterGrid(paper_grid("gtvmbo")))
    308
    """
    centers = {
        "nltv": {"lam": 1e4, "mu": 1e-4},
        "nmftv": {"lam_spatial": 2.0, "lam_spectral": 0.1, "rho": 10.0},
    }
    lams = _log_range(1, 5)
    gammas = [1e2, 1e3, 1e4, 1e5]

    def tied(values: list[float]) -> Grid:
        return [{"lam": [lam], "rho": [lam], "gamma": [1e7 * lam]} for lam in values]

    grids: dict[str, Grid] = {
        "gtvmbo": [{"lam": [lam], "rho": _log_range(lam, 3), "gamma": gammas} for lam in lams],
        "gtvmbo-lam": tied(lams),
        "gtvmbo-lam-fine": tied([10 ** (half / 2) for half in range(-16, 11)]),
        "rsfoba": [
            {"lam": [1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05, 0.1, 0.3, 0.5, 1.0, 3.0, 5.0, 10.0]}
        ],
        "rsfoba-sigma": [{"sigma": [1 / 3, 2 / 3, 1.0, 3.0, 5.0]}],
        "cusal": [{"lam": [1e-5, 5e-5, 1e-4, 5e-4, 1e-3]}],
    }
    one_of(*grids, *centers).check(name, "name")
    unknown = set(around or {}) - set(centers.get(name, {}))
    if unknown:
        raise ValueError(f"The {name!r} grid has no centre for {sorted(unknown)}.")
    if name in centers:
        n_decades = 2 if name == "nltv" else 1
        values = centers[name] | dict(around or {})
        grids[name] = [{key: _log_range(value, n_decades) for key, value in values.items()}]
    return [{prefix + key: list(values) for key, values in part.items()} for part in grids[name]]


def automatic_grid(fitted: Any) -> dict[str, list[Any]]:
    """Return a ``param_grid`` around the weights that a fit chose.

    The grid therefore suits the scene's unit and noise. It varies each of ``lam``, ``lam_spatial``,
    ``lam_spectral``, ``mu`` and ``sigma`` that is ``"auto"``. The values go in half decades, to a
    decade each way from the fitted value. ``"auto"`` itself is among them.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    fitted : estimator or Pipeline
        An estimator that was fitted on the scene that will be searched.

    Returns
    -------
    dict

    Examples
    --------
    >>> from sklearn_unmix import GTVMBOUnmixer
    >>> from sklearn_unmix.datasets import make_scene
    >>> model = GTVMBOUnmixer(4, random_state=0).fit(make_scene(random_state=0).cube)
    >>> *numbers, last = automatic_grid(model)["lam"]
    >>> np.log10(np.divide(numbers, model.lam_)).round(1), last
    (array([-1. , -0.5,  0. ,  0.5,  1. ]), 'auto')
    """
    check_is_fitted(fitted)
    parameters = fitted.get_params()
    grid = {}
    for name, value in parameters.items():
        step, _, weight = name.rpartition("__")
        owner = parameters[step] if step else fitted
        is_automatic = weight in _WEIGHTS and isinstance(value, str) and value == "auto"
        # A clusterer stops whitening once a weight is given, so its fitted weights would not fit.
        if is_automatic and getattr(owner, "whitening_", None) is None:
            center = getattr(owner, f"{weight}_", 0)
            if 0 < center < np.inf:
                grid[name] = [*_log_range(center, 1, 0.5), "auto"]
    if not grid:
        raise ValueError(
            f"This {type(fitted).__name__} chose no weight that a search could vary. Fit it with "
            f'one of {", ".join(_WEIGHTS)} set to "auto", or write the grid yourself.'
        )
    return grid


def refine_grid(best_params: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return a finer ``param_grid`` around the best parameters of a search.

    The values go in quarter decades, to half a decade each way from the best.

    Parameters
    ----------
    best_params : dict
        A search's ``best_params_``. Positive, finite floats are refined. Other values, integers
        among them, are kept as they are.

    Returns
    -------
    dict
        A ``param_grid``.

    Examples
    --------
    >>> np.log10(refine_grid({"lam": 1e3})["lam"])
    array([2.5 , 2.75, 3.  , 3.25, 3.5 ])
    """
    return {
        name: _log_range(float(value), 0.5, 0.25)
        if isinstance(value, float | np.floating) and 0 < value < np.inf
        else [value]
        for name, value in best_params.items()
    }
