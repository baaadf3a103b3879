"""Draw a scene, or maps of it."""

import math
from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.colors import material_colors
from .._runtime.extras import require
from .._scene import Scene
from .._scene.band_labels import false_color_bands
from .._scene.data_arrays import as_floats
from .._scene.names import names_of
from .._scene.reading import as_pixels
from ._axes import check_floats, display_names, draw_image, draw_legend, given_or_new_axes
from ._text import find_families, text_width, wrap

_MIN_TITLE_WIDTH = 75  # points; narrower lines would cut ordinary words, such as "endmember"


def plot_abundances(maps: Any, names: Any = None, *, axes: Any = None) -> Any:
    """Draw one map for each material, all on one scale from zero. No-data is gray.

    :func:`plot_overview` gives a faint material a scale of its own.

    Parameters
    ----------
    maps : array-like of shape (rows, cols, n_components)
        The abundances.
    names : sequence of str, optional
        The maps' titles. Long ones are wrapped.
    axes : array of Axes, optional
        The axes to draw on, at least one for each map. The rest are hidden.

    Returns
    -------
    array of Axes
        One for each map.
    """
    names = names_of(maps, -1) if names is None else names
    maps = check_floats(maps, 3, "maps", "(rows, cols, n_components)")
    count = maps.shape[-1]
    titles = display_names(names, count, "endmember")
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
        image = draw_image(ax, values, vmin=0, vmax=top, cmap="viridis")
        _set_wrapped_title(ax, title)
    for ax in axes[count:]:
        ax.set_axis_off()
    axes[0].figure.colorbar(image, ax=list(axes), label="abundance", shrink=0.8)
    return axes[:count]


def _set_wrapped_title(ax: Any, title: str) -> None:
    """Set a title that is no wider than the room that the figure gives the axes."""
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    width = max(72 * room.width / ax.figure.dpi, _MIN_TITLE_WIDTH)
    families = find_families(title)[0]
    text = ax.set_title(title, parse_math=False, fontsize="medium", fontfamily=list(families))
    if text_width(title, text.get_fontsize(), families) > width:
        text.set_fontsize("small")
        text.set_text("\n".join(wrap(title, width, text.get_fontsize(), families)))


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
    ax = given_or_new_axes(ax)
    draw_image(ax, stretch_colors(colors, colors))
    return ax


def stretch_colors(colors: FloatArray, reference: FloatArray) -> FloatArray:
    """Return red, green, blue and opacity, stretched between percentiles of the ``reference``."""
    table = reference.reshape(-1, 3)
    known = table.T.compress(_are_finite(table), axis=1)
    low, high = np.percentile(known, [2, 98], axis=1) if known.size else (0, 1)
    stretched = np.nan_to_num((colors - low) / np.where(high > low, high - low, 1)).clip(0, 1)
    return np.dstack([stretched, _are_finite(colors)])


def _are_finite(colors: FloatArray) -> np.ndarray:
    """Return which pixels are finite in all three colors. ``all`` is slow along a short axis."""
    is_finite = np.isfinite(colors)
    return is_finite[..., 0] & is_finite[..., 1] & is_finite[..., 2]


def plot_labels(labels: Any, names: Any = None, *, ax: Any = None) -> Any:
    """Draw a map of clusters, with a legend. The label −1 is gray.

    Parameters
    ----------
    labels : array-like of int, of shape (rows, cols)
        The labels, from zero. Each has the color that :func:`plot_endmembers` gives its spectrum.
    names : sequence of str, optional
        The names for the legend, which otherwise shows the numbers.
    ax : Axes, optional
        The axes to draw on.

    Returns
    -------
    Axes
    """
    labels = np.nan_to_num(check_floats(labels, 2, "labels", "(rows, cols)"), nan=-1)
    ax = given_or_new_axes(ax)
    matplotlib = require("matplotlib", "plot")
    count = max(int(labels.max()) + 1, 1 if names is None else len(names))
    colors = material_colors(count) / 255
    palette = matplotlib.colors.ListedColormap(colors)
    draw_image(ax, np.ma.masked_less(labels, 0), cmap=palette, vmin=-0.5, vmax=count - 0.5)
    patches = [require("matplotlib.patches", "plot").Patch(color=color) for color in colors]
    draw_legend(
        ax, patches, display_names(range(count) if names is None else names, count, "cluster")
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
    values = check_floats(residuals, 3, "residuals", "(rows, cols, n_bands)")
    rms = np.ma.sqrt(np.ma.masked_invalid(values**2).mean(axis=-1))
    ax = given_or_new_axes(ax)
    top = np.quantile(rms.compressed(), 0.995) if rms.count() else 1
    image = draw_image(ax, rms, cmap="magma", vmin=0, vmax=top or 1)
    ax.figure.colorbar(image, ax=ax, label="RMS residual", shrink=0.8)
    return ax
