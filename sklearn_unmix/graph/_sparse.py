"""What the two sparse graphs share, and how an estimator gets edges from them."""

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.base import ClassNamePrefixFeaturesOutMixin, clone

from .._base.estimator import SceneTransformer
from .._base.executor import require_memory_for_results
from .._base.parameters import Rule
from .._base.protocol import Output, Plan
from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._numerics.sampling import max_rows
from .._numerics.tv.on_graph import Edges
from .._scene import Scene
from .._scene.canonical import canonical_image
from .._scene.tiles import Tiling, sample_tiles

TILING = Tiling(side=120, margin=4)
# Patches that look alike share their noise, so they smooth a texture little. With these weights,
# nine such patches and four adjacent pixels weigh about as much as the nine did alone. They were
# tuned on make_scene and make_squares_scene.
_NONLOCAL_WEIGHT = 0.3
_ADJACENT_WEIGHT = 1.5


class SparseGraph(ClassNamePrefixFeaturesOutMixin, SceneTransformer):
    """The base of the graphs whose ``transform`` gives sparse affinities to the fitted pixels.

    ``_fit`` sets ``_usable``, the mask of the fitted pixels in the fitted layout.
    """

    _usable: BoolArray
    _is_quick = False  # A tile among many takes its statistics from fewer pixels.
    _is_approximate = False  # It may also miss a few neighbors.

    @property
    def _n_features_out(self) -> int:
        return self._usable.size

    def _matrix(self, scene: Scene, neighbors: IntArray, weights: FloatArray) -> Output:
        """Return the affinities, from a row of ``neighbors`` and ``weights`` for each usable pixel.

        A neighbor is an index among the usable fitted pixels, or −1 for none.
        """
        is_edge = neighbors >= 0
        counts = np.zeros(scene.n_pixels + 1, dtype=np.intp)
        counts[1:][scene.usable] = is_edge.sum(axis=1)
        matrix = csr_matrix(
            (weights[is_edge], np.flatnonzero(self._usable)[neighbors[is_edge]], counts.cumsum()),
            shape=(scene.n_pixels, self._usable.size),
            dtype=scene.dtype,
        )
        matrix.sort_indices()
        return Output(matrix)


def sparse_plan(scene: Scene, row_length: int, is_spatial: bool) -> Plan:
    """Return the plan for a result with at most ``row_length`` entries in a row."""
    size = 24.0 * min(row_length, scene.n_pixels)
    return Plan(1, fit_needs_geometry=is_spatial, needs_whole_scene=True, bytes_per_pixel=size)


SPARSE_GRAPH = Rule("a PatchGraph or a WindowGraph", lambda value: isinstance(value, SparseGraph))


def edges_of(
    graph: SparseGraph, scene: Scene, is_quick: bool = False, is_approximate: bool = False
) -> Edges:
    """Fit a clone of ``graph`` on a scene, and return the edges among its usable pixels."""
    graph = clone(graph)
    graph._is_quick = is_quick
    graph._is_approximate = is_approximate
    graph._fit_as_part(scene)
    require_memory_for_results(graph, scene)
    if hasattr(graph, "_own_neighbors"):  # Its weights are all one, so it needs no matrix.
        return Edges.from_neighbors(graph._own_neighbors(scene))
    matrix = graph._transform(scene, "transform").values
    usable = scene.usable
    return Edges.from_sparse(matrix if usable.all() else matrix[usable][:, usable])


def window_indices(usable: BoolArray, radius: int, centers: BoolArray | None = None) -> IntArray:
    """Return the square window around each usable pixel, or around each of ``centers``, as a row.

    Its entries are indices among the usable pixels, or −1 for no-data and outside the image.
    """
    indices = np.where(usable, np.cumsum(usable).reshape(usable.shape) - 1, -1).astype(np.int32)
    side = 2 * radius + 1
    padded = np.pad(indices, radius, constant_values=-1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (side, side))
    return windows[usable if centers is None else centers].reshape(-1, side**2)


def adjacent_pairs(usable: BoolArray) -> IntArray:
    """Return the pairs of usable pixels that lie side by side, as indices among them."""
    indices = np.where(usable, np.cumsum(usable).reshape(usable.shape) - 1, -1)
    pairs = np.hstack([[image[1:].ravel(), image[:-1].ravel()] for image in (indices, indices.T)])
    return pairs[:, (pairs >= 0).all(axis=0)]


def with_adjacent(edges: Edges, scene: Scene) -> Edges:
    """Weaken these edges, and add one from each pixel to the four usable pixels that touch it."""
    ends = window_indices(scene.usable.reshape(scene.image_shape or -1), 1)[:, 1::2].T
    weights = (_ADJACENT_WEIGHT * (ends >= 0)).astype(np.float32)
    ends = np.where(ends < 0, np.arange(ends.shape[1]), ends).astype(edges.ends.dtype)
    return Edges(
        np.vstack([edges.ends, ends]), np.vstack([_NONLOCAL_WEIGHT * edges.weights, weights])
    )


def sample_image(scene: Scene, size: int = TILING.max_pixels, side: int = 8) -> IntArray:
    """Return the pixel numbers of an image to fit a graph on, with −1 for a pixel to leave out.

    It is the whole canonical image, or a column of its tiles with gaps between them.
    """
    tiles = sample_tiles(canonical_image(scene), min(size, max_rows(scene.n_bands)), side)
    gapped = np.pad(tiles, ((0, 0), (0, 1), (0, 0)), constant_values=-1)
    return gapped.reshape(-1, tiles.shape[2])[:-1]
