"""The graph of each pixel's square neighbourhood."""

from typing import Any

import numpy as np

from .._base.parameters import COUNT, resolve
from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._runtime.messages import warn
from .._runtime.threads import blocks, parallel_map
from .._scene import Plan, Scene
from .._scene.canonical import canonical_sample
from ._neighbors import exact_neighbors, shifted_numbers
from ._sparse import SparseGraph, sparse_plan


class WindowGraph(SparseGraph):
    """Join each pixel to those around it, the more strongly the more alike their spectra are.

    The graph of Tang, Shi and Wu, *Regularized simultaneous forward-backward greedy algorithm for
    sparse unmixing of hyperspectral data*: the affinity is ``exp(−‖x − y‖² / sigma)`` within a
    square window, which includes the pixel itself.

    ``transform`` gives a sparse matrix ``(n_pixels, n_fitted_pixels)``, with pixels counted row
    by row. It is symmetric for the fitted image. The rows and columns of no-data and all-zero
    pixels are empty. Without the fitted image's geometry, a pixel's window is replaced by as
    many fitted pixels with the nearest spectra.

    Parameters
    ----------
    radius : int, default=2
        The window has ``2 * radius + 1`` pixels a side.
    sigma : float or "auto", default="auto"
        The affinity's width, in the scene's units squared. ``"auto"`` is the mean squared
        distance within windows.
    image_shape : (int, int), optional
        The rows and columns of a flat image.

    Attributes
    ----------
    sigma_ : float
        The width that is used.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    PatchGraph : Joins look-alikes anywhere in the image.

    References
    ----------
    Tang, Shi and Wu, *Regularized simultaneous forward-backward greedy algorithm for sparse
    unmixing of hyperspectral data*, IEEE Transactions on Geoscience and Remote Sensing, 2014.

    Examples
    --------
    >>> from sklearn_unmix import WindowGraph
    >>> WindowGraph(1, sigma=1).fit_transform([[[1.0], [2.0], [2.0]]]).toarray().round(2)
    array([[1.  , 0.37, 0.  ],
           [0.37, 1.  , 1.  ],
           [0.  , 1.  , 1.  ]])
    """

    _rules = {"radius": COUNT}

    def __init__(
        self,
        radius: int = 2,
        *,
        sigma: float | str = "auto",
        image_shape: tuple[int, int] | None = None,
    ) -> None:
        self.radius = radius
        self.sigma = sigma
        self.image_shape = image_shape

    def _plan(self, scene: Scene) -> Plan:
        return sparse_plan(scene, (2 * self.radius + 1) ** 2, is_spatial=True)

    def _fit(self, scene: Scene) -> None:
        self._usable = scene.usable.reshape(scene.image_shape or -1)
        self._pixels = scene.take(np.flatnonzero(scene.usable)).astype(scene.dtype, copy=False)
        typical = 0.0
        if isinstance(self.sigma, str):
            few = np.cumsum(scene.usable)[canonical_sample(scene, 2048)] - 1
            pixels, everything = self._pixels[few], np.ones(scene.n_bands, dtype=bool)
            if scene.image_shape is None:
                neighbors = self._nearest(pixels, everything)
            else:
                neighbors = shifted_numbers(self._usable, self.radius)[few]
            squares = self._squares(pixels, neighbors, everything)[neighbors >= 0]
            typical = max(squares.mean(), 1e-12 * np.mean(scene.norms[scene.usable] ** 2))
        self.sigma_ = resolve(self.sigma, typical)

    def _nearest(self, pixels: FloatArray, bands: BoolArray) -> IntArray:
        fitted = self._pixels[:, bands]
        mean, scale = fitted.mean(axis=0), np.abs(fitted).max() or 1.0
        queries, points = (
            ((values - mean) / scale).clip(-1e15, 1e15).astype(np.float32)
            for values in (pixels, fitted)
        )
        return exact_neighbors(queries, points, min((2 * self.radius + 1) ** 2, len(points)))

    def _squares(self, pixels: FloatArray, neighbors: IntArray, bands: BoolArray) -> FloatArray:
        fitted = self._pixels if bands.all() else self._pixels[:, bands]
        squares = np.empty(neighbors.shape)

        def of_block(rows: slice) -> None:
            gaps = fitted[neighbors[rows]] - pixels[rows, None].astype(np.float64)
            squares[rows] = np.einsum("ijk,ijk->ij", gaps, gaps) / bands.mean()

        parallel_map(of_block, blocks(len(pixels), 32))
        return squares

    def _transform(self, scene: Scene) -> Any:
        pixels, bands = scene.take(np.flatnonzero(scene.usable)), scene.bands[self.used_bands_]
        if scene.image_shape == self._usable.shape:
            centres = scene.usable.reshape(self._usable.shape)
            neighbors = shifted_numbers(self._usable, self.radius, centres)
        else:
            if scene.image_shape is not None:
                warn(
                    f"X is an image of shape {scene.image_shape}, but the fitted pixels are laid "
                    f"out as {self._usable.shape}, so windows are replaced by nearest spectra. "
                    "Fit on this image, or on one with the same image_shape."
                )
            neighbors = self._nearest(pixels, bands)
        affinities = np.exp(self._squares(pixels, neighbors, bands) / -self.sigma_)
        return self._matrix(scene, neighbors, affinities)
