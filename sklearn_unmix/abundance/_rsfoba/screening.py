"""On a large scene, find the few blocks that could add a spectrum to those chosen so far."""

import numpy as np
from scipy.linalg import orth

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows
from ..._numerics.products import products
from ..._scene import Scene
from .blocks import map_blocks

_GROUP_PIXELS = 2048  # One thread reads about this many pixels at once.
_BLOCKS_PER_ATOM = 2


def screen_blocks(
    scene: Scene, blocks: list[IntArray], library: FloatArray, support: IntArray
) -> IntArray:
    """Return the blocks whose residual, after a fit on ``support``, looks most like each atom.

    A block is judged twice: by its mean, and by its pixel with the largest residual. Each of
    those counts only for its best atom, so that a cloud cannot crowd out a rare mineral. The
    block with the best score comes first.
    """
    basis = orth(np.vstack([normalize_rows(library[support]), np.ones(scene.n_bands)]).T).T.copy()
    atoms = normalize_rows(library - library @ basis.T @ basis).T.astype(np.float32)
    energies = scene.norms**2
    unit = np.nanmax(scene.norms)  # It keeps the products within the range of float32.

    def find_best_atoms(group: list[IntArray]) -> FloatArray:
        """Return (atom, score) for the mean and the worst pixel of each block: (n_blocks, 2, 2)."""
        numbers = np.concatenate(group)
        sizes = np.array(list(map(len, group)))
        starts = sizes.cumsum() - sizes
        pixels = scene.take(numbers, scene.dtype)
        errors = energies[numbers] - np.square(products(pixels, basis)).sum(axis=1)
        worst = np.lexsort((-errors, np.repeat(starts, sizes)))[starts]
        sums = np.repeat(np.eye(len(group), dtype=scene.dtype), sizes, axis=1) @ pixels
        # A sum over the root of the size has the noise of a single pixel.
        spectra = np.stack([sums / np.sqrt(sizes)[:, None], pixels[worst]], axis=1)
        spectra = spectra.reshape(-1, scene.n_bands) / unit
        scores = np.abs((spectra - spectra @ basis.T @ basis).astype(np.float32) @ atoms)
        return np.column_stack([scores.argmax(axis=1), scores.max(axis=1)]).reshape(-1, 2, 2)

    group_size = int(np.clip(_GROUP_PIXELS * len(blocks) // sum(map(len, blocks)), 1, 32))
    found = np.array(map_blocks(find_best_atoms, blocks, group_size))
    kept = []
    for best_atoms, scores in found.transpose(1, 2, 0):
        order = np.lexsort((-scores, best_atoms))
        ranks = np.arange(len(order)) - np.searchsorted(best_atoms[order], best_atoms[order])
        kept.append(order[ranks < _BLOCKS_PER_ATOM])
    suspects = np.union1d(*kept)
    return suspects[np.argsort(-found[suspects, :, 1].max(axis=1), kind="stable")]
