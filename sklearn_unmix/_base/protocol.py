"""What an estimator's hooks take and return. doc/layout.rst lists the hooks."""

from typing import Any, Literal, NamedTuple

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._scene import Scene, Tiling

# Results are computed for the user's ``transform``, for a report that also needs the residual and
# any extra, or for ``score``, which shows the model only half of the bands.
Purpose = Literal["transform", "report", "score"]


class Given(NamedTuple):
    """What a fit is given beside its scene."""

    spectra: Any  # The array of `endmembers`, `init` or `library` on all bands, or None.
    y: Any  # The second argument of `fit`, with its pixels in the order of X's.
    whole: Scene  # The scene that `y` describes. A large Dask array is fitted on a sample of it.
    labels: Any = None  # The `Labels` in `y`, if the spectra are "labels".

    def read_pixels(self, numbers: IntArray, bands: BoolArray) -> tuple[IntArray, FloatArray]:
        """Return those of the pixel ``numbers`` that are usable in ``bands``, and their spectra."""
        pixels = self.whole.read_bands(np.flatnonzero(bands), numbers)
        is_usable = np.isfinite(pixels).all(axis=1) & pixels.any(axis=1)
        return numbers[is_usable], pixels[is_usable]


class Output(NamedTuple):
    """An estimator's results for a scene or a tile. The rows of no-data pixels are ignored."""

    values: Any  # One row for each pixel.
    converged: bool = True
    n_iter: int = 1
    residual: Any = None  # For a report: each pixel's RMS residual.
    extra: Any = None  # For a report: what `Traits.extra` names, shaped like `values`.
    brightness: Any = None  # For a score: each pixel's factor, if it is fitted beside the shares.


class Plan(NamedTuple):
    """How an estimator is run on a scene, as far as its parameters and the scene's shape tell."""

    width: int  # The number of results for each pixel.
    tiling: Tiling | None = None  # How to cut a large image, if `transform` couples neighbors.
    fit_needs_geometry: bool = False  # The fit uses neighbors, although there is no tiling.
    needs_whole_scene: bool = False  # `transform` cannot work on a part of the scene.
    fit_memory: tuple[float, str] = (0.0, "")  # The bytes that a fit needs, and how to need less.
    bytes_per_pixel: float | None = None  # For `transform`. The default is two floats per result.
    keeps_gaps: bool = False  # The estimator handles NaN, so no band or pixel is set aside.
    n_grams: int = 2  # The fit holds this many matrices of `width` by `width` at once.


class Traits(NamedTuple):
    """What an estimator's results mean, and which checks apply to them."""

    # For an unmixer: "area", "signal", "mass", "cross-section", "mixture" or "amount".
    shares: str = ""
    sum_to_one: bool = False
    normalize: bool = False  # Each pixel's brightness is divided out before it is unmixed.
    smooths: bool = False  # The score then weighs errors as errors of the abundances.
    extra: str = ""  # A report also holds the "uncertainty", or the "chosen" spectra.
    iterates_in_transform: bool = False  # `n_iter_` is then that of `fit_transform`.
    same_scale_as: str = ""  # What to call `components_`, if a scene must have their scale.
    trusts_all_bands: bool = False  # Bad bands can spoil `components_` or the results.
    spare_materials: float | None = None  # It can tell apart this many more materials than bands.
    max_uncertainty: float | None = None  # A share with this uncertainty is a mere guess.

    def describe_shares(self) -> str:
        """Return what an abundance is, as a label for a table or an axis."""
        return "amount" if self.shares == "amount" else f"share of the {self.shares}"
