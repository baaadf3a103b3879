"""On a large scene, find the few blocks that could add a spectrum to those chosen so far."""

import numpy as np
from scipy.linalg import orth

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows
from ..._numerics.products import products
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene

_PIXELS_AT_ONCE = 2048
_BLOCKS_AN_ATOM = 2


def suspect_blocks(
    scene: Scene, parts: list[IntArray], library: FloatArray, support: IntArray
) -> IntArray:
    """For each spectrum of the library, the blocks that look most like it beyond the ``support``.

    A block stands for itself twice: by its mean, and by its pixel that the support explains worst.
    Each of those counts for its best spectrum alone, so a cloud cannot crowd out a rare mineral.
    """
    basis = orth(np.vstack([normalize_rows(library[support]), np.ones(scene.n_bands)]).T).T.copy()
    novel = normalize_rows(library - library @ basis.T @ basis).T.astype(np.float32)
    energies, unit = scene.norms**2, np.nanmax(scene.norms)

    def best_atoms(group: list[IntArray]) -> tuple[IntArray, FloatArray]:
        numbers, sizes = np.concatenate(group), np.array(list(map(len, group)))
        pixels, firsts = scene.take(numbers, scene.dtype), sizes.cumsum() - sizes
        left = energies[numbers] - np.square(products(pixels, basis)).sum(axis=1)
        worst = np.lexsort((-left, np.repeat(firsts, sizes)))[firsts]
        weights = np.repeat(np.eye(len(group), dtype=scene.dtype), sizes, axis=1)
        shown = np.stack([weights @ pixels / np.sqrt(sizes)[:, None], pixels[worst]], axis=1) / unit
        shown = shown.reshape(-1, scene.n_bands)
        scores = np.abs((shown - shown @ basis.T @ basis).astype(np.float32) @ novel)
        return scores.argmax(axis=1).reshape(-1, 2), scores.max(axis=1).reshape(-1, 2)

    size = int(np.clip(_PIXELS_AT_ONCE * len(parts) // sum(map(len, parts)), 1, 32))
    found = parallel_map(best_atoms, [parts[some] for some in blocks(len(parts), size)])
    suspects = []
    for atoms, scores in zip(
        *(np.vstack(half).T for half in zip(*found, strict=True)), strict=True
    ):
        order = np.lexsort((-scores, atoms))
        ranks = np.arange(len(order)) - np.searchsorted(atoms[order], atoms[order])
        suspects.append(order[ranks < _BLOCKS_AN_ATOM])
    return np.union1d(*suspects)
