"""What every estimator of the package does around its own work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._solvers.threads import is_helper, own_threads, steps
from .chunked import apply_lazily, is_chunked
from .labelled import relabel
from .memory import require_memory
from .messages import in_cross_validation, warn, warn_about_settings
from .parameters import RULES, Rule
from .progress import Bar
from .reading import open_scene, read_for_fit, require_usable_pixels, use_fitted_bands
from .scene import Scene
from .tiles import Tiling


def _fingerprint(scene: Scene) -> tuple[int, float]:
    return scene.n_pixels, float(np.nansum(scene.lengths[:: 1 + scene.n_pixels // 256]))


class SceneTransformer(TransformerMixin, BaseEstimator):
    """Base of all estimators. A subclass writes ``_fit`` and ``_transform`` for a ``Scene``.

    ``_rules`` adds to or overrides the shared parameter rules.
    """

    _rules: dict[str, Rule] = {}
    _transforms_by_pixel = False  # even where ``fit`` needs the geometry
    _transforms_in_parts = True  # a part of the result needs only that part of the scene

    def _fit(self, scene: Scene) -> None:
        raise NotImplementedError

    def _transform(self, scene: Scene) -> Any:
        """One row of results for every pixel. Those of no-data pixels are ignored."""
        raise NotImplementedError

    def _choose_bands(self, scene: Scene) -> None:
        """Read any spectra among the parameters, and narrow ``scene.bands`` to theirs."""

    def _check_new_scene(self, scene: Scene) -> None:
        """Warn if a scene that was just transformed does not suit the fit."""

    def _transform_fitted(self, scene: Scene) -> Any:
        """``_transform`` of the scene that was just fitted."""
        return self._transform(scene)

    def _tiling(self) -> Tiling | None:
        """How to cut a large image, if ``transform`` couples neighbouring pixels."""
        return None

    def _is_spatial(self) -> bool:
        """Whether the parameters ask for a term that needs the image's geometry."""
        return self._tiling() is not None

    def _restore(self, scene: Scene, values: Any) -> Any:
        return scene.restore(values)

    def _planned_width(self, scene: Scene) -> int:
        """The number of results a pixel, as far as it is known before the fit."""
        count = getattr(self, "n_components", getattr(self, "n_clusters", 1))
        return 1 if isinstance(count, str) else int(count)

    def _bytes_to_fit(self, scene: Scene) -> tuple[float, str]:
        """A low estimate of the memory that ``fit`` allocates, and how to need less."""
        width = self._planned_width(scene)
        needed = 8.0 * (4 * scene.n_pixels + 2 * width**2)
        return needed, "Ask for fewer components, or fit on a part of the scene."

    def _bytes_to_transform(self, scene: Scene, width: int) -> float:
        """A low estimate of the memory that ``transform`` allocates."""
        return 8.0 * scene.n_pixels * (2 * width + 1)

    def _require_memory_to_transform(self, scene: Scene, width: int) -> None:
        require_memory(
            self._bytes_to_transform(scene, width),
            f"{type(self).__name__}'s result for {scene.n_pixels:,} pixels",
            "Transform a part of the scene at a time: a Dask array and the sklearn-unmix "
            "command both do that.",
        )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a scene.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : ignored

        Returns
        -------
        self
        """
        with self._fitting(X):
            return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Learn from a scene and transform it: the same as ``fit(X).transform(X)``.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.
        y : ignored

        Returns
        -------
        array
            As from :meth:`transform`.
        """
        if is_chunked(X):
            return self.fit(X)._apply(X, "_transform")
        with self._fitting(X, will_transform=True) as scene:
            return relabel(self._restore(scene, self._transform_fitted(scene)), X, self)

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
        return self._apply(X, "_transform")

    def _apply(self, X: Any, method: str) -> Any:
        """The results of ``_transform`` or ``_predict``, in the kind of array that X is."""
        check_is_fitted(self)
        if is_chunked(X) and self._transforms_in_parts:
            scene = open_scene(self, X, reset=False)
            if not self._transforms_by_pixel:
                self._warn_if_no_geometry(scene)
            return relabel(apply_lazily(self, method, scene), X, self)
        with self._applying(X) as scene:
            return relabel(self._restore(scene, getattr(self, method)(scene)), X, self)

    def _apply_to_chunk(self, values: Any, method: str) -> Any:
        """The results for one chunk of a Dask array."""
        scene = Scene(values)
        scene.is_chunk = True
        with own_threads():
            self._use_fitted_bands(scene)
            results = self._restore(scene, getattr(self, method)(scene))
            self._check_new_scene(scene)
        return results

    def _use_fitted_bands(self, scene: Scene) -> None:
        use_fitted_bands(scene, self.used_bands_)

    @property
    def _width(self) -> int:
        """The number of results a pixel, once fitted."""
        return int(getattr(self, "_n_features_out", self.n_features_in_))

    @contextmanager
    def _fitting(self, X: Any, will_transform: bool = False) -> Iterator[Scene]:
        """Fit, and give the scene. A fit that fails leaves the estimator as it was."""
        self._check_parameters()
        before = dict(vars(self))
        with own_threads():
            try:
                scene = read_for_fit(self, X)
                if will_transform:
                    self._require_memory_to_transform(scene, self._planned_width(scene))
                self._warn_if_no_geometry(scene)
                self._fit_scene(scene)
            except BaseException:
                self.__dict__ = before
                raise
            yield scene

    @contextmanager
    def _applying(self, X: Any) -> Iterator[Scene]:
        check_is_fitted(self)
        with own_threads():
            scene = open_scene(self, X, reset=False)
            self._require_memory_to_transform(scene, self._width)
            self._use_fitted_bands(scene)
            if not self._transforms_by_pixel:
                self._warn_if_no_geometry(scene)
            yield scene
            self._check_new_scene(scene)
            fitted = self._fitted_image
            if fitted is not None and in_cross_validation() and fitted != _fingerprint(scene):
                warn(
                    "These folds fit on some rows of the image and score on others, which breaks "
                    "its geometry. Search with cv=sklearn_unmix.model_selection.WholeScene()."
                )

    def _fit_as_part(self, scene: Scene) -> Self:
        """Fit on a scene that another estimator has read."""
        self._check_parameters()
        self.n_features_in_ = len(scene.bands)
        self._fit_scene(scene.with_bands(scene.bands))  # a view, whose bands it may narrow
        return self

    def _fit_scene(self, scene: Scene) -> None:
        needed, cure = self._bytes_to_fit(scene)
        require_memory(needed, f"Fitting {type(self).__name__} to {scene.n_pixels:,} pixels", cure)
        self._choose_bands(scene)
        require_usable_pixels(scene)
        self.used_bands_ = scene.bands.copy()
        self._fitted_image = _fingerprint(scene) if len(scene.layout) == 2 else None
        self._fit(scene)

    def _check_parameters(self) -> None:
        rules = RULES | self._rules
        for name, value in self.get_params(deep=False).items():
            if name in rules:  # a user's subclass may add its own
                rules[name].check(value, f"{type(self).__name__}'s {name}")

    def _warn_if_no_geometry(self, scene: Scene) -> None:
        if scene.image_shape is None and self._is_spatial():
            warn(
                f"X is a table of {scene.n_pixels} pixels with no geometry, so "
                f"{type(self).__name__}'s spatial terms are off. Pass a cube "
                "(rows, cols, n_bands), or set image_shape=(rows, cols) to match it."
            )

    def _progress(self, n_steps: int) -> Iterable[int]:
        """``range(n_steps)``, with a progress bar under ``verbose``, on the caller's thread."""
        if getattr(self, "verbose", False) and not is_helper():
            return Bar(steps(n_steps), total=n_steps, desc=type(self).__name__, leave=None)
        return steps(n_steps)

    def _warn_not_converged(self) -> None:
        warn_about_settings(
            f"{type(self).__name__} stopped at max_iter={self.max_iter} before it reached "
            f"tol={self.tol}. Raise max_iter or tol.",
            ConvergenceWarning,
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
