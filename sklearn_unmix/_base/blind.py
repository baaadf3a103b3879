"""What the unmixers that learn their own endmembers share."""

from typing import Any, NamedTuple

import numpy as np

from .._solvers.arrays import BoolArray, FloatArray, IntArray, unit_rows
from .._solvers.least_squares import unmix
from .._solvers.robust_start import find_endmembers
from .._solvers.vertices import vca_bundles, vca_of_pixels
from .messages import warn
from .parameters import SPECTRA, one_of
from .scene import Scene
from .spectra import keep_shared_bands, read_spectra, warn_if_scales_differ
from .statistics import Statistics
from .unmixer import Unmixer

MAX_PIXELS = 65_536
INIT = one_of("archetypes", "vca", "vca-bundles") | SPECTRA


class Beginning(NamedTuple):
    """Where an iteration starts.

    ``spectra`` are the endmembers, or for bundles several spectra of each; ``groups`` has a
    one where a spectrum belongs to an endmember. ``tame`` marks the pixels to learn from.
    """

    spectra: FloatArray
    groups: FloatArray
    tame: BoolArray

    @property
    def endmembers(self) -> FloatArray:
        """The mean of each group."""
        return self.groups.T @ self.spectra / self.groups.sum(axis=0)[:, None]

    def abundances(self, pixels: FloatArray) -> FloatArray:
        """Least-squares abundances of the spectra, summed by group."""
        return unmix(pixels, self.spectra) @ self.groups


def compute_start(
    pixels: FloatArray, method: str, count: int, normalize: bool, seed: int
) -> Beginning:
    """The start that ``init`` names."""
    rng, everything = np.random.default_rng(seed), np.ones(len(pixels), dtype=bool)
    if method == "archetypes":
        start = find_endmembers(pixels, count, normalize, rng)
        return Beginning(start.endmembers, np.eye(count), start.tame)
    if normalize:
        pixels = unit_rows(pixels)
    if method == "vca":
        return Beginning(vca_of_pixels(pixels, count, rng), np.eye(count), everything)
    spectra, groups = vca_bundles(pixels, count, rng)
    return Beginning(spectra, np.eye(count)[groups], everything)


class BlindUnmixer(Unmixer):
    """Base of the unmixers that have ``n_components`` and ``normalize``, and mostly ``init``."""

    n_components: int | str
    normalize: bool

    def _choose_bands(self, scene: Scene) -> None:
        init = getattr(self, "init", "")
        if not isinstance(init, str):
            keep_shared_bands(scene, read_spectra(init, "init", scene), "init")

    def _start(
        self, scene: Scene, pixels: FloatArray, seed: int, compute: Any = compute_start
    ) -> Beginning:
        """As ``compute_start``, for any ``init``. The spectra have unit length if asked."""
        negative = np.minimum(pixels[:: max(1, len(pixels) // 256)], 0)
        if np.mean(negative**2) > 0.25 * np.mean(scene.lengths[scene.usable] ** 2) / scene.n_bands:
            warn(
                f"Much of X is negative, but {type(self).__name__}'s endmembers cannot be. Pass "
                "reflectance or radiance that is not centred, or use ArchetypalAnalysis."
            )
        if isinstance(self.init, str):
            count = Statistics(scene).count(self.n_components)
            start = compute(pixels, self.init, count, self.normalize, seed)
        else:
            spectra = read_spectra(self.init, "init", scene)[:, scene.bands]
            start = Beginning(spectra, np.eye(len(spectra)), np.ones(len(pixels), dtype=bool))
            if self.n_components not in ("auto", len(spectra)):
                raise ValueError(
                    f"init has {len(spectra)} spectra, but n_components={self.n_components}. "
                    f"Set n_components={len(spectra)}."
                )
            if self._sums_to_one and not self.normalize:
                warn_if_scales_differ(scene, spectra, "init")
        return start._replace(spectra=unit_rows(start.spectra)) if self.normalize else start

    def _set_components(
        self, scene: Scene, endmembers: FloatArray, sample: IntArray, abundances: FloatArray
    ) -> None:
        """Store endmembers. Normalised ones get the typical length of their purest pixels."""
        if self.normalize:
            sizes = scene.lengths[sample]
            typical = [np.median(sizes[shares >= 0.95 * shares.max()]) for shares in abundances.T]
            endmembers = unit_rows(endmembers) * np.array(typical)[:, None]
        self.components_ = scene.spread_bands(endmembers)
