"""A classifier that needs only a few labelled pixels."""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._base.estimator import SceneEstimator
from ..._base.executor import Task, apply, new_scene, solve
from ..._base.from_labels import require_labels, with_class_means
from ..._base.parameters import COUNT
from ..._base.protocol import Given, Output, Plan, Traits
from ..._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from ..._runtime.memory import require_memory
from ..._runtime.messages import warn
from ..._runtime.threads import blocks
from ..._scene import Scene, Tiling
from ..._scene.data_arrays import aligned, bands_last, is_data_array, on_pixels_of
from ..._scene.labels import accuracy_by_label
from .ensemble import Ensemble, fit_ensemble
from .training import choose_examples

_TILING = Tiling(side=208, margin=8)
_ROWS_AT_ONCE = 2**16  # of a table
_N_CHECKED_PIXELS = 64
_DECISION = np.dtype([("label", np.int32), ("confidence", np.float32)])


class GraphClassifier(ClassifierMixin, SceneEstimator):
    """Classify every pixel of a scene from a few labelled ones. There is nothing to tune.

    Adjacent pixels that look alike are merged into small regions, and the labels spread over two
    sparse graphs of those regions. Three more models need no regions: a kernel regression on the
    pixels, one on the blurred image, and the largest abundance. Cross-validation on the labels
    weighs the five, so the scene decides how much the neighbors count. :doc:`/labels` has the
    method and its limits.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    image_shape : (int, int), optional
        The rows and columns of the image, if X is a table of its pixels. Any other table is
        classified without the spatial part.
    random_state : int, RandomState, Generator or None
        It has no effect, because every sample that the fit takes is fixed.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
        The labels in ``y``, sorted.
    transduction_ : array of shape (rows, cols) or (n_pixels,)
        The label of each fitted pixel. It is that of :meth:`predict`, except that a labelled pixel
        keeps its own. No-data pixels have −1, or ``""`` if the labels are text.
    means_ : array of shape (n_classes, n_bands)
        The mean spectrum of each class's labelled pixels, with NaN in the unused bands.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.
    n_features_in_ : int
        The number of bands.

    See Also
    --------
    FCLS : With ``"labels"``, it maps the classes' fractions from the same ``y``.
    NLTVClusterer : A class map without any label.
    sklearn_unmix.model_selection.OnScene : Cross-validation on the labelled pixels.

    References
    ----------
    Zhu, Ghahramani and Lafferty, *Semi-supervised learning using Gaussian fields and harmonic
    functions*, International Conference on Machine Learning, 2003.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_unmix.datasets import make_scene
    >>> scene = make_scene(3, image_shape=(30, 30), n_bands=40, random_state=0)
    >>> y = np.full((30, 30), -1)
    >>> y[2::5, 2::5] = scene.labels[2::5, 2::5]
    >>> model = GraphClassifier().fit(scene.cube, y)
    >>> bool(np.mean(model.transduction_ == scene.labels) > 0.9)
    True
    >>> model.suggest(4).shape
    (4, 2)
    """

    def __init__(self, *, image_shape: tuple[int, int] | None = None, random_state: Any = None):
        self.image_shape = image_shape
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a scene and its labelled pixels, and classify the others.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN, a mask, or zero in every band marks no-data.
        y : array-like of shape (rows, cols) or (n_pixels,)
            One label for each pixel. Labels are integers or text, and −1, ``""``, None, NaN or a
            mask means no label.

        Returns
        -------
        self
        """
        return super().fit(X, y)

    def predict(self, X: Any) -> Any:
        """Classify a scene, which need not be the one that was fitted.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene, in the unit of the fitted one.

        Returns
        -------
        array of shape (rows, cols) or (n_pixels,)
            Each pixel's label. No-data pixels have −1, or ``""`` if the labels are text. A Dask
            array gives a lazy Dask array, and a ``DataArray`` keeps its coordinates.
        """
        indices = apply(self, X, Task(type(self)._predict, np.intp, has_columns=False))
        values = indices.data if is_data_array(indices) else indices
        names = self._names_with_no_data()
        is_lazy = hasattr(values, "map_blocks")
        labels = values.map_blocks(names.take, dtype=names.dtype) if is_lazy else names[values]
        if not is_data_array(indices):
            return labels
        result = on_pixels_of(bands_last(X), labels)
        if names.dtype.kind == "U":
            result.attrs.pop("_FillValue", None)
        return result

    def predict_proba(self, X: Any) -> Any:
        """Score each class at each pixel.

        The scores rank the pixels from doubtful to sure. They are not calibrated, and they are no
        abundances: for the classes' fractions, use ``FCLS("labels")``.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene, in the unit of the fitted one.

        Returns
        -------
        array of shape (rows, cols, n_classes) or (n_pixels, n_classes)
            The scores, in the order of ``classes_``. They sum to one, and are NaN for no-data.
        """
        return apply(self, X, Task(type(self)._probabilities))

    def score(self, X: Any, y: Any) -> float:
        """Return the accuracy of :meth:`predict` on the pixels that have data and a label.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene.
        y : array-like of shape (rows, cols) or (n_pixels,)
            The true labels, as in :meth:`fit`. Leave out those that the fit was given.

        Returns
        -------
        float
        """
        indices = apply(self, X, Task(type(self)._predict, np.intp, has_columns=False))
        return accuracy_by_label(np.asarray(indices), self.classes_, aligned(y, X))

    def suggest(self, n: int = 1) -> IntArray:
        """Return the pixels of the fitted scene whose labels would help most, the best first.

        They lie in large areas that the fit is unsure of, and differ from each other. None has a
        label or is no-data. Add their labels to ``y``, and fit again. If you cannot label one, ask
        for more, and skip it: a larger ``n`` only extends the list.

        Parameters
        ----------
        n : int, default=1
            The number of pixels. There are fewer if the scene has no more to label.

        Returns
        -------
        int array of shape (n, 2)
            The row and the column of each pixel. For a table with no ``image_shape``, the shape is
            ``(n, 1)``, and it holds the rows. For an image or such a table, ``y[tuple(result.T)]``
            are the suggested pixels' labels.
        """
        check_is_fitted(self)
        COUNT.check(n, "n")
        is_open = self._indices.ravel() >= 0
        is_open[self._labeled] = False
        numbers = self._ranked[is_open[self._ranked]]
        if n > len(numbers):
            is_open[numbers] = False
            others = np.flatnonzero(is_open)
            order = np.argsort(self._confidence.ravel()[others], kind="stable")
            numbers = np.concatenate([numbers, others[order]])
        return np.column_stack(np.unravel_index(numbers[:n], self._shape))

    @property
    def transduction_(self) -> np.ndarray:
        """The label of each fitted pixel."""
        check_is_fitted(self)
        return self._names_with_no_data()[self._indices]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the columns of :meth:`predict_proba`: the classes, as text.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        array of str objects
        """
        check_is_fitted(self)
        return self.classes_.astype(str).astype(object)

    def _fit(self, scene: Scene, given: Given) -> None:
        labels = require_labels(self, given)
        if scene.image_shape is None and getattr(given.y, "shape", ())[1:] == (1,):
            warn(
                "A column-vector y was passed when a 1d array was expected. Pass y.ravel().",
                DataConversionWarning,
            )
        if scene.source is not given.whole.source:
            # A very large Dask array comes as a sample, but every one of its pixels gets a label.
            given.whole.use_only(scene.bands)
            scene = given.whole
        self.classes_ = labels.classes
        if len(labels.classes) == 1:
            warn(f"y has only the class {str(labels.classes[0])!r}, so every pixel gets it.")
        require_memory(
            48.0 * scene.n_pixels + 32.0 * min(scene.n_pixels, 2**18) * len(labels.classes),
            f"Mapping {len(labels.classes):,} classes on {scene.n_pixels:,} pixels",
            "Fit on a part of the scene, and predict the rest as a Dask array.",
        )
        means = with_class_means(given._replace(labels=labels), scene.bands).spectra
        self.means_ = means.astype(scene.dtype)
        sample = scene.subsample(_N_CHECKED_PIXELS)
        self._extremes = scene.to_all_bands(sample[np.argsort(row_norms(sample))[[0, -1]]], float)

        examples = choose_examples(scene, labels)
        # A small scene is mapped in one piece, so the fit has already done most of that work.
        is_whole = scene.n_pixels <= _TILING.max_pixels
        ensemble, predicted, ranked, scores = fit_ensemble(scene, examples, is_whole)
        self._ensemble = ensemble.plain()
        self._held_out = (examples.members[predicted >= 0], predicted[predicted >= 0])
        self._ranked = ranked
        self._shape = scene.image_shape or (scene.n_pixels,)

        if scores is None:
            decisions = solve(self, scene, _DECIDE).values
        else:
            decisions = scene.restore(_decide(scene, [(np.flatnonzero(scene.usable), scores)]))
        self._indices = decisions["label"].astype(np.min_scalar_type(-len(labels.classes)))
        self._confidence = decisions["confidence"].copy()
        is_usable = scene.usable[labels.numbers]
        self._labeled = labels.numbers[is_usable]
        self._indices.flat[self._labeled] = labels.members[is_usable]
        self._confidence.flat[self._labeled] = 1

    def _probabilities(self, scene: Scene) -> Output:
        """Return each pixel's scores, with NaN for one that is not usable."""
        out = np.full((scene.n_pixels, len(self.classes_)), np.nan, scene.dtype)
        for numbers, scores in self._score_parts(scene):
            out[numbers] = scores
        return Output(out)

    def _decisions(self, scene: Scene) -> Output:
        return Output(_decide(scene, self._score_parts(scene)))

    def _predict(self, scene: Scene) -> Output:
        return Output(self._decisions(scene).values["label"].astype(np.intp))

    def _score_parts(self, scene: Scene) -> Iterator[tuple[IntArray, FloatArray]]:
        """Yield the numbers of some usable pixels, and their scores. An image is one part."""
        ensemble = Ensemble.from_plain(self._ensemble)
        usable = np.flatnonzero(scene.usable)
        is_present = scene.bands[self.used_bands_]
        for part in blocks(len(usable), scene.n_pixels if scene.image_shape else _ROWS_AT_ONCE):
            yield usable[part], ensemble.score_pixels(scene, usable[part], is_present)

    def _names_with_no_data(self) -> np.ndarray:
        """Return the classes, and then the label of no-data, which the index −1 finds."""
        return np.append(self.classes_, "" if self.classes_.dtype.kind == "U" else -1)

    def _components(self, bands: BoolArray) -> FloatArray:
        """Return a dark and a bright fitted pixel. A new scene's scale is checked against them."""
        return self._extremes[:, bands]

    @property
    def _n_features_out(self) -> int:
        return len(self.classes_)

    def _plan(self, scene: Scene) -> Plan:
        return Plan(1, _TILING if scene.image_shape else None)

    @property
    def _traits(self) -> Traits:
        return Traits(same_scale_as="the fitted scene")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _decide(scene: Scene, parts: Iterable[tuple[IntArray, FloatArray]]) -> np.ndarray:
    """Return each pixel's best class and its score, with −1 for one that is in no part."""
    out = np.full(scene.n_pixels, -1, _DECISION)
    for numbers, scores in parts:
        scores = scores.astype(scene.dtype)  # Ties then fall as in `predict_proba`.
        best = scores.argmax(axis=1)
        out["label"][numbers] = best
        out["confidence"][numbers] = scores[np.arange(len(best)), best]
    return out


_DECIDE = Task(GraphClassifier._decisions, _DECISION, has_columns=False)


def labels_and_confidence(model: GraphClassifier, X: Any = None) -> tuple[IntArray, FloatArray]:
    """Return each pixel's index into ``classes_`` and its largest score, or −1 and NaN for no-data.

    X is a cube, a table or a ``Scene``, and the results have its leading shape. Without X they are
    those of the fitted scene, which cost nothing. A labelled pixel then has its own class, with a
    confidence of one.
    """
    check_is_fitted(model)
    if X is None:
        indices = model._indices
        confidence = model._confidence
    else:
        with new_scene(model, X, in_memory=False) as scene:
            decisions = solve(model, scene, _DECIDE).values
        indices = decisions["label"]
        confidence = decisions["confidence"]
    return indices.astype(np.intp), np.where(indices < 0, np.nan, confidence).astype(np.float32)


def cross_validated_labels(model: GraphClassifier) -> tuple[IntArray, IntArray]:
    """Return the true and the predicted classes of labelled pixels, as indices into ``classes_``.

    Call it on a fitted model: ``true, predicted = cross_validated_labels(model)``. The accuracy is
    ``np.mean(true == predicted)``. It costs nothing, because the fit has made these five folds.

    Labelled pixels that touch are held out together, unless they are their class's only patch. A
    class's only pixel cannot be held out, so with one label for each class both arrays are empty.
    Of more than 16,384 labelled pixels, the largest classes give only a sample.
    """
    check_is_fitted(model)
    return model._held_out
