"""What every estimator of the package does around its own work."""

import sys
from collections.abc import Callable, Iterable
from copy import copy
from functools import wraps
from typing import Any, Self, SupportsIndex

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags

from .._numerics.arrays import BoolArray, FloatArray
from .._runtime.messages import warn_not_converged
from .._runtime.progress import Bar
from .._runtime.threads import interruptible_range, is_helper, pool_threads
from .._scene import Scene
from .._scene.band_labels import BandLabels
from .._scene.chunked import is_chunked
from .._scene.containers import unwrap
from .._scene.data_arrays import aligned, with_coordinates_of
from .._scene.names import distinct, names_of
from .._scene.reading import open_scene, prepare_for_fit, require_usable_pixels
from .._scene.spectra import keep_shared_bands, read_spectra
from . import checks, executor, from_labels
from .parameters import LABELS, SPECTRA, Rule, check_nested_parameters, check_parameters
from .protocol import Given, Output, Plan, Purpose, Traits


class _CubeOutputMixin:
    """Keep a cube's results an array under ``set_output``, because no DataFrame can hold them.

    scikit-learn wraps each ``transform`` that a subclass defines. This sends a table through that
    wrapper, and a cube to the method as it was written.
    """

    def __init_subclass__(cls, **kwargs: Any) -> None:
        as_written = dict(vars(cls))
        super().__init_subclass__(**kwargs)
        for name in as_written.keys() & {"transform", "fit_transform"}:
            setattr(cls, name, _by_kind_of_input(as_written[name], getattr(cls, name)))


def _by_kind_of_input(for_cube: Callable[..., Any], for_table: Callable[..., Any]) -> Any:
    @wraps(for_cube)
    def method(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        shape = np.shape(X[:1]) if isinstance(X, list) else getattr(unwrap(X), "shape", ())
        return (for_cube if len(shape) == 3 else for_table)(self, X, *args, **kwargs)

    return method


class SceneEstimator(BaseEstimator):
    """The base of all estimators. The first four members are the hooks that a subclass writes."""

    def _fit(self, scene: Scene, given: Given) -> bool | None:
        """Set the fitted attributes. Return False if the iteration stopped at ``max_iter``."""
        raise NotImplementedError

    def _plan(self, scene: Scene) -> Plan:
        """Say how to run on a scene. This may read the parameters and its shape, but no pixel."""
        count = getattr(self, "n_components", getattr(self, "n_clusters", 1))
        return Plan(1 if isinstance(count, str) else int(count))

    @property
    def _traits(self) -> Traits:
        """Say what the results mean. This may read the parameters only."""
        return Traits()

    @property
    def _rules(self) -> dict[str, Rule]:
        """Return the rules for the parameters that ``parameters.RULES`` lacks or gets wrong."""
        return {}

    # A pickle of 0.1.0 has neither of these.
    _band_labels: tuple[Any, ...] = BandLabels()
    _names: Any = None  # The names of the given spectra.
    _n_labels = 1  # The number of classes in `y`, once a fit has read it.

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a scene.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : array-like, optional
            If the spectra are ``"labels"``, one label for each pixel, in X's leading shape. Labels
            are integers or text, and −1, ``""``, None, NaN or a mask means no label. Otherwise it
            is ignored, except by a :class:`HapkeUnmixer` that calibrates.

        Returns
        -------
        self
        """
        self._fit_input(X, y)
        return self

    def set_params(self, **params: Any) -> Self:
        """Set the parameters of this estimator, and of those that it holds.

        Parameters
        ----------
        **params : dict
            The new values. A name such as ``graph__sigma`` is a parameter of ``graph``.

        Returns
        -------
        self
        """
        check_nested_parameters(self, params)
        return super().set_params(**params)

    def _fit_input(self, X: Any, y: Any, will_transform: bool = False) -> Scene:
        """Fit with all checks, and return the scene. A failed fit changes no attribute."""
        check_parameters(self)
        before = dict(vars(self))
        is_blind = self._spectra_parameter() is None
        is_from_command = isinstance(X, Scene)
        with pool_threads():
            try:
                whole = open_scene(self, X, reset=True)
                given = Given(None, aligned(y, X), copy(whole))
                given = self._with_labels(given)
                scene = prepare_for_fit(whole)
                if will_transform:
                    executor.require_memory_for_results(self, scene)
                checks.check_geometry(self, scene, in_fit=True)
                # Given spectra fix the number of bands, and the command's files have been checked.
                is_axis_known = not is_blind or is_from_command or self._plan(scene).keeps_gaps
                are_bands_last = is_axis_known or checks.check_band_axis(scene)
                converged = self._fit_scene(scene, given)
                # A blind fit that makes no maps may be wanted only for its spectra.
                makes_maps = will_transform or is_from_command or not is_blind
                checks.check_fit(self, scene, makes_maps and converged and are_bands_last)
            except BaseException:
                self.__dict__ = before
                raise
        return scene

    def _with_labels(self, given: Given) -> Given:
        """Read the labels in ``y`` and set ``classes_``, if the spectra are to come from them."""
        if not self._uses_labels:
            self.__dict__.pop("classes_", None)  # An earlier fit may have had labels.
            return given
        labels = from_labels.require_labels(self, given)
        self.classes_ = labels.classes
        self._n_labels = len(labels.classes)
        return given._replace(labels=labels)

    def _fit_as_part(self, scene: Scene) -> Self:
        """Fit on a scene that another estimator has read, and will check."""
        check_parameters(self)
        self.n_features_in_ = len(scene.bands)
        view = scene.with_bands(scene.bands)  # The fit may narrow the bands of this view.
        self._fit_scene(view, Given(None, None, scene))
        return self

    def _fit_scene(self, scene: Scene, given: Given) -> bool:
        """Read any given spectra, call ``_fit``, and return whether it converged."""
        plan = self._plan(scene)
        executor.require_memory_to_fit(self, scene)
        self._band_labels = tuple(scene.labels)  # A pickle holds only plain values.
        self._fitted_image = self._names = None
        parameter = self._spectra_parameter()
        if given.labels is not None:
            scene.check()  # Infinity gets its own error.
            if parameter == "library":
                given = from_labels.with_labeled_pixels(given, scene.bands)
            else:
                given = from_labels.with_class_means(given, scene.bands)
            self._names = np.array(list(map(str, self.classes_)), dtype=object)
        elif parameter is not None:
            given = given._replace(spectra=read_spectra(getattr(self, parameter), parameter, scene))
            keep_shared_bands(scene, given.spectra, parameter)
            names = names_of(getattr(self, parameter))
            self._names = None if names is None else np.array(distinct(names), dtype=object)
        if not plan.keeps_gaps:
            require_usable_pixels(scene)
            self.used_bands_ = scene.bands.copy()
            self._fitted_image = scene.fingerprint if len(scene.layout) == 2 else None
        converged = self._fit(scene, given) in (None, True)
        if not converged:
            warn_not_converged(self)
        return converged

    def _spectra_parameter(self) -> str | None:
        """Return the name of the parameter that holds spectra, or None for a blind estimator."""
        names = ("endmembers", "init", "library")
        rule = SPECTRA | LABELS
        return next((name for name in names if rule.accepts(getattr(self, name, None))), None)

    @property
    def _uses_labels(self) -> bool:
        """Whether the spectra are ``"labels"``, so that they come from the pixels of ``y``."""
        return any(LABELS.accepts(getattr(self, name, None)) for name in ("endmembers", "library"))

    def _progress(self, n_steps: int) -> Iterable[int]:
        """Return ``range(n_steps)``. Under ``verbose``, the caller's thread shows a bar."""
        steps = interruptible_range(n_steps)
        if getattr(self, "verbose", False) and not is_helper():
            return Bar(steps, total=n_steps, desc=type(self).__name__, leave=None)
        return steps

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Name the class in a pickle by its public name, so that its file is free to move."""
        package = sys.modules["sklearn_unmix"]
        name = type(self).__name__
        if name not in package.__all__ or getattr(package, name) is not type(self):
            return super().__reduce_ex__(protocol)  # This is a user's own subclass.
        return package._new_estimator, (name,), self.__getstate__()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self._uses_labels or bool(getattr(self, "calibrate", False))
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags


class SceneTransformer(_CubeOutputMixin, TransformerMixin, SceneEstimator):
    """The base of the estimators that have ``transform``."""

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        """Return the results for a scene or a tile that is in the fitted bands."""
        raise NotImplementedError

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Learn from a scene and transform it. This is the same as ``fit(X, y).transform(X)``.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : array-like, optional
            If the spectra are ``"labels"``, one label for each pixel, in X's leading shape. Labels
            are integers or text, and −1, ``""``, None, NaN or a mask means no label. Otherwise it
            is ignored, except by a :class:`HapkeUnmixer` that calibrates.

        Returns
        -------
        array
            As from :meth:`transform`.
        """
        if is_chunked(X):
            return executor.apply(self.fit(X, y), X, executor.TRANSFORM)
        with pool_threads():
            scene = self._fit_input(X, y, will_transform=True)
            output = executor.solve(self, scene, executor.TRANSFORM)
        if self._traits.iterates_in_transform:
            self.n_iter_ = output.n_iter
        return with_coordinates_of(X, output.values, self)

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
        return executor.apply(self, X, executor.TRANSFORM)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class NamedComponents(ClassNamePrefixFeaturesOutMixin, SceneTransformer):
    """The base of the estimators that have one output for each of ``components_``."""

    components_: FloatArray

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _components(self, bands: BoolArray) -> FloatArray:
        """Return ``components_`` in these bands, as float64."""
        return self.components_[:, bands].astype(np.float64)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names that came with the spectra, or else the class's name and a number.

        Parameters
        ----------
        input_features : array-like of str, optional
            They are only checked against the bands' names in ``fit``.

        Returns
        -------
        array of str objects
        """
        numbered = super().get_feature_names_out(input_features)
        is_named = self._names is not None and len(self._names) == len(numbered)
        return self._names.copy() if is_named else numbered
