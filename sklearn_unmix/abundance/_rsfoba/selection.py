"""Choose library spectra, called atoms, in each block of an image, and join the choices."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ..._numerics.absorption import Features
from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from ..._numerics.moments import moment_of
from ..._numerics.sampling import brightness_order, sample_indices, spread_indices
from ..._runtime.threads import interruptible_range
from ..._scene import Scene, Statistics
from .blocks import Progress, block_ids, map_blocks
from .greedy import select_atoms, standardize, window_laplacian
from .naming import count_endmembers, is_exact_fit, name_endmembers
from .pruning import prune
from .screening import screen_blocks

PRUNING_PIXELS = 4096  # Pruning and the noise estimate use about this many pixels.
_MAX_CANDIDATES = 150  # Pruning starts from at most this many of the blocks' atoms.
_MAX_SEARCHED_PIXELS = 2**18  # In a larger scene, only some of the blocks are searched.
_FIRST_SAMPLE_PIXELS = 2**15  # That search starts with random blocks of this many pixels in all.
# A larger library gets no Gram matrix. Fewer blocks are searched too, so that the time is bounded.
_MAX_ATOMS = 4096
_GROUP_PIXELS = 512  # With fewer pixels at once, threads queue for the GIL between short steps.

BlockChoice = tuple[IntArray, FloatArray]  # A block's atoms, and its loss without each of them.


class Selection(NamedTuple):
    """The chosen atoms, and how they were found.

    ``n_atoms`` is the number that each block chose. ``key_pixels`` has a pixel of each block that
    needs some atom most. ``n_unknown`` counts the scene's materials that match no atom well.
    """

    support: IntArray
    n_atoms: IntArray
    key_pixels: IntArray
    n_unknown: int = 0


def distinct_atoms(library: FloatArray, names: list[str] | None) -> IntArray:
    """Return one row for each shape in the library, in an order that the library's own cannot move.

    Of copies and multiples of one spectrum, the darkest is kept, and then the first by its name.
    """
    directions = normalize_rows(library)
    by_shape = brightness_order(directions)
    is_new = np.r_[True, row_norms(np.diff(directions[by_shape], axis=0)) > 1e-6]
    shape_ids = np.cumsum(is_new)[np.argsort(by_shape)]
    order = brightness_order(library, names)
    return order[np.unique(shape_ids[order], return_index=True)[1]]


@dataclass
class Selector:
    """The estimator's parameters of the same names, with the ``library`` in the scene's bands.

    ``n_endmembers`` is the number of the scene's own endmembers, once they have been counted.
    """

    scene: Scene
    library: FloatArray
    features: Features | None
    lam: float
    sigma: float
    radius: int
    p: float
    block_size: int
    tol: float | Literal["auto"]
    max_iter: int
    backward: bool
    prune: bool
    n_endmembers: int = 0

    def select(self, blocks: list[IntArray], progress: Progress = interruptible_range) -> Selection:
        """Choose atoms in each block, and then for all the blocks together."""
        numbers = np.concatenate(blocks)
        sample = numbers[spread_indices(len(numbers), PRUNING_PIXELS)]
        statistics = Statistics(self.scene.window(sample))
        # Pruning keeps so few atoms that a sample and the screened blocks are enough to find them.
        n_first = _FIRST_SAMPLE_PIXELS
        n_searched = _MAX_SEARCHED_PIXELS
        is_long = len(self.library) > _MAX_ATOMS
        if is_long:
            n_first = max(n_first * _MAX_ATOMS // len(self.library), PRUNING_PIXELS)
            n_searched = 2 * n_first
        is_large = self.prune and len(numbers) > n_searched
        searched = self.sample_blocks(blocks, n_first if is_large else None)
        choices = self._choose_in_blocks([blocks[i] for i in searched], statistics, progress)
        if is_large:
            known = replace(self, features=None)._join(blocks, searched, choices, statistics)
            screened = screen_blocks(self.scene, blocks, self.library, known.support)
            more = screened[~np.isin(screened, searched)]
            more = np.sort(more[: len(searched)] if is_long else more)
            choices += self._choose_in_blocks([blocks[i] for i in more], statistics, progress)
            searched = np.concatenate([searched, more])
        return self._join(blocks, searched, choices, statistics)

    def sample_blocks(
        self, blocks: list[IntArray], n_pixels: int | None, rng: np.random.Generator | None = None
    ) -> IntArray:
        """Return the indices of random blocks with about ``n_pixels`` in all, or of all blocks."""
        count = len(blocks) if n_pixels is None else math.ceil(n_pixels / self.block_size**2)
        return sample_indices(len(blocks), count, rng or np.random.default_rng(0))

    def _choose_in_blocks(
        self, blocks: list[IntArray], statistics: Statistics, progress: Progress
    ) -> list[BlockChoice]:
        """Run Algorithm 3 of the paper on each block."""
        # With pruning, the blocks only look for an exact fit, which whole spectra show best.
        features = None if self.prune else self.features

        def preprocess(spectra: FloatArray) -> tuple[FloatArray, FloatArray]:
            return standardize(spectra if features is None else spectra @ features.matrix)

        atoms = np.ascontiguousarray(preprocess(self.library)[0])
        gram = atoms @ atoms.T if len(atoms) <= _MAX_ATOMS else np.empty((0, 0))
        max_atoms = min(self.max_iter, *atoms.shape)
        noise = statistics.noise_variance if self.tol == "auto" else 0.0
        if features is not None:
            noise *= features.noise_gain

        def choose(block: IntArray, pixels: FloatArray, gains: FloatArray) -> BlockChoice:
            smoothing = None
            if self.lam and self.scene.image_shape is not None and len(block) > 1:
                positions = np.array(np.divmod(block, self.scene.image_shape[1]))
                smoothing = self.lam * window_laplacian(pixels, positions, self.radius, self.sigma)
            tol = max(1e-3, 2 * noise * np.mean(gains**2)) if self.tol == "auto" else self.tol
            epsilon = float(tol * len(block))  # Section IV: ε = ε′ K_b.
            return select_atoms(
                pixels, atoms, gram, smoothing, self.p != 2, self.backward, epsilon, max_atoms
            )

        def choose_in_group(group: list[IntArray]) -> list[BlockChoice]:
            pixels, gains = preprocess(self.scene.take(np.concatenate(group)))
            ends = np.cumsum(list(map(len, group)))[:-1]
            return list(map(choose, group, np.split(pixels, ends), np.split(gains, ends)))

        group_size = max(1, _GROUP_PIXELS // self.block_size**2)
        return map_blocks(choose_in_group, blocks, group_size, progress)

    def _join(
        self,
        blocks: list[IntArray],
        searched: IntArray,
        choices: list[BlockChoice],
        statistics: Statistics,
    ) -> Selection:
        """Make one selection from the ``choices`` of the blocks whose indices are ``searched``."""
        n_atoms = np.array([len(atoms) for atoms, _ in choices])
        atoms, losses = map(np.concatenate, zip(*choices, strict=True))
        # Keep each atom once, with the block that would lose most without it, the largest first.
        order = np.argsort(-losses.astype(np.float32), kind="stable")
        order = order[np.sort(np.unique(atoms[order], return_index=True)[1])]
        support = atoms[order]
        key_blocks = np.repeat(searched, n_atoms)[order[:_MAX_CANDIDATES]]
        n_unknown = 0
        if self.prune or len(support) == 0:
            candidates = support[:_MAX_CANDIDATES]
            support, n_unknown = self._prune(blocks, key_blocks, candidates, statistics)
        key_pixels = np.array([blocks[i][len(blocks[i]) // 2] for i in key_blocks], dtype=np.intp)
        return Selection(support, n_atoms, key_pixels, n_unknown)

    def _prune(
        self,
        blocks: list[IntArray],
        key_blocks: IntArray,
        candidates: IntArray,
        statistics: Statistics,
    ) -> tuple[IntArray, int]:
        """Return the short list, and the number of the scene's materials that match no atom."""
        # Each atom's key block is in the sample, so that a rare mineral counts in any scene.
        drawn = [
            blocks[i] for i in np.union1d(self.sample_blocks(blocks, PRUNING_PIXELS), key_blocks)
        ]
        pixels = self.scene.take(np.concatenate(drawn))
        # A block of fewer than 16 pixels is too little evidence for an atom.
        ids = block_ids(drawn) if self.block_size >= 4 else np.arange(len(pixels)) // 16
        has_same_pixels = len(drawn) == len(blocks) and len(pixels) == statistics.n_pixels
        moment = statistics.moment if has_same_pixels else moment_of(pixels)
        noise = statistics.noise_variance
        support = prune(pixels, ids, moment, noise, self.library, candidates)
        if self.features is None or is_exact_fit(pixels, moment, noise, self.library[support]):
            return support, 0
        self.n_endmembers = self.n_endmembers or count_endmembers(pixels)
        return name_endmembers(pixels, ids, self.n_endmembers, self.library, self.features)
