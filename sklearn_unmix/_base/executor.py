"""Take a fitted estimator over a scene: an array, a Dask array, or a file a strip at a time.

All three cut the scene as the estimator's ``Plan`` says, so their results are the same.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import check_is_fitted

from .._runtime.memory import require_memory
from .._runtime.messages import warn_not_converged
from .._runtime.progress import Bar
from .._runtime.threads import parallel_map, pool_threads
from .._scene import Scene
from .._scene.chunked import is_chunked
from .._scene.data_arrays import with_coordinates_of
from .._scene.reading import open_scene, use_fitted_bands
from .._scene.tiles import Tile, Window, slabs
from .checks import check_geometry, check_results
from .protocol import Output, Traits

LIBRARY_HINT = (
    "That grows with the square of their number. Let RSFoBa choose the few spectra that the scene "
    "needs, as the command's --library does."
)


class Task(NamedTuple):
    """A method of an estimator, and the kind of result that it gives for each pixel."""

    method: Callable[[Any, Scene], Output]
    dtype: Any = None  # The default is the scene's.
    has_columns: bool = True  # It is false for labels, which are one number for each pixel.

    def pixel_shape(self, model: Any) -> tuple[int, ...]:
        """Return the shape of one pixel's result."""
        return (_n_outputs(model),) if self.has_columns else ()


def _transform(model: Any, scene: Scene) -> Output:
    return model._transform(scene, "transform")


TRANSFORM = Task(_transform)


def apply(model: Any, X: Any, task: Task) -> Any:
    """Return the task's results for X, in the kind of array that X is."""
    check_is_fitted(model)
    if is_chunked(X):
        scene = open_scene(model, X, reset=False)
        if not model._plan(scene).needs_whole_scene:
            check_geometry(model, scene)
            return with_coordinates_of(X, _solve_lazily(model, scene, task), model)
    with new_scene(model, X) as scene:
        return with_coordinates_of(X, solve(model, scene, task).values, model)


@contextmanager
def new_scene(model: Any, X: Any, in_memory: bool = True) -> Iterator[Scene]:
    """Open X in the fitted bands. The checks come last, so they need no pass of their own."""
    check_is_fitted(model)
    with pool_threads():
        scene = open_scene(model, X, reset=False)
        if in_memory:
            require_memory_for_results(model, scene, _n_outputs(model))
        check_geometry(model, scene)
        if not model._plan(scene).keeps_gaps:
            use_fitted_bands(scene, model.used_bands_)
        yield scene
        check_results(model, scene)


def solve(model: Any, scene: Scene, task: Task) -> Output:
    """Run the task on a scene that is in the fitted bands. The values get the scene's layout."""
    output = over_tiles(model, scene, task)
    if model._plan(scene).keeps_gaps:
        return Output(output.values.reshape(*scene.layout, -1))
    if issparse(output.values):
        return output
    return output._replace(values=scene.restore(output.values))


def over_tiles(model: Any, scene: Scene, task: Task) -> Output:
    """Run the task by tiles if the plan asks for them, and warn if it does not converge."""
    tiling = model._plan(scene).tiling
    if tiling is None or scene.image_shape is None or scene.n_pixels <= tiling.max_pixels:
        return _warn_unless_converged(model, task.method(model, scene))
    scene.check()
    pixel_shape = task.pixel_shape(model)
    image = np.empty(scene.image_shape + pixel_shape, task.dtype or scene.dtype)

    def solve_tile(tile: Tile) -> tuple[bool, int]:
        part = scene.part(tile.outer)
        output = task.method(model, part)
        image[tile.core] = output.values.reshape(part.layout + pixel_shape)[tile.inner]
        return output.converged, output.n_iter

    tiles = [tile for row in tiling.cut(scene.image_shape) for tile in row]
    converged, n_iter = zip(*parallel_map(solve_tile, tiles), strict=True)
    output = Output(image.reshape(-1, *pixel_shape), all(converged), max(n_iter))
    return _warn_unless_converged(model, output)


def _warn_unless_converged(model: Any, output: Output) -> Output:
    if not output.converged:
        warn_not_converged(getattr(model, "final_estimator_", None) or model)
    return output


def report(model: Any, scene: Scene) -> list[np.ndarray]:
    """Return the values, the residual and any extra for a checked table or tile, in its layout."""
    with pool_threads():
        output = _warn_unless_converged(model, model._transform(scene, "report"))
    parts = (output.values, output.residual, output.extra)
    return [scene.restore(part) for part in parts if part is not None]


def report_in_strips(model: Any, scene: Scene) -> Iterator[tuple[slice, list[np.ndarray]]]:
    """Yield the rows and the ``report`` of each strip of a checked cube, from the top.

    Until the next strip is asked for, the pixels of this one are quick to read.
    """
    shape = scene.image_shape
    assert shape is not None

    def report_tile(tile: Tile) -> list[np.ndarray]:
        return [part[tile.inner] for part in report(model, scene.part(tile.outer))]

    tiling = model._plan(scene).tiling
    strips = tiling.cut(shape) if tiling else slabs(shape, _n_outputs(model))
    for tiles in Bar(strips, desc="strips", disable=None, leave=False):
        top = tiles[0].core[0].start
        bottom = tiles[-1].core[0].stop
        scene.prefetch(slice(tiles[0].outer[0].start, tiles[-1].outer[0].stop))
        reports = parallel_map(report_tile, tiles)
        joined = [np.empty((bottom - top, shape[1], *p.shape[2:]), p.dtype) for p in reports[0]]
        for (_, (rows, cols), _), parts in zip(tiles, reports, strict=True):
            for whole, part in zip(joined, parts, strict=True):
                whole[rows.start - top : rows.stop - top, cols] = part
        yield slice(top, bottom), joined


def _solve_lazily(model: Any, scene: Scene, task: Task) -> Any:
    """Return a Dask array of the results. It is computed by chunks, or by the plan's tiles."""
    import dask
    import dask.array as da

    frozen = dask.delayed(deepcopy((model, task)), traverse=False)  # A refit must not change it.
    pixel_shape = task.pixel_shape(model)
    dtype = task.dtype or scene.dtype
    tiling = model._plan(scene).tiling
    if tiling is None or scene.image_shape is None:
        X = scene.source.rechunk({-1: -1})
        return X.map_blocks(
            _solve_chunk,
            frozen,
            chunks=X.chunks[:-1] + pixel_shape,
            drop_axis=[] if pixel_shape else [X.ndim - 1],
            meta=np.empty((0,) * len(scene.layout + pixel_shape), dtype),
        )
    image = scene.source.reshape(*scene.image_shape, -1)

    def delay_tile(tile: Tile) -> Any:
        delayed = dask.delayed(_solve_chunk)(image[tile.outer], frozen, tile.inner)
        core_shape = tuple(span.stop - span.start for span in tile.core)
        return da.from_delayed(delayed, core_shape + pixel_shape, dtype)

    rows = [da.concatenate(list(map(delay_tile, row)), 1) for row in tiling.cut(scene.image_shape)]
    return da.concatenate(rows).reshape(scene.layout + pixel_shape)


def _solve_chunk(values: np.ndarray, job: tuple[Any, Task], inner: Window | tuple[()] = ()) -> Any:
    model, task = job
    scene = Scene(values, is_chunk=True)
    with pool_threads():
        if not model._plan(scene).keeps_gaps:
            use_fitted_bands(scene, model.used_bands_)
        results = solve(model, scene, task).values[inner]
        check_results(model, scene)
    return results


def _n_outputs(model: Any) -> int:
    return int(getattr(model, "_n_features_out", model.n_features_in_))


def require_memory_to_fit(model: Any, scene: Scene) -> None:
    """Refuse a fit that does not fit in memory, and name the axis that is too large."""
    plan = model._plan(scene)
    fitting = f"Fitting {type(model).__name__}"
    n_bytes = 8.0 * plan.n_grams * plan.width**2
    if hasattr(model, "endmembers"):
        require_memory(n_bytes, f"{fitting} with {plan.width:,} spectra", LIBRARY_HINT)
    else:
        require_memory(
            n_bytes, f"{fitting} with {plan.width:,} components", "Ask for fewer components."
        )
    n_bytes, hint = max((32.0 * scene.n_pixels, "Fit on a part of the scene."), plan.fit_memory)
    require_memory(n_bytes, f"{fitting} to {scene.n_pixels:,} pixels", hint)


def require_memory_for_results(model: Any, scene: Scene, width: int = 0) -> None:
    """Refuse a result that does not fit in memory. The default ``width`` is the plan's."""
    plan = model._plan(scene)
    width = width or plan.width
    what = f"{type(model).__name__}'s result for {scene.n_pixels:,} pixels"
    hint = (
        "Transform a part of the scene at a time: a Dask array and the sklearn-unmix command both "
        "do that."
    )
    if hasattr(model, "endmembers") and width > len(scene.bands):
        what += f" and {width:,} spectra"
        hint += " Or let RSFoBa choose the few spectra that the scene needs."
    require_memory(scene.n_pixels * (plan.bytes_per_pixel or 8.0 * (2 * width + 1)), what, hint)


def traits_of(model: Any) -> Traits:
    """Return what the model's results mean. It need not be fitted."""
    return model._traits
