"""What the unmixers that learn their own endmembers share."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray, normalize_rows, row_norms
from .._numerics.nnls import unmix
from .._numerics.residual_parts import abundance_variance
from .._numerics.sampling import brightness_order, spread_indices
from .._numerics.starts.min_volume import find_smallest
from .._numerics.starts.robust_archetypes import find_endmembers
from .._numerics.starts.vertices import vca_bundles, vca_of_pixels
from .._runtime.caching import cached
from .._runtime.messages import in_cross_validation, in_on_scene, warn
from .._scene import Scene
from .._scene.spectra import read_start, warn_if_scales_differ
from .._scene.survey import Result, Survey
from .left_out import warn_about_left_out
from .parameters import SPECTRA, one_of
from .protocol import Given
from .unmixer import Unmixer

InitName = Literal["auto", "archetypes", "min-volume", "vca", "vca-bundles"]
INIT = one_of(*get_args(InitName)) | SPECTRA
_OUR_STARTS = ("auto", "archetypes", "min-volume")  # The others stay as their papers have them.


class Initialization(NamedTuple):
    """The start of an iteration.

    ``spectra`` are the endmembers, or for bundles several spectra of each. ``groups`` has a one
    where a spectrum belongs to an endmember. ``inliers`` marks the pixels to learn from. ``norms``
    are the endmembers' lengths where no pixel of the sample shows them, and else NaN. ``is_rare``
    marks the endmembers that have too few pixels for an iteration to improve them. ``doubt`` is
    what speaks against a smallest simplex.
    """

    spectra: FloatArray
    groups: FloatArray
    inliers: BoolArray
    norms: FloatArray | float = np.nan
    is_rare: BoolArray | bool = False
    doubt: str = ""

    @property
    def endmembers(self) -> FloatArray:
        """Return the mean of each group."""
        return self.groups.T @ self.spectra / self.groups.sum(axis=0)[:, None]

    def abundances(self, pixels: FloatArray) -> FloatArray:
        """Return least-squares abundances of the spectra, summed by group."""
        return unmix(pixels, self.spectra) @ self.groups


def compute_start(
    pixels: FloatArray, method: str, count: int, normalize: bool, seed: int
) -> Initialization:
    """Return the start that ``init`` names."""
    rng = np.random.default_rng(seed)
    everything = np.ones(len(pixels), dtype=bool)
    if method in ("auto", "min-volume"):
        found = find_smallest(pixels, count, normalize, rng, if_supported=method == "auto")
        norms = row_norms(found.endmembers) if found.is_simplex else np.nan
        return Initialization(
            found.endmembers, np.eye(count), found.inliers, norms, False, found.doubt
        )
    if method == "archetypes":
        start = find_endmembers(pixels, count, normalize, rng)
        return Initialization(start.endmembers, np.eye(count), start.inliers)
    if normalize:
        pixels = normalize_rows(pixels)
    if method == "vca":
        return Initialization(vca_of_pixels(pixels, count, rng), np.eye(count), everything)
    spectra, groups = vca_bundles(pixels, count, rng)
    return Initialization(spectra, np.eye(count)[groups], everything)


def _with_rare(start: Initialization, rare: FloatArray) -> Initialization:
    """Return a start of single spectra with these added, from the darkest to the brightest."""
    n_common = len(start.spectra)
    spectra = np.vstack([start.spectra, rare])
    order = brightness_order(spectra)
    norms = np.r_[np.broadcast_to(start.norms, n_common), row_norms(rare)]
    return start._replace(
        spectra=spectra[order], groups=np.eye(len(order)), norms=norms[order],
        is_rare=order >= n_common,
    )  # fmt: skip


def warn_if_doubted(doubt: str, count: int) -> None:
    """Warn if something speaks against the smallest simplex."""
    if doubt:
        warn(
            f"The smallest simplex of {count} spectra is probably wrong: {doubt}. Use "
            'ArchetypalAnalysis or init="auto"; for shade, normalize=True.'
        )


class BlindUnmixer(Unmixer):
    """The base of the unmixers that have ``n_components`` and ``normalize``."""

    n_components: int | str
    normalize: bool
    shares = "signal"  # A pickle of 0.1.0 lacks this parameter.

    def _find_materials(
        self, scene: Scene, given: Given, survey: Survey, find: Callable[[FloatArray, int], Result]
    ) -> tuple[Result, BoolArray, FloatArray]:
        """Return what ``find`` gives for the common materials, the inliers and the rare spectra."""
        found = survey.find_materials(self.n_components, find)
        # A search tries counts that are too small on purpose.
        if found.left_out and not in_cross_validation():
            n_found = len(found.common.endmembers) + len(found.rare)
            warn_about_left_out(found.left_out, n_found, scene, given.whole)
        return found.common, found.inliers, found.rare

    def _initialize(
        self, scene: Scene, given: Given, seed: int, memory: Any = None
    ) -> tuple[Survey, Initialization]:
        """Return the sample, and the start. Under ``normalize``, its spectra have unit length."""
        init = self.init if isinstance(self.init, str) else None
        survey = Survey.of(scene, self.rare_materials and init in _OUR_STARTS)
        pixels = survey.pixels
        negative = np.minimum(pixels[spread_indices(len(pixels), 256)], 0)
        if np.mean(negative**2) > 0.25 * np.mean(scene.norms[scene.usable] ** 2) / scene.n_bands:
            warn(
                f"Much of X is negative, but {type(self).__name__}'s endmembers cannot be. Pass "
                "reflectance or radiance that is not centred, or use ArchetypalAnalysis."
            )
        if init in _OUR_STARTS:
            compute = cached(compute_start, memory)
            start, inliers, rare = self._find_materials(
                scene, given, survey, lambda some, n: compute(some, init, n, self.normalize, seed)
            )
            warn_if_doubted(start.doubt, len(start.spectra))
            start = (_with_rare(start, rare) if len(rare) else start)._replace(inliers=inliers)
        elif init is not None:
            is_auto = isinstance(self.n_components, str)
            count = survey.count()[0].materials if is_auto else int(self.n_components)
            start = cached(compute_start, memory)(pixels, init, count, self.normalize, seed)
        else:
            spectra = read_start(given.spectra[:, scene.bands], "n_components", self.n_components)
            start = Initialization(spectra, np.eye(len(spectra)), np.ones(len(pixels), dtype=bool))
            if self._traits.same_scale_as:
                warn_if_scales_differ(scene, spectra, "init")
        if self.normalize:
            start = start._replace(spectra=normalize_rows(start.spectra))
        return survey, start

    def _warn_if_oversmoothed(
        self,
        name: str,
        automatic: float,
        noise: float,
        pixels: FloatArray,
        endmembers: FloatArray,
        abundances: FloatArray,
    ) -> None:
        """Warn if a large weight, set by hand, has moved the maps farther than noise could."""
        value = getattr(self, name)
        # A search tries such weights on purpose, and a classifier after OnScene gains from them.
        if (
            isinstance(value, str)
            or value <= 5 * automatic
            or in_cross_validation()
            or in_on_scene()
        ):
            return
        few = spread_indices(len(pixels), 4096)
        plain = unmix(pixels[few], endmembers, self._traits.sum_to_one)
        moved = np.sqrt(np.mean((abundances[few] - plain) ** 2))
        variance = abundance_variance(noise, endmembers, self._traits.sum_to_one)
        if moved > max(0.04, 1.2 * np.sqrt(variance / len(endmembers))):
            warn(
                f"{name}={value:g} smooths far more than this scene's noise calls for: it moves "
                f"the abundances by {moved:.2f}. The automatic value is {automatic:.2g}. Use "
                f'{name}="auto", or search near it with model_selection.automatic_grid.'
            )

    def _set_components(
        self,
        scene: Scene,
        endmembers: FloatArray,
        sample: IntArray,
        abundances: FloatArray,
        start: Initialization,
    ) -> None:
        """Store the endmembers. Normalized ones get the typical length of their purest pixels."""
        if self.normalize:
            norms = scene.norms[sample]
            typical = [np.median(norms[shares >= 0.95 * shares.max()]) for shares in abundances.T]
            lengths = np.where(np.isnan(start.norms), typical, start.norms)
            endmembers = normalize_rows(endmembers) * lengths[:, None]
        self.components_ = scene.to_all_bands(endmembers)
