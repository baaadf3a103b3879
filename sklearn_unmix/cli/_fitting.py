"""Fit an estimator on a scene, and say what its results mean."""

import sys
from typing import Any

import numpy as np

from .._base.executor import traits_of
from .._numerics.starts.counting import Count
from .._runtime.extras import import_in_background
from .._runtime.messages import warn
from .._runtime.threads import pool_threads
from .._scene import Scene
from .._scene.reading import as_pixels, prepare_for_fit, require_usable_pixels
from .._scene.survey import Survey
from ..io._files import name_file_in_errors
from ._messages import say
from ._state import SceneState


class ZeroMaskedScene(Scene):
    """A ``Scene`` in which a pixel that is zero in every used band is no-data.

    The first pass over a scene finds each pixel's norm, and a norm of NaN marks no-data. So the
    zeros are found without reading anything more. A pixel that caught no photon has no shares
    either, but its amounts are zero, and must count in their mean.
    """

    def __init__(self, scene: SceneState, model: Any) -> None:
        values = as_pixels(scene.data[:, 0] if scene.sample_names else scene.data)
        super().__init__(values, getattr(model, "image_shape", None))
        self.is_zero = np.zeros(self.n_pixels, dtype=bool)
        self._keeps_zeros = scene.has_photon_counts and kind_of_shares(model) == "amount"

    def _make_first_pass(self, *args: Any) -> list[Any]:
        """Check the pixels, and then mark those whose norm is zero."""
        import_in_background("matplotlib.figure")  # the pass leaves the GIL free
        results = super()._make_first_pass(*args)
        if not self._keeps_zeros:
            self.is_zero[self.norms == 0] = True
            self.norms[self.is_zero] = np.nan
        return results

    def count_materials(self, seeks_rare: bool) -> Count:
        """Return the ``"distinct"`` count with its evidence. A fit may take over the survey."""
        with pool_threads():
            require_usable_pixels(prepare_for_fit(self))
            self._survey = Survey(self, seeks_rare)
            return self._survey.count()[0]


def fit(model: Any, scene: SceneState, y: np.ndarray | None = None) -> None:
    """Fit the model. ``scene.pixels`` keeps what the fit checked, which saves a pass later."""
    say(f"Fitting {type(model).__name__}")
    shows_bar = "verbose" in model.get_params() and sys.stderr.isatty() and not model.verbose
    if shows_bar:
        model.verbose = True
    with name_file_in_errors(scene.path):
        if scene.count is None:  # or else the count has checked the pixels
            scene.pixels = ZeroMaskedScene(scene, model)
        model.fit(scene.pixels, y)
    scene.pixels.pop_survey()  # not every method takes it, and it holds a large sample
    if shows_bar:  # run.json records the parameters that the user chose
        model.verbose = False
    warn_about_zeros(scene)


def warn_about_zeros(scene: SceneState) -> None:
    """Say how many of ``scene.pixels`` were taken as no-data because they are zero."""
    count = np.count_nonzero(scene.pixels.is_zero)
    if count and scene.has_photon_counts:
        warn(f"{count} {scene.row_word}s hold no count, and get no result.")
    elif count:
        warn(f"{count} {scene.row_word}s are zero in every band, and are taken as no-data.")


def kind_of_shares(model: Any) -> str:
    """Return what the abundances are shares of, such as "area". The model need not be fitted."""
    return traits_of(model).shares


def describe_shares(model: Any) -> str:
    """Return what an abundance is, as a label for a table or an axis."""
    return traits_of(model).describe_shares()
