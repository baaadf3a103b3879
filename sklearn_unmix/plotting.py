"""Pictures of scenes and results, in colors that color-blind readers can tell apart.

Each function draws on the axes that it is given, or else on a new figure, and returns them.
They need the ``plot`` extra.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._numerics.arrays import FloatArray
from ._runtime.extras import require
from ._scene import Scene
from ._scene.band_labels import false_color_bands
from ._scene.data_arrays import as_floats
from ._scene.names import checked_names, names_of
from ._scene.reading import as_pixels
from .preprocessing._resampler.weights import find_gaps

__all__ = [
    "plot_abundances",
    "plot_band_weights",
    "plot_endmembers",
    "plot_false_color",
    "plot_labels",
    "plot_residuals",
    "plot_sweep",
]

# Okabe and Ito's palette, then those of Paul Tol's muted one that are farthest from it.
_COLORS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000"),
    *("#332288", "#882255", "#999933", "#44AA99"),
)
_NO_DATA = "0.85"  # light gray
_FEW_BANDS = 24  # a multispectral sensor has no gaps, only bands that are far apart


def _axes(ax: Any) -> Any:
    """Return the given axes, or those of a new figure."""
    return ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _check_floats(values: Any, ndim: int, name: str, layout: str) -> FloatArray:
    """Return the values as floats. Refuse them unless they have ``ndim`` dimensions."""
    values = as_floats(values)
    if values.ndim != ndim or values.size == 0:
        raise ValueError(f"{name} has shape {values.shape}. Reshape it to {layout}.")
    return values


def _display_names(names: Any, count: int, stem: str) -> list[str]:
    """Return the given or numbered names, each on one line."""
    return [" ".join(name.split()) for name in checked_names(names, count, stem)]


def _draw_image(ax: Any, image: Any, **options: Any) -> Any:
    """Draw an image without ticks, on the color of no-data."""
    ax.set(xticks=[], yticks=[], facecolor=_NO_DATA)
    return ax.imshow(image, interpolation="nearest", **options)


def _draw_legend(ax: Any, handles: list[Any], names: list[str]) -> None:
    """Draw a legend beside the axes.

    The names are set afterwards, because matplotlib would parse ``$`` and drop a leading ``_``.
    """
    legend = ax.legend(
        handles, ["name"] * len(names), loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
        fontsize="small", ncols=math.ceil(len(names) / 16),
    )  # fmt: skip
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def _band_positions(ax: Any, values: FloatArray, wavelengths: Any) -> tuple[FloatArray, FloatArray]:
    """Label the x axis, and return the bands' positions and values in rising order.

    Each gap gets a NaN, so that lines break there.
    """
    label = "wavelength (nm)"
    if isinstance(wavelengths, tuple) and hasattr(wavelengths, "label"):  # a scene's ``axis``
        wavelengths, label = wavelengths
    ax.set_xlabel("band" if wavelengths is None else label.replace("cm-1", "cm$^{-1}$"))
    if wavelengths is None:
        return np.arange(1.0, values.shape[-1] + 1), values
    x = _check_floats(wavelengths, 1, "wavelengths", "(n_bands,)")
    if len(x) != values.shape[-1]:
        raise ValueError(f"There are {len(x)} wavelengths for {values.shape[-1]} bands.")
    order = np.argsort(x, kind="stable")
    steps = np.diff(x[order])
    # A few unevenly spaced bands are those of a multispectral sensor. They are all joined.
    is_few = 1 < len(x) <= _FEW_BANDS
    if is_few and np.mean(np.isclose(steps, np.median(steps), 0.1)) < 0.7:
        order = order[~np.isnan(np.atleast_2d(values)[:, order]).all(axis=0)]
        return x[order], values[..., order]
    gaps = np.flatnonzero(find_gaps(x[order])) + 1
    return np.insert(x[order], gaps, np.nan), np.insert(values[..., order], gaps, np.nan, -1)


def plot_abundances(maps: Any, names: Any = None, *, axes: Any = None) -> Any:
    """Draw one map for each material, all on one scale from zero. No-data is gray.

    Parameters
    ----------
    maps : array-like of shape (rows, cols, n_components)
        The abundances.
    names : sequence of str, optional
        The maps' titles.
    axes : array of Axes, optional
        The axes to draw on, at least one for each map. The rest are hidden.

    Returns
    -------
    array of Axes
        One for each map.
    """
    names = names_of(maps, -1) if names is None else names
    maps = _check_floats(maps, 3, "maps", "(rows, cols, n_components)")
    count = maps.shape[-1]
    titles = _display_names(names, count, "endmember")
    if axes is None:
        n_rows = math.ceil(count / 5)
        n_cols = math.ceil(count / n_rows)
        size = (2.4 * n_cols + 0.8, 2.6 * n_rows)
        pyplot = require("matplotlib.pyplot", "plot")
        axes = pyplot.subplots(n_rows, n_cols, figsize=size, layout="constrained")[1]
    axes = np.ravel(axes)
    if len(axes) < count:
        raise ValueError(f"There are {len(axes)} axes for {count} maps.")
    top = float(np.quantile(np.nan_to_num(maps).max(axis=-1), 0.99))
    top = top if 0 < top < 0.7 else max(top, 1.0)  # a library's minerals may all be faint
    for ax, values, title in zip(axes, np.moveaxis(maps, -1, 0), titles, strict=False):
        image = _draw_image(ax, values, vmin=0, vmax=top, cmap="viridis")
        ax.set_title(title, parse_math=False, fontsize="medium" if len(title) < 24 else "x-small")
    for ax in axes[count:]:
        ax.set_axis_off()
    axes[0].figure.colorbar(image, ax=list(axes), label="abundance", shrink=0.8)
    return axes[:count]


def plot_endmembers(
    spectra: Any, wavelengths: Any = None, names: Any = None, *, ax: Any = None
) -> Any:
    """Draw spectra against wavelength. Lines break at NaN and at gaps between the bands.

    A multispectral sensor's few bands are dots, joined by lines.

    Parameters
    ----------
    spectra : array-like of shape (n_components, n_bands)
        The spectra, such as ``components_``.
    wavelengths : array-like of shape (n_bands,), optional
        The wavelengths in nm, or the ``axis`` of a scene or library. Without them, the bands are
        counted from one.
    names : sequence of str, optional
        The names for the legend.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    names = names_of(spectra) if names is None else names
    spectra = _check_floats(spectra, 2, "spectra", "(n_components, n_bands)")
    ax = _axes(ax)
    x, spectra = _band_positions(ax, spectra, wavelengths)
    lines = [
        ax.plot(x, spectrum, color=_COLORS[i % 8], linestyle=("-", "--", ":")[i // 8 % 3])[0]
        for i, spectrum in enumerate(spectra)
    ]
    for line, known in zip(lines, np.pad(np.isfinite(spectra), [(0, 0), (1, 1)]), strict=True):
        dots = known[1:-1] & ((len(x) <= _FEW_BANDS) | ~(known[:-2] | known[2:]))
        if dots.any():  # a band without neighbors has no line
            line.set(marker="o", markersize=3.5, markevery=dots.tolist())
    _draw_legend(ax, lines, _display_names(names, len(lines), "endmember"))
    return ax


def plot_false_color(
    cube: Any, wavelengths: Any = None, *, bands: Any = None, ax: Any = None
) -> Any:
    """Draw three bands as red, green and blue.

    Each band is stretched between its 2nd and 98th percentile.

    Parameters
    ----------
    cube : array-like of shape (rows, cols, n_bands)
        The scene.
    wavelengths : array-like of shape (n_bands,), optional
        The wavelengths in nm. If they cover 850, 650 and 550 nm, those bands are shown, and plants
        are red. Otherwise the bands are spread evenly.
    bands : three ints, optional
        The bands to show instead, counted from zero.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    scene = Scene(as_pixels(cube))
    if scene.image_shape is None:
        raise ValueError(f"cube has shape {np.shape(cube)}. Reshape it to (rows, cols, n_bands).")
    good = np.flatnonzero(scene.find_bands_with_data())
    if good.size == 0:
        raise ValueError("cube is NaN everywhere.")
    bands = false_color_bands(good, wavelengths) if bands is None else bands
    if np.shape(bands) != (3,):
        raise ValueError(f"bands must be three indices, for red, green and blue; got {bands!r}.")
    colors = scene.read_bands(np.arange(len(scene.bands))[list(bands)])
    known = np.isfinite(colors).all(axis=-1)
    low, high = np.percentile(colors[known], [2, 98], axis=0) if known.any() else (0, 1)
    colors = np.nan_to_num((colors - low) / np.where(high > low, high - low, 1)).clip(0, 1)
    ax = _axes(ax)
    _draw_image(ax, np.dstack([colors, known]))
    return ax


def plot_labels(labels: Any, names: Any = None, *, ax: Any = None) -> Any:
    """Draw a map of clusters, with a legend. The label −1 is gray.

    Parameters
    ----------
    labels : array-like of int, of shape (rows, cols)
        The labels, from zero. Up to twelve get distinct colors. More get steps of one color scale.
    names : sequence of str, optional
        The names for the legend, which otherwise shows the numbers.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    labels = np.nan_to_num(_check_floats(labels, 2, "labels", "(rows, cols)"), nan=-1)
    ax = _axes(ax)
    matplotlib = require("matplotlib", "plot")
    count = max(int(labels.max()) + 1, 1 if names is None else len(names))
    many = matplotlib.colormaps["viridis"](np.linspace(0, 1, count))
    colors = many if count > len(_COLORS) else list(_COLORS[:count])
    palette = matplotlib.colors.ListedColormap(colors)
    _draw_image(ax, np.ma.masked_less(labels, 0), cmap=palette, vmin=-0.5, vmax=count - 0.5)
    patches = [require("matplotlib.patches", "plot").Patch(color=color) for color in colors]
    _draw_legend(
        ax, patches, _display_names(range(count) if names is None else names, count, "cluster")
    )
    return ax


def plot_residuals(residuals: Any, *, ax: Any = None) -> Any:
    """Draw each pixel's root-mean-square (RMS) residual, to show where the model fits badly.

    Parameters
    ----------
    residuals : array-like of shape (rows, cols, n_bands) or (rows, cols)
        The residuals, such as ``cube - model.inverse_transform(maps)``, or their RMS over the
        bands.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    residuals = np.atleast_3d(as_floats(residuals))
    values = _check_floats(residuals, 3, "residuals", "(rows, cols, n_bands)")
    rms = np.ma.sqrt(np.ma.masked_invalid(values**2).mean(axis=-1))
    ax = _axes(ax)
    top = np.quantile(rms.compressed(), 0.995) if rms.count() else 1
    image = _draw_image(ax, rms, cmap="magma", vmin=0, vmax=top or 1)
    ax.figure.colorbar(image, ax=ax, label="RMS residual", shrink=0.8)
    return ax


def plot_band_weights(
    weights: Any, wavelengths: Any = None, *, marked: Any = None, ax: Any = None
) -> Any:
    """Draw the weight that :class:`~sklearn_unmix.CUSAL` gave each band, on a logarithmic scale.

    Parameters
    ----------
    weights : array-like of shape (n_bands,)
        The estimator's ``band_weights_``.
    wavelengths : array-like of shape (n_bands,), optional
        The wavelengths in nm.
    marked : bool array of shape (n_bands,), optional
        The bands to mark with a cross, such as those known to be bad.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    weights = _check_floats(weights, 1, "weights", "(n_bands,)")
    ax = _axes(ax)
    ax.plot(*_band_positions(ax, weights, wavelengths), ".-", color=_COLORS[0], linewidth=0.8)
    if marked is not None:
        crosses = np.where(marked, weights, np.nan)
        ax.plot(*_band_positions(ax, crosses, wavelengths), "x", color=_COLORS[5])
    ax.set_yscale("symlog", linthresh=1e-3, linscale=0.5)
    ax.set(ylabel="band weight", ylim=(-2e-4, 1.3))
    return ax


def plot_sweep(
    search: Any, x: str, y: str, *, score: str = "mean_test_score", ax: Any = None
) -> Any:
    """Draw a search's scores over two parameters.

    Each cell shows the best score over all other parameters. A star marks the best cell.

    Parameters
    ----------
    search : fitted GridSearchCV, or its ``cv_results_``
        The sweep.
    x, y : str
        The parameters along the two axes.
    score : str, default="mean_test_score"
        The column of ``cv_results_`` to show.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    results = search if isinstance(search, Mapping) else getattr(search, "cv_results_", search)
    tried = [
        (params[y], params[x], value)
        for params, value in zip(results["params"], results[score], strict=True)
        if x in params and y in params and np.isfinite(value)
    ]
    if not tried:
        varied = sorted({name for params in results["params"] for name in params})
        raise ValueError(f"No scored candidate has both {x!r} and {y!r}. The search has {varied}.")
    rows = _sorted_ticks(row for row, _, _ in tried)
    cols = _sorted_ticks(col for _, col, _ in tried)
    scores = np.full((len(rows), len(cols)), np.nan)
    for row, col, value in tried:
        place = rows.index(_tick(row)), cols.index(_tick(col))
        scores[place] = np.fmax(scores[place], value)
    ax = _axes(ax)
    image = _draw_image(ax, scores, cmap="viridis", origin="lower", aspect="auto")
    ax.set_xticks(range(len(cols)), cols, rotation=90)
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlabel=x, ylabel=y)
    ax.plot(*np.unravel_index(np.nanargmax(scores), scores.shape)[::-1], "*", color="k", ms=12)
    ax.figure.colorbar(image, ax=ax, label="score")
    return ax


def _sorted_ticks(values: Iterable[Any]) -> list[str]:
    """Return the distinct tick labels: first the numbers in rising order, and then the others."""

    def key(value: Any) -> tuple[Any, str]:
        return (value, "") if isinstance(value, int | float | np.number) else (np.inf, str(value))

    return list(dict.fromkeys(map(_tick, sorted(values, key=key))))


def _tick(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)
