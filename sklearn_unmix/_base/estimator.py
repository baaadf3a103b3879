"""What every estimator of the package does around its own work."""

import inspect
from collections.abc import Callable, Iterable
from copy import copy
from functools import wraps
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags

from .._runtime.memory import require_memory
from .._runtime.messages import warn_not_converged
from .._runtime.progress import Bar
from .._runtime.threads import interruptible_range, is_helper, pool_threads
from .._scene import Plan, Scene, diagnosis, executor
from .._scene.band_labels import BandLabels
from .._scene.chunked import is_chunked
from .._scene.data_arrays import aligned, relabel
from .._scene.fit_quality import warn_if_fit_is_poor
from .._scene.names import distinct, names_of
from .._scene.reading import Targets, open_scene, prepare_for_fit, require_usable_pixels
from .._scene.spectra import keep_shared_bands, read_spectra
from .parameters import SPECTRA, Rule, check_parameters


class SceneTransformer(TransformerMixin, BaseEstimator):
    """Base of all estimators. A subclass writes ``_fit``, ``_transform`` and ``_plan``."""

    _band_labels: tuple[Any, ...] = BandLabels()  # stored plainly; a pickle of 0.1.0 has none
    _names: Any = None  # those of the given spectra

    def _fit(self, scene: Scene) -> bool | None:
        """Returns False if it stopped at ``max_iter``."""
        raise NotImplementedError

    def _transform(self, scene: Scene) -> Any:
        """One row of results for every pixel of a scene or a tile. No-data rows are ignored."""
        raise NotImplementedError

    def _plan(self, scene: Scene) -> Plan:
        """It may read the parameters and the scene's shape, and no pixel."""
        count = getattr(self, "n_components", getattr(self, "n_clusters", 1))
        return Plan(1 if isinstance(count, str) else int(count))

    @property
    def _rules(self) -> dict[str, Rule]:
        return {}

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a scene.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : array-like, optional
            Ignored, except by a :class:`HapkeUnmixer` that calibrates.

        Returns
        -------
        self
        """
        self._fit_input(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Learn from a scene and transform it: the same as ``fit(X).transform(X)``.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : array-like, optional
            Ignored, except by a :class:`HapkeUnmixer` that calibrates.

        Returns
        -------
        array
            As from :meth:`transform`.
        """
        if is_chunked(X):
            return executor.apply(self.fit(X, y), X, "_transform")
        with pool_threads():
            scene = self._fit_input(X, y, will_transform=True)
            results = executor.solve(self, scene)
        if self._plan(scene).iterates_in_transform:
            self.n_iter_ = max((count for count, _ in scene.endings), default=1)
        return relabel(results, X, self)

    def transform(self, X: Any) -> Any:
        """Transform a scene, which need not be the one that was fitted.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array of shape (rows, cols, n_outputs) or (n_pixels, n_outputs)
            For an unmixer, the abundances. NaN for no-data pixels. A Dask array gives a lazy
            Dask array, and a ``DataArray`` keeps its coordinates.
        """
        return executor.apply(self, X, "_transform")

    def _fit_input(self, X: Any, y: Any, will_transform: bool = False) -> Scene:
        """Fit, and give the scene. A fit that fails leaves the estimator as it was."""
        check_parameters(self)
        before = dict(vars(self))
        with pool_threads():
            try:
                whole = open_scene(self, X, reset=True)
                targets = Targets(aligned(y, X), copy(whole))  # A copy avoids a reference cycle.
                scene = prepare_for_fit(whole)
                scene.y = targets
                if will_transform:
                    executor.require_memory_for_results(self, scene)
                executor.warn_if_no_geometry(self, scene, in_fit=True)
                is_blind = not self._given_spectra()
                is_new = is_blind and not self._plan(scene).keeps_gaps and not isinstance(X, Scene)
                is_turned = is_new and diagnosis.warn_if_bands_are_not_last(scene)
                converged = self._fit_scene(scene)
                makes_maps = will_transform or not is_blind or isinstance(X, Scene)
                self._warn_about_fit(scene, is_blind, makes_maps and converged and not is_turned)
            except BaseException:
                self.__dict__ = before
                raise
        return scene

    def _fit_as_part(self, scene: Scene) -> Self:
        """Fit on a scene that another estimator has read."""
        check_parameters(self)
        self.n_features_in_ = len(scene.bands)
        self._fit_scene(scene.with_bands(scene.bands))  # a view, whose bands it may narrow
        return self

    def _fit_scene(self, scene: Scene) -> bool:
        """Returns False if it stopped at ``max_iter``."""
        plan = self._plan(scene)
        least = 8.0 * (4 * scene.n_pixels + 2 * plan.width**2)
        hint = "Ask for fewer components, or fit on a part of the scene."
        needed, hint = max((least, hint), plan.fit_memory)
        require_memory(needed, f"Fitting {type(self).__name__} to {scene.n_pixels:,} pixels", hint)
        scene.given = {k: read_spectra(v, k, scene) for k, v in self._given_spectra().items()}
        for name, spectra in scene.given.items():
            keep_shared_bands(scene, spectra, name)
        self._fitted_image, self._band_labels, self._names = None, tuple(scene.labels), None
        for spectra in self._given_spectra().values():
            self._name_outputs(spectra)
        if not plan.keeps_gaps:
            require_usable_pixels(scene)
            self.used_bands_ = scene.bands.copy()
            self._fitted_image = scene.fingerprint if len(scene.layout) == 2 else None
        if (converged := self._fit(scene)) is not None and not converged:
            warn_not_converged(self)
            return False
        return True

    def _given_spectra(self) -> dict[str, Any]:
        values = {name: getattr(self, name, None) for name in ("endmembers", "init", "library")}
        return {k: v for k, v in values.items() if SPECTRA.accepts(v)}

    def _name_outputs(self, spectra: Any) -> None:
        if (names := names_of(spectra)) is not None:
            self._names = np.array(distinct(names), dtype=object)

    def _warn_about_fit(self, scene: Scene, is_blind: bool, judges_fit: bool) -> None:
        plan = self._plan(scene)
        is_spoiled = plan.trusts_all_bands and diagnosis.warn_if_bad_bands_dominate(
            scene, self.components_[:, scene.bands]
        )
        if plan.shares and judges_fit and not is_spoiled:
            warn_if_fit_is_poor(self, scene)
        if plan.spare_materials is not None:
            count = len(self.components_)
            diagnosis.warn_if_too_many_materials(scene, count, plan.spare_materials, is_blind)

    def _progress(self, n_steps: int) -> Iterable[int]:
        """``range(n_steps)``, with a progress bar under ``verbose``, on the caller's thread."""
        if getattr(self, "verbose", False) and not is_helper():
            return Bar(
                interruptible_range(n_steps), total=n_steps, desc=type(self).__name__, leave=None
            )
        return interruptible_range(n_steps)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _unless_cube(as_table: Callable[..., Any]) -> Callable[..., Any]:
    """``set_output`` makes a DataFrame of a result. That of a cube cannot be one, and passes."""
    plain = inspect.unwrap(as_table)

    @wraps(as_table)
    def method(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        shape = getattr(X, "shape", ())
        is_cube = len(shape) == 3 or (isinstance(X, list) and np.ndim(X[:1]) == 3)
        return (plain if is_cube else as_table)(self, X, *args, **kwargs)

    return method


for _name in ("transform", "fit_transform"):  # after scikit-learn has wrapped them
    setattr(SceneTransformer, _name, _unless_cube(getattr(SceneTransformer, _name)))


class NamedComponents(ClassNamePrefixFeaturesOutMixin, SceneTransformer):
    """Base of the estimators with one output for each of ``components_``."""

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names that came with the spectra, or else the class's name and a number.

        Parameters
        ----------
        input_features : array-like of str, optional
            Only checked against the bands' names in ``fit``.

        Returns
        -------
        array of str objects
        """
        numbered = super().get_feature_names_out(input_features)
        is_named = self._names is not None and len(self._names) == len(numbered)
        return self._names.copy() if is_named else numbered
