"""From the blocks of an image to the spectra that are chosen for it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._numerics.absorption import Features
from ..._numerics.arrays import FloatArray, IntArray
from ..._numerics.sampling import sample_indices
from ..._numerics.subspace import second_moment
from ..._runtime.threads import blocks, interruptible_range, parallel_map
from ..._scene import Scene, Statistics
from ..._scene.tiles import pixel_numbers
from .greedy import select_atoms, standardise, window_laplacian
from .naming import count_own, is_exact, name_own_endmembers
from .pruning import prune
from .screening import suspect_blocks

_GROUP_PIXELS = 512  # read at once, or threads queue for the GIL between short steps
_MAX_POOL, PRUNING_PIXELS = 150, 4096
_MOST_PIXELS, _FIRST_PIXELS = 2**18, 2**15  # that are all searched; of more, that are drawn first

Choice = tuple[IntArray, FloatArray]


class Selection(NamedTuple):
    """The rising ``support``, and how many atoms each block chose.

    ``witnesses`` has a pixel of each block that vouches for an atom. ``n_unknown`` counts the
    scene's materials that match nothing well.
    """

    support: IntArray
    counts: IntArray
    witnesses: IntArray
    n_unknown: int = 0


def cut_into_blocks(scene: Scene, side: int, shift: tuple[int, int] = (0, 0)) -> list[IntArray]:
    """The usable pixels of each block that has any. The first blocks are short of ``shift``."""
    usable = scene.usable
    if scene.image_shape is None:
        numbers = np.flatnonzero(usable)
        return np.split(numbers, range(side**2 - shift[0] * side, len(numbers), side**2))
    image = np.where(usable.reshape(scene.image_shape), pixel_numbers(scene.image_shape), -1)
    ends = [(by, -(size + by) % side) for size, by in zip(image.shape, shift, strict=True)]
    image = np.pad(image, ends, constant_values=-1)
    parts = image.reshape(len(image) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side**2)
    counts = np.count_nonzero(parts >= 0, axis=1)
    return np.split(parts[parts >= 0], np.cumsum(counts[counts > 0])[:-1])


@dataclass
class Selector:
    """The estimator's parameters of the same names, and the ``library`` in the scene's bands.

    ``n_own`` is the number of the scene's own endmembers, once they had to be counted.
    """

    scene: Scene
    library: FloatArray
    features: Features | None
    lam: float
    sigma: float
    radius: int
    use_max: bool
    block_size: int
    tol: float | str
    max_iter: int
    backward: bool
    prune: bool
    n_own: int = 0

    def select(
        self, parts: list[IntArray], progress: Callable[[int], Iterable[int]] = interruptible_range
    ) -> Selection:
        """Choose in the blocks ``parts``, and then for all of them.

        Of very many, pruning keeps so little that a sample and the suspect blocks suffice.
        """
        statistics = Statistics(self.scene, PRUNING_PIXELS)
        is_large = self.prune and sum(map(len, parts)) > _MOST_PIXELS
        n_first = -(-_FIRST_PIXELS // self.block_size**2) if is_large else len(parts)
        seen = sample_indices(len(parts), n_first, np.random.default_rng(0))
        choices = self._choose_in_blocks([parts[n] for n in seen], statistics, progress)
        if is_large:
            known = replace(self, features=None)._join(parts, seen, choices, statistics).support
            more = np.setdiff1d(suspect_blocks(self.scene, parts, self.library, known), seen)
            choices += self._choose_in_blocks([parts[n] for n in more], statistics, progress)
            seen = np.concatenate([seen, more])
        return self._join(parts, seen, choices, statistics)

    def _join(
        self, parts: list[IntArray], seen: IntArray, choices: list[Choice], statistics: Statistics
    ) -> Selection:
        """From the ``choices`` of the blocks whose numbers are ``seen``."""
        counts = np.array([len(atoms) for atoms, _ in choices])
        atoms, costs = map(np.concatenate, zip(*choices, strict=True))
        order = np.argsort(-costs.astype(np.float32), kind="stable")
        firsts = order[np.sort(np.unique(atoms[order], return_index=True)[1])]
        support, n_unknown = atoms[firsts], 0  # the most valuable first
        # Each atom's best block is in the sample, so a rare mineral counts in any scene.
        witnesses = np.repeat(seen, counts)[firsts[:_MAX_POOL]]
        if self.prune or len(support) == 0:
            support, n_unknown = self._prune(parts, witnesses, support[:_MAX_POOL], statistics)
        pixels = np.array([parts[number][len(parts[number]) // 2] for number in witnesses], int)
        return Selection(np.sort(support), counts, pixels, n_unknown)

    def _choose_in_blocks(
        self,
        parts: list[IntArray],
        statistics: Statistics,
        progress: Callable[[int], Iterable[int]],
    ) -> list[Choice]:
        # With pruning, the blocks only look for an exact fit, which whole spectra show best.
        features = None if self.prune else self.features

        def prepared(spectra: FloatArray) -> tuple[FloatArray, FloatArray]:
            return standardise(spectra if features is None else spectra @ features.matrix)

        atoms, shape = prepared(self.library)[0], self.scene.image_shape
        gram, max_atoms = atoms @ atoms.T, min(self.max_iter, *atoms.shape)
        noise = statistics.noise_variance if isinstance(self.tol, str) else 0.0
        noise *= 1 if features is None else features.noise_gain

        def choose(part: IntArray, pixels: FloatArray, gains: FloatArray) -> Choice:
            smoothing, tol = None, self.tol
            if self.lam and shape is not None and len(part) > 1:
                places = np.array(np.divmod(part, shape[1]))
                smoothing = self.lam * window_laplacian(pixels, places, self.radius, self.sigma)
            if isinstance(tol, str):
                tol = max(1e-3, 2 * noise * np.mean(gains**2))
            return select_atoms(
                atoms @ pixels.T, gram, smoothing, self.use_max, self.backward,
                float(tol * len(part)), max_atoms,
            )  # fmt: skip

        def choose_in_group(group: list[IntArray]) -> list[Choice]:
            pixels, gains = prepared(self.scene.take(np.concatenate(group)))
            ends = np.cumsum(list(map(len, group)))[:-1]
            return list(map(choose, group, np.split(pixels, ends), np.split(gains, ends)))

        size = max(1, _GROUP_PIXELS // self.block_size**2)
        groups = [parts[some] for some in blocks(len(parts), size)]
        batches = blocks(len(groups), 64)
        choices: list[Choice] = []
        for number in progress(len(batches)):
            choices += chain.from_iterable(parallel_map(choose_in_group, groups[batches[number]]))
        return choices

    def _prune(
        self, parts: list[IntArray], witnesses: IntArray, chosen: IntArray, statistics: Statistics
    ) -> tuple[IntArray, int]:
        n_drawn = -(-PRUNING_PIXELS // self.block_size**2)
        drawn = np.union1d(sample_indices(len(parts), n_drawn, np.random.default_rng(0)), witnesses)
        pixels = self.scene.take(np.concatenate([parts[number] for number in drawn]))
        owners = np.repeat(np.arange(len(drawn)), [len(parts[number]) for number in drawn])
        if self.block_size < 4:  # too few pixels to vouch for an atom
            owners = np.arange(len(pixels)) // 16
        noise = statistics.noise_variance
        whole = len(pixels) == statistics.n_pixels == np.count_nonzero(self.scene.usable)
        moment = statistics.moment if whole else second_moment(pixels)
        support = prune(pixels, owners, moment, noise, self.library, chosen)
        if self.features is None or is_exact(moment, len(pixels), noise, self.library[support]):
            return support, 0
        self.n_own = self.n_own or count_own(pixels)
        return name_own_endmembers(pixels, owners, self.n_own, self.library, self.features)
