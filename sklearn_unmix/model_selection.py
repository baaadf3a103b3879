"""What scikit-learn's searches need to tune an estimator on one image."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from . import metrics
from ._base.parameters import one_of
from ._numerics.arrays import FloatArray, IntArray
from ._runtime.messages import warn
from ._scene.data_arrays import aligned, as_floats, bands_last

__all__ = ["WholeScene", "automatic_grid", "paper_grid", "reference_scorer", "refine_grid"]

Grid = list[dict[str, list[Any]]]
_WEIGHTS = ("lam", "lam_spatial", "lam_spectral", "mu", "sigma")


class _AllRows(np.ndarray):
    """Indices that warn if some are drawn from them, which is how a halving search shows."""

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
        """One."""
        return 1


def reference_scorer(name: str, *, endmembers: Any = None) -> Any:
    """A ``scoring`` argument that compares with a reference, passed to ``fit`` as ``y``.

    Components are matched first, and missing or surplus ones count as errors. Greater is better,
    so errors are negated. No-data pixels are ignored. The estimator may end a ``Pipeline``. For
    :class:`~sklearn_unmix.RSFoBa`, ``y`` has a column for each spectrum of the library.

    Parameters
    ----------
    name : {"nmse", "rmse", "sre", "angle", "accuracy"}
        One of :mod:`sklearn_unmix.metrics`. ``y`` holds abundances, laid out as X is. For
        ``"accuracy"`` it may hold labels, with −1 or NaN for an unlabelled pixel.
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
    def __init__(self, name: str, endmembers: Any) -> None:
        self.name, self.endmembers = name, endmembers

    def __repr__(self) -> str:
        return f"reference_scorer({self.name!r})"

    def __call__(self, estimator: Any, X: Any, y: Any = None) -> float:
        last = estimator
        while isinstance(last, Pipeline):
            last = last[-1]
        if self.name == "angle" and self.endmembers is not None:
            return -_mean_angle(self.endmembers, last.components_)
        if y is None:
            raise ValueError(f"{self!r} needs the reference: call search.fit(X, reference).")
        X, y = bands_last(X), as_floats(aligned(y, X))
        if self.name == "angle":
            given = y.ndim == 2 and y.shape[1] == np.shape(X)[-1] and len(y) != len(X)
            return -_mean_angle(y if given else _spectra_behind(X, y), last.components_)
        if self.name == "accuracy":
            predicts = hasattr(estimator, "predict")
            labels = estimator.predict(X) if predicts else _largest(estimator.transform(X))
            return metrics.overall_accuracy(y if y.size == labels.size else _largest(y), labels)
        y, maps, match = _comparable(y, np.asarray(estimator.transform(X)), last)
        if self.name == "sre":
            return metrics.sre(y, maps, match=match)
        error = metrics.abundance_nmse if self.name == "nmse" else metrics.abundance_rmse
        return -error(y, maps, match=match)


def _largest(abundances: Any) -> IntArray:
    values = np.asarray(abundances)
    return np.where(np.isnan(values).any(axis=-1), -1, values.argmax(axis=-1))


def _comparable(y: FloatArray, maps: FloatArray, model: Any) -> tuple[FloatArray, FloatArray, bool]:
    """Both with the same columns, and whether those still need matching."""
    width = y.shape[-1]
    if getattr(model, "library", None) is not None and width == model._library_size:
        whole = np.zeros((*maps.shape[:-1], width)) + 0 * maps[..., :1]  # keeps the NaN
        whole[..., model.support_] = maps
        return y, whole, False
    # A reference with empty columns is over a library, where a look-alike is no match.
    match = bool(np.nan_to_num(y).reshape(-1, width).any(axis=0).all())
    size = max(width, maps.shape[-1])
    y, maps = (np.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, size - a.shape[-1])]) for a in (y, maps))
    return y, maps, match


def _spectra_behind(X: Any, y: FloatArray) -> FloatArray:
    pixels = as_floats(X).reshape(-1, np.shape(X)[-1])
    shares, bands = y.reshape(len(pixels), -1), ~np.isnan(pixels).all(axis=0)
    known = ~(np.isnan(pixels[:, bands]).any(axis=1) | np.isnan(shares).any(axis=1))
    shares = shares[known]
    return np.linalg.pinv(shares[:, shares.any(axis=0)]) @ pixels[known]


def _mean_angle(reference: Any, components: FloatArray) -> float:
    reference = as_floats(reference)
    missing = max(len(reference) - len(components), 0)  # each is at 90° to its reference
    return metrics.spectral_angle(reference, np.pad(components, [(0, missing), (0, 0)]))


def _decades(centre: float, reach: float, step: float = 1.0) -> list[float]:
    return [float(centre * 10**power) for power in np.arange(-reach, reach + step / 2, step)]


def paper_grid(name: str, *, around: Mapping[str, float] | None = None, prefix: str = "") -> Grid:
    """A paper's sweep, as a ``param_grid``.

    Parameters
    ----------
    name : str
        ``"gtvmbo"``: λ from 10⁻⁵ to 10⁵, ρ/λ from 10⁻³ to 10³, and γ from 10² to 10⁵, which
        is 308 points. ``"gtvmbo-lam"``: that λ alone, with ρ = λ and γ = 10⁷ λ.
        ``"gtvmbo-lam-fine"``: the same in half decades from 10⁻⁸, where its best λ lie. ``"nltv"``:
        λ and μ, two decades each way from those for Salinas-A. ``"rsfoba"``: 13 values of λ.
        ``"rsfoba-sigma"``: five of σ. ``"cusal"``: five of λ, which the paper multiplies by a
        sparsity ŝ of the order of one. ``"nmftv"``: both weights and ρ, a decade each way from
        the paper's single setting. The papers' scenes are scaled to about 0 to 1, except
        Salinas-A, which is in raw counts.
    around : dict, optional
        Other centres, by parameter name, for ``"nltv"`` and ``"nmftv"``.
    prefix : str, default=""
        Put before each name, such as ``"unmix__"`` for a step of a ``Pipeline``.

    Returns
    -------
    list of dict

    Examples
    --------
    >>> from sklearn.model_selection import ParameterGrid
    >>> len(ParameterGrid(paper_grid("gtvmbo")))
    308
    """
    centres = {
        "nltv": {"lam": 1e4, "mu": 1e-4},
        "nmftv": {"lam_spatial": 2.0, "lam_spectral": 0.1, "rho": 10.0},
    }
    lams, gammas = _decades(1, 5), [1e2, 1e3, 1e4, 1e5]

    def tied(values: list[float]) -> Grid:
        return [{"lam": [lam], "rho": [lam], "gamma": [1e7 * lam]} for lam in values]

    grids: dict[str, Grid] = {
        "gtvmbo": [{"lam": [lam], "rho": _decades(lam, 3), "gamma": gammas} for lam in lams],
        "gtvmbo-lam": tied(lams),
        "gtvmbo-lam-fine": tied([10 ** (half / 2) for half in range(-16, 11)]),
        "rsfoba": [
            {"lam": [1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05, 0.1, 0.3, 0.5, 1.0, 3.0, 5.0, 10.0]}
        ],
        "rsfoba-sigma": [{"sigma": [1 / 3, 2 / 3, 1.0, 3.0, 5.0]}],
        "cusal": [{"lam": [1e-5, 5e-5, 1e-4, 5e-4, 1e-3]}],
    }
    one_of(*grids, *centres).check(name, "name")
    if unknown := set(around or {}) - set(centres.get(name, {})):
        raise ValueError(f"The {name!r} grid has no centre for {sorted(unknown)}.")
    if name in centres:
        reach, values = 2 if name == "nltv" else 1, centres[name] | dict(around or {})
        grids[name] = [{key: _decades(value, reach) for key, value in values.items()}]
    return [{prefix + key: list(values) for key, values in part.items()} for part in grids[name]]


def automatic_grid(fitted: Any) -> dict[str, list[Any]]:
    """A ``param_grid`` around the weights that a fit chose, whatever the scene's units and noise.

    Each of ``lam``, ``lam_spatial``, ``lam_spectral``, ``mu`` and ``sigma`` that is ``"auto"``
    gets half decades, to a decade each way from its fitted value, and ``"auto"`` itself.

    Parameters
    ----------
    fitted : estimator or Pipeline
        Fitted on the scene that will be searched.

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
    grid, parameters = {}, fitted.get_params()
    for name, value in parameters.items():
        step, _, weight = name.rpartition("__")
        owner = parameters[step] if step else fitted
        is_left = weight in _WEIGHTS and isinstance(value, str) and value == "auto"
        # A weight that is given takes the clusterer back to the paper's distance, and its scale.
        is_left &= getattr(owner, "whitening_", None) is None
        if is_left and 0 < (centre := getattr(owner, f"{weight}_", 0)) < np.inf:
            grid[name] = [*_decades(centre, 1, 0.5), "auto"]
    if not grid:
        raise ValueError(
            f"This {type(fitted).__name__} chose no weight that a search could vary. Fit it with "
            f'one of {", ".join(_WEIGHTS)} set to "auto", or write the grid yourself.'
        )
    return grid


def refine_grid(best_params: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The second stage of a sweep: quarter decades, to half a decade each way from the best.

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
        name: _decades(float(value), 0.5, 0.25)
        if isinstance(value, float | np.floating) and 0 < value < np.inf
        else [value]
        for name, value in best_params.items()
    }
