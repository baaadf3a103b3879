"""The graph of each pixel's square neighborhood."""

from typing import Literal

import numpy as np

from .._base.parameters import COUNT
from .._base.protocol import Given, Output, Plan, Purpose
from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._runtime.messages import warn
from .._runtime.threads import blocks, parallel_map
from .._scene import Scene
from .._scene.canonical import canonical_sample
from ._neighbors import exact_neighbors
from ._sparse import SparseGraph, sparse_plan, window_indices

_N_PIXELS = 2048  # The automatic sigma comes from the windows of this many pixels.


class WindowGraph(SparseGraph):
    """Join each pixel to those around it, the more strongly the more alike their spectra are.

    This is the graph of eq. 9 of Tang, Shi and Wu. The affinity is ``exp(−‖x − y‖² / sigma)``
    within a square window, which includes the pixel itself.

    ``transform`` gives a sparse matrix ``(n_pixels, n_fitted_pixels)``, with pixels counted row
    by row. It is symmetric for the fitted image. The rows and columns of no-data and all-zero
    pixels are empty. Without the fitted image's geometry, a pixel's window is replaced by as
    many fitted pixels with the nearest spectra.

    Parameters
    ----------
    radius : int, default=2
        The window has ``2 * radius + 1`` pixels a side.
    sigma : float or "auto", default="auto"
        The width σ of the similarity kernel, in the scene's units squared. Smaller values join
        only very similar pixels. ``"auto"`` is the mean squared distance within windows.
    image_shape : (int, int), optional
        The numbers of rows and columns, if X is an image that was flattened into a table.

    Attributes
    ----------
    sigma_ : float
        The value of ``sigma`` that is used.
    used_bands_ : bool array of shape (n_bands,)
        True for each band that is not NaN everywhere.

    See Also
    --------
    PatchGraph : Joins look-alikes anywhere in the image.

    References
    ----------
    Tang, Shi and Wu, *Regularized simultaneous forward-backward greedy algorithm for sparse
    unmixing of hyperspectral data*, IEEE Transactions on Geoscience and Remote Sensing, 2014.
    https://doi.org/10.1109/TGRS.2013.2287795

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
        sigma: float | Literal["auto"] = "auto",
        image_shape: tuple[int, int] | None = None,
    ) -> None:
        self.radius = radius
        self.sigma = sigma
        self.image_shape = image_shape

    def _plan(self, scene: Scene) -> Plan:
        return sparse_plan(scene, (2 * self.radius + 1) ** 2, is_spatial=True)

    def _fit(self, scene: Scene, given: Given) -> None:
        self._usable = scene.usable.reshape(scene.image_shape or -1)
        self._pixels = scene.take(np.flatnonzero(scene.usable)).astype(scene.dtype, copy=False)
        if self.sigma != "auto":
            self.sigma_ = float(self.sigma)
            return
        sample = np.cumsum(scene.usable)[canonical_sample(scene, _N_PIXELS)] - 1
        bands = np.ones(scene.n_bands, dtype=bool)
        if scene.image_shape is None:
            neighbors = self._nearest_spectra(self._pixels[sample], bands)
        else:
            neighbors = window_indices(self._usable, self.radius)[sample]
        squares = self._squared_distances(self._pixels[sample], neighbors, bands)[neighbors >= 0]
        self.sigma_ = float(max(squares.mean(), 1e-12 * np.mean(scene.norms[scene.usable] ** 2)))

    def _nearest_spectra(self, pixels: FloatArray, bands: BoolArray) -> IntArray:
        """Return, for each pixel, as many of the nearest fitted pixels as a window holds."""
        fitted = self._pixels[:, bands]
        mean = fitted.mean(axis=0)
        scale = np.abs(fitted).max() or 1.0
        queries, points = (
            ((values - mean) / scale).clip(-1e15, 1e15).astype(np.float32)
            for values in (pixels, fitted)
        )
        return exact_neighbors(queries, points, min((2 * self.radius + 1) ** 2, len(points)))

    def _squared_distances(
        self, pixels: FloatArray, neighbors: IntArray, bands: BoolArray
    ) -> FloatArray:
        """Return each pixel's squared distances to its neighbors, scaled up to all fitted bands."""
        fitted = self._pixels if bands.all() else self._pixels[:, bands]
        squares = np.empty(neighbors.shape)

        def fill(rows: slice) -> None:
            differences = fitted[neighbors[rows]] - pixels[rows, None].astype(np.float64)
            squares[rows] = np.einsum("ijk,ijk->ij", differences, differences) / bands.mean()

        parallel_map(fill, blocks(len(pixels), 32))
        return squares

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        pixels = scene.take(np.flatnonzero(scene.usable))
        bands = scene.bands[self.used_bands_]
        if scene.image_shape == self._usable.shape:
            centers = scene.usable.reshape(self._usable.shape)
            neighbors = window_indices(self._usable, self.radius, centers)
        else:
            if scene.image_shape is not None:
                warn(
                    f"X is an image of shape {scene.image_shape}, but the fitted pixels are laid "
                    f"out as {self._usable.shape}, so windows are replaced by nearest spectra. "
                    "Fit on this image, or on one with the same image_shape."
                )
            neighbors = self._nearest_spectra(pixels, bands)
        affinities = np.exp(self._squared_distances(pixels, neighbors, bands) / -self.sigma_)
        return self._matrix(scene, neighbors, affinities)
