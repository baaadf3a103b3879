"""Take a fitted estimator over a scene: an array, a Dask array, or a file a strip at a time.

All three cut the scene as the estimator's ``Plan`` says, and give each part to ``solve``. So their
results are the same.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import check_is_fitted

from .._numerics.arrays import FloatArray
from .._runtime.memory import require_memory
from .._runtime.messages import in_cross_validation, warn, warn_not_converged
from .._runtime.progress import Bar
from .._runtime.threads import parallel_map, pool_threads
from .chunked import is_chunked
from .data_arrays import relabel
from .fit_quality import warn_if_fit_is_poor
from .reading import open_scene, use_fitted_bands
from .scene import Scene
from .spectra import warn_if_scales_differ
from .tiles import Tile, Tiling, Window, slabs


class Plan(NamedTuple):
    """What an estimator needs of a scene, as far as its parameters tell."""

    width: int  # the results a pixel
    tiling: Tiling | None = None  # how to cut a large image, if ``transform`` couples neighbours
    fit_needs_geometry: bool = False  # although there is no tiling
    needs_whole_scene: bool = False  # ``transform`` cannot work on a part
    fit_memory: tuple[float, str] = (0.0, "")  # the least bytes, if many, and how to need less
    bytes_a_pixel: float | None = None  # for ``transform``, if not two floats a result
    same_scale_as: str = ""  # what to call ``components_``, if a new scene must match their scale
    keeps_gaps: bool = False  # it deals with NaN itself, so no band or pixel is set aside
    trusts_all_bands: bool = False  # so bad ones can spoil ``components_`` or the results
    spare_materials: float | None = None  # how many more than the bands it can tell apart
    iterates_in_transform: bool = False  # ``n_iter_`` is that of ``fit_transform``
    extra: str = ""  # what a ``Report`` holds besides
    shares: str = ""  # for an unmixer: "area", "signal", "mass", "cross-section" or "amount"


class Report(NamedTuple):
    """A model's results, each pixel's RMS residual, and for each result what ``extra_of`` names."""

    results: FloatArray
    residual: FloatArray
    extra: Any = None


class Strip(NamedTuple):
    """Some rows of a cube, and the parts of the model's ``Report`` on them."""

    rows: slice
    results: FloatArray
    residual: FloatArray
    extra: Any = None


def apply(model: Any, X: Any, method: str) -> Any:
    """The results of a method such as ``_transform``, in the kind of array that X is."""
    check_is_fitted(model)
    if is_chunked(X) and not model._plan(scene := open_scene(model, X, False)).needs_whole_scene:
        warn_if_no_geometry(model, scene)
        return relabel(_solve_lazily(model, scene, method), X, model)
    with new_scene(model, X) as scene:
        return relabel(solve(model, scene, method), X, model)


@contextmanager
def new_scene(model: Any, X: Any, in_memory: bool = True) -> Iterator[Scene]:
    """X in the fitted bands. The warnings that need its values follow the work on it."""
    check_is_fitted(model)
    with pool_threads():
        scene = open_scene(model, X, reset=False)
        if in_memory:
            require_memory_for_results(model, scene, _fitted_width(model))
        warn_if_no_geometry(model, scene)
        with _in_fitted_bands(model, scene):
            yield scene
        fitted = model._fitted_image
        if fitted is not None and in_cross_validation() and fitted != scene.fingerprint:
            warn(
                "These folds fit on some rows of the image and score on others, which breaks "
                "its geometry. Search with cv=sklearn_unmix.model_selection.WholeScene()."
            )


def solve(model: Any, scene: Scene, method: str = "_transform") -> Any:
    """The results for a scene that is in the fitted bands, in its layout."""
    work, plan = getattr(model, method), model._plan(scene)
    results = over_tiles(model, scene, work, *_kind_of_results(model, scene, method))
    if plan.keeps_gaps:
        return results.reshape(*scene.layout, -1)
    return results if issparse(results) else scene.restore(results)


def over_tiles(
    model: Any, scene: Scene, work: Callable[[Scene], Any], tail: tuple[int, ...], dtype: Any
) -> Any:
    """``work(scene)``, a row of shape ``tail`` a pixel, by tiles where the plan asks for them."""
    tiling, shape = model._plan(scene).tiling, scene.image_shape
    scene.endings = []
    if tiling is None or shape is None or scene.n_pixels <= tiling.max_pixels:
        results = work(scene)
    else:
        scene.check()
        results = np.empty((scene.n_pixels, *tail), dtype)

        def store(tile: Tile) -> None:
            part = scene.part(tile.outer)
            found = work(part).reshape(part.layout + tail)
            results.reshape(shape + tail)[tile.core] = found[tile.inner]

        parallel_map(store, [tile for row in tiling.cut(shape) for tile in row])
    _warn_about_endings(model, scene)
    return results


def _warn_about_endings(model: Any, scene: Scene) -> None:
    if not all(converged for _, converged in scene.endings):
        warn_not_converged(getattr(model, "final_estimator_", None) or model)


def extra_of(model: Any, scene: Scene) -> str:
    """The name of ``Report.extra``: "uncertainty", "chosen", or none."""
    return str(model._plan(scene).extra)


def shares_of(model: Any, scene: Scene) -> str:
    """What the model's abundances are shares of."""
    return str(model._plan(scene).shares)


def report(model: Any, scene: Scene) -> Report:
    """On a checked table or tile, in its layout."""
    scene.endings = []
    with pool_threads():
        parts = model._report(scene)
    _warn_about_endings(model, scene)
    return Report(*(scene.restore(part) for part in parts if part is not None))


def solve_in_strips(model: Any, scene: Scene) -> Iterator[Strip]:
    """Down a checked cube. Until the next strip is asked for, its pixels are quick to read."""
    assert scene.image_shape is not None

    def of_tile(tile: Tile) -> list[np.ndarray]:
        parts = report(model, scene.part(tile.outer))
        return [part[tile.inner] for part in parts if part is not None]

    tiling, n_cols = model._plan(scene).tiling, scene.image_shape[1]
    groups = (
        tiling.cut(scene.image_shape) if tiling else slabs(scene.image_shape, _fitted_width(model))
    )
    for tiles in Bar(groups, desc="strips", disable=None, leave=False):
        top, bottom = tiles[0].core[0].start, tiles[-1].core[0].stop
        scene.expect(slice(tiles[0].outer[0].start, tiles[-1].outer[0].stop))
        found = parallel_map(of_tile, tiles)
        whole = [np.empty((bottom - top, n_cols, *p.shape[2:]), p.dtype) for p in found[0]]
        for (_, (rows, cols), _), parts in zip(tiles, found, strict=True):
            for out, part in zip(whole, parts, strict=True):
                out[rows.start - top : rows.stop - top, cols] = part
        yield Strip(slice(top, bottom), *whole)


def _solve_lazily(model: Any, scene: Scene, method: str) -> Any:
    import dask
    import dask.array as da

    frozen = dask.delayed(deepcopy(model), traverse=False)  # a later fit must not change it
    (tail, dtype), tiling = _kind_of_results(model, scene, method), model._plan(scene).tiling
    if tiling is None or scene.image_shape is None:
        X = scene.source.rechunk({-1: -1})
        return X.map_blocks(
            _solve_chunk, frozen, method, (), chunks=X.chunks[:-1] + tail,
            drop_axis=[] if tail else [X.ndim - 1],
            meta=np.empty((0,) * len(scene.layout + tail), dtype),
        )  # fmt: skip
    image = scene.source.reshape(*scene.image_shape, -1)

    def of_tile(outer: Window, core: Window, inner: Window) -> Any:
        task = dask.delayed(_solve_chunk)(image[outer], frozen, method, inner)
        return da.from_delayed(task, tuple(span.stop - span.start for span in core) + tail, dtype)

    rows = [[of_tile(*tile) for tile in row] for row in tiling.cut(scene.image_shape)]
    return da.concatenate([da.concatenate(row, 1) for row in rows]).reshape(scene.layout + tail)


def _solve_chunk(values: np.ndarray, model: Any, method: str, inner: Window | tuple[()]) -> Any:
    scene = Scene(values)
    scene.is_chunk = True
    with pool_threads(), _in_fitted_bands(model, scene):
        return solve(model, scene, method)[inner]


@contextmanager
def _in_fitted_bands(model: Any, scene: Scene) -> Iterator[None]:
    plan = model._plan(scene)
    if not plan.keeps_gaps:
        use_fitted_bands(scene, model.used_bands_)
    yield
    if plan.same_scale_as:
        spectra = model.components_[:, scene.bands].astype(np.float64)
        warn_if_scales_differ(scene, spectra, plan.same_scale_as)
    if plan.shares:
        warn_if_fit_is_poor(model, scene)


def _fitted_width(model: Any) -> int:
    return int(getattr(model, "_n_features_out", model.n_features_in_))


def _kind_of_results(model: Any, scene: Scene, method: str) -> tuple[tuple[int, ...], Any]:
    tail = () if method == "_predict" else (_fitted_width(model),)
    return tail, np.intp if method in ("_predict", "_select") else scene.dtype


def require_memory_for_results(model: Any, scene: Scene, width: int = 0) -> None:
    """Refuse a result that cannot be held. Without a ``width``, by the planned one."""
    plan = model._plan(scene)
    require_memory(
        scene.n_pixels * (plan.bytes_a_pixel or 8.0 * (2 * (width or plan.width) + 1)),
        f"{type(model).__name__}'s result for {scene.n_pixels:,} pixels",
        "Transform a part of the scene at a time: a Dask array and the sklearn-unmix "
        "command both do that.",
    )


def warn_if_no_geometry(model: Any, scene: Scene, in_fit: bool = False) -> None:
    """Warn if the parameters ask for a spatial term that a table cannot have."""
    plan = model._plan(scene)
    spatial = plan.tiling or (plan.fit_needs_geometry and (in_fit or plan.needs_whole_scene))
    if spatial and scene.image_shape is None:
        warn(
            f"X is a table of {scene.n_pixels} pixels with no geometry, so "
            f"{type(model).__name__}'s spatial terms are off. Pass a cube "
            "(rows, cols, n_bands), or set image_shape=(rows, cols) to match it."
        )
