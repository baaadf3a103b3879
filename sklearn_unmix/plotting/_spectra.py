"""Draw values against wavelength."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.colors import material_colors
from .._scene.names import names_of
from ..preprocessing._resampler.weights import find_gaps
from ._axes import check_floats, display_names, draw_legend, given_or_new_axes

_FEW_BANDS = 24  # a multispectral sensor has no gaps, only bands that are far apart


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
    spectra = check_floats(spectra, 2, "spectra", "(n_components, n_bands)")
    ax = given_or_new_axes(ax)
    ax.set_xlabel(axis_label(wavelengths))
    ax.set_ylabel(ax.get_ylabel() or "value")
    lines = draw_spectra(ax, spectra, wavelengths, material_colors(len(spectra)) / 255)
    for number, line in enumerate(lines):  # color-blind readers can tell only eight colors apart
        line.set_linestyle(("-", "--", ":")[number // 8 % 3])
    draw_legend(ax, lines, display_names(names, len(lines), "endmember"))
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
    weights = check_floats(weights, 1, "weights", "(n_bands,)")
    ax = given_or_new_axes(ax)
    ax.set_xlabel(axis_label(wavelengths))
    colors = material_colors(6) / 255
    ax.plot(*_band_positions(weights, wavelengths), ".-", color=colors[0], linewidth=0.8)
    if marked is not None:
        crosses = np.where(marked, weights, np.nan)
        ax.plot(*_band_positions(crosses, wavelengths), "x", color=colors[5])
    ax.set_yscale("symlog", linthresh=1e-3, linscale=0.5)
    ax.set(ylabel="band weight", ylim=(-2e-4, 1.3))
    return ax


def draw_spectra(ax: Any, spectra: FloatArray, wavelengths: Any, colors: Any, **style: Any) -> Any:
    """Draw a line for each spectrum, and return the lines."""
    x, spectra = _band_positions(spectra, wavelengths)
    lines = []
    for spectrum, color in zip(spectra, colors, strict=True):
        (line,) = ax.plot(x, spectrum, color=color, **style)
        known = np.pad(np.isfinite(spectrum), 1)
        dots = known[1:-1] & ((len(x) <= _FEW_BANDS) | ~(known[:-2] | known[2:]))
        if dots.any():  # a band without neighbors has no line
            line.set(marker="o", markersize=3.5, markevery=dots.tolist())
        lines.append(line)
    return lines


def _is_axis(wavelengths: Any) -> bool:
    """Return whether these are the ``axis`` of a scene or library, which has a label."""
    return isinstance(wavelengths, tuple) and hasattr(wavelengths, "label")


def axis_label(wavelengths: Any) -> str:
    """Return the name and the unit of the bands' positions."""
    if _is_axis(wavelengths):
        return str(wavelengths.label).replace("cm-1", "cm⁻¹")
    return "band" if wavelengths is None else "wavelength (nm)"


def _band_positions(values: FloatArray, wavelengths: Any) -> tuple[FloatArray, FloatArray]:
    """Return the bands' positions and values in rising order.

    Each gap gets a NaN, so that lines break there.
    """
    wavelengths = wavelengths.values if _is_axis(wavelengths) else wavelengths
    if wavelengths is None:
        return np.arange(1.0, values.shape[-1] + 1), values
    x = check_floats(wavelengths, 1, "wavelengths", "(n_bands,)")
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
