"""The graph of nearest neighbors among patches."""

from typing import Any, Literal

import numpy as np

from .._base.parameters import COUNT, Rule, make_rng, one_of
from .._base.protocol import Given, Output, Plan, Purpose
from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._numerics.moments import principal_axes
from .._numerics.sampling import spread_indices
from .._scene import Scene
from .._scene.canonical import canonical_image, canonical_sample
from ._descent import approximate_neighbors
from ._neighbors import exact_neighbors
from ._sparse import SparseGraph, sparse_plan, window_indices

_N_AXES = 6
_N_PIXELS = 8192  # The principal axes come from a sample of this size.
_MAX_EXACT_PIXELS = 1_000_000  # Up to here, the exact search was measured to beat pynndescent.
_SLACK = 3.0  # On tiles of five scenes, the approximate search finds about 99% of the neighbors.


class PatchGraph(SparseGraph):
    """Join each pixel to those whose surroundings look most like its own.

    This is the graph of Zhu et al. A patch is the square of pixels around a pixel. Patches are
    weighted by a Gaussian, and compared in the scene's first six principal components. In a
    patch, the center stands in for a pixel that is no-data or outside the image.

    ``transform`` gives a sparse matrix ``(n_pixels, n_fitted_pixels)``, with pixels counted
    row by row and a one for each neighbor. A fitted pixel is one of its own neighbors. The
    rows and columns of no-data and all-zero pixels are empty. The graph is directed:
    ``SpectralClustering(affinity="precomputed")`` makes it symmetric, and warns that it did.

    Parameters
    ----------
    n_neighbors : int, default=10
        The number of neighbors of each pixel. If the scene has fewer pixels, all are taken.
    patch_size : odd int, default=3
        The side of a patch, in pixels. A table with no geometry gets patches of one pixel.
    algorithm : {"auto", "exact", "pynndescent"}, default="auto"
        How the neighbors are found. ``"auto"`` is exact up to a million pixels. pynndescent is
        approximate, and compiles for a minute or more on its first use.
    image_shape : (int, int), optional
        The numbers of rows and columns, if X is an image that was flattened into a table.
    random_state : int, RandomState, Generator or None, default=0
        The seed of pynndescent. The exact search does not use it.

    Attributes
    ----------
    used_bands_ : bool array of shape (n_bands,)
        True for each band that is not NaN everywhere.

    See Also
    --------
    NLTVClusterer : Smooths its labels on this graph.
    WindowGraph : Joins only the pixels nearby.

    References
    ----------
    Zhu, Chayes, Tiard, Sanchez, Dahlberg, Bertozzi, Osher, Zosso and Kuang, *Unsupervised
    classification in hyperspectral imagery with nonlocal total variation and primal-dual hybrid
    gradient algorithm*, IEEE Transactions on Geoscience and Remote Sensing, 2017.
    https://doi.org/10.1109/TGRS.2017.2654486

    Examples
    --------
    >>> from sklearn_unmix import PatchGraph
    >>> from sklearn_unmix.datasets import make_scene
    >>> graph = PatchGraph(5).fit_transform(make_scene(image_shape=(10, 20), random_state=0).cube)
    >>> graph.shape, graph.nnz
    ((200, 200), 1000)
    """

    _rules = {
        "algorithm": one_of("auto", "exact", "pynndescent"),
        "n_neighbors": COUNT,
        "patch_size": Rule(
            "an odd integer ≥ 1", lambda size: COUNT.accepts(size) and size % 2 == 1
        ),
    }

    def __init__(
        self,
        n_neighbors: int = 10,
        *,
        patch_size: int = 3,
        algorithm: Literal["auto", "exact", "pynndescent"] = "auto",
        image_shape: tuple[int, int] | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.patch_size = patch_size
        self.algorithm = algorithm
        self.image_shape = image_shape
        self.random_state = random_state

    def _plan(self, scene: Scene) -> Plan:
        return sparse_plan(scene, self.n_neighbors, is_spatial=self.patch_size > 1)

    def _fit(self, scene: Scene, given: Given) -> None:
        thinning = 8 if self._is_approximate else 4 if self._is_quick else 1
        sample = canonical_sample(scene, _N_PIXELS // thinning)
        pixels = scene.take(sample, scene.dtype)
        norms = scene.norms[sample]
        mean = pixels.mean(axis=0, dtype=np.float64)
        # Once the pixels are centered and scaled, the scene's own precision is enough.
        unit = norms.max()
        centered = pixels - mean.astype(scene.dtype)
        centered /= scene.dtype(min(unit, float(np.finfo(scene.dtype).max)))
        find_axes = _approximate_axes if self._is_approximate else principal_axes
        variances, axes = find_axes(centered, _N_AXES)
        spread = unit * np.sqrt(max(variances[0], 1e-12 * np.mean((norms / unit) ** 2)))
        self._axes = scene.to_all_bands(axes / spread, np.float64)
        self._mean = scene.to_all_bands(mean, np.float64)
        self._usable = scene.usable.reshape(scene.image_shape or -1)
        self._pixels = self._reduce(scene)
        self._seed = int(make_rng(self.random_state).integers(2**31))

    def _reduce(self, scene: Scene) -> FloatArray:
        """Return the principal components of the usable pixels."""
        axes = self._axes[:, scene.bands]
        if not np.array_equal(scene.bands, self.used_bands_):  # Fit the bands that are left.
            axes = np.linalg.pinv(axes.T) * (self._axes[:, self.used_bands_] ** 2).sum(1)[:, None]
        reduced = scene.project(axes)[scene.usable] - axes @ self._mean[scene.bands]
        return reduced.clip(-1e15, 1e15).astype(np.float32)  # Its square must fit in float32.

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        usable = scene.usable.reshape(scene.image_shape or -1)
        reduced = self._reduce(scene)
        if np.array_equal(usable, self._usable) and np.array_equal(reduced, self._pixels):
            neighbors = self._own_neighbors(scene)
        else:
            size = self.patch_size if usable.ndim == self._usable.ndim == 2 else 1
            points = _patches(self._pixels, self._usable, size)
            neighbors = self._find_neighbors(_patches(reduced, usable, size), points)
        return self._matrix(scene, neighbors, np.ones(neighbors.shape, scene.dtype))

    def _own_neighbors(self, scene: Scene) -> IntArray:
        """Return the neighbors of the usable pixels of the fitted ``scene``."""
        # Ties and rounding decide some neighbors, so the image's orientation is fixed first.
        image = canonical_image(scene)
        order = np.cumsum(self._usable)[image[image >= 0]] - 1
        size = self.patch_size if self._usable.ndim == 2 else 1
        points = _patches(self._pixels.take(order, axis=0), image >= 0, size)
        found = self._find_neighbors(points, points)
        neighbors = np.empty_like(found)
        neighbors[order] = order.take(found)
        return neighbors

    def _find_neighbors(self, queries: FloatArray, points: FloatArray) -> IntArray:
        count = min(self.n_neighbors, len(points))
        limit = {"auto": _MAX_EXACT_PIXELS, "exact": np.inf, "pynndescent": 2 * count + 30}
        if len(points) <= limit[self.algorithm] or len(queries) == 0:
            slack = _SLACK if self._is_approximate else 1.0
            return exact_neighbors(queries, points, count, slack=slack)
        return approximate_neighbors(queries, points, count, self._seed)


def _approximate_axes(pixels: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray]:
    """Return nearly what ``principal_axes`` does, by two steps of subspace iteration.

    scikit-learn's ``randomized_svd`` takes as long on a tile as the exact axes do.
    """
    basis = pixels[spread_indices(len(pixels), 2 * n_axes + 4)].T
    for _ in range(2):
        images = pixels.T @ (pixels @ basis)
        basis = np.linalg.qr(images)[0]
    variances, rotation = principal_axes(pixels @ basis, n_axes)
    return variances, rotation @ basis.T


def _patches(pixels: FloatArray, usable: BoolArray, size: int) -> FloatArray:
    """Return a vector for each usable pixel, such that their distances are patch distances.

    The Gaussian's standard deviation is a third of the patch's side.
    """
    if size == 1:
        return pixels
    windows = window_indices(usable, size // 2)
    windows = np.where(windows < 0, np.arange(len(pixels), dtype=np.int32)[:, None], windows)
    profile = np.exp(-0.5 * ((np.arange(size) - size // 2) / (size / 3)) ** 2)
    weights = np.sqrt(np.outer(profile, profile)).repeat(pixels.shape[1]) / profile.sum()
    patches = pixels.take(windows, axis=0).reshape(len(pixels), len(weights))
    patches *= weights.astype(np.float32)
    return patches
