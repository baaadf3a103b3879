"""Fit the graphs and the pixel models, weigh them, and score a scene with the result."""

from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, normalize_rows
from ..._numerics.sampling import spread_indices
from ..._numerics.starts.distinctness import MIN_ANGLE, angles_from_others
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene
from .features import Features, Projection, fit_projection
from .pixel_models import KernelModel, abundance_scores, fit_endmembers, fit_kernel_model
from .propagation import Graph, build_graphs, interpolate
from .regions import Regions, merge_pixels, region_whitening
from .suggestions import rank_pixels
from .training import Examples, choose_pixels, pairs_among
from .voting import Vote, assign_folds

_N_ARCHETYPE_PIXELS = 1024
_N_AXIS_LABELS = 2048
# The log odds of the models before any label is held out. They were tuned on the scenes of
# benchmarks/classifier.py, except the Urban crop.
_MATERIALS_PRIOR = (-2.0, 4.0)  # For classes that are mixtures of each other, and distinct ones.
_GRAPH_PRIORS = (0.0, -1.0)


class Ensemble(NamedTuple):
    """All that is needed to score a scene. ``plain`` turns it into tuples, for storage."""

    projection: Projection
    kernel_model: KernelModel
    endmembers: FloatArray
    limits: tuple[float, ...]  # They merge pixels into regions.
    whitening: FloatArray  # It turns a region's mean features into its center.
    centers: FloatArray  # Those of the fitted regions.
    region_scores: FloatArray  # The graphs' weighted scores of the fitted regions.
    weights: FloatArray  # Those of the kernel model, the abundances, and each graph.

    def plain(self) -> tuple[Any, ...]:
        """Return the fields as plain tuples."""
        return (tuple(self.projection), tuple(self.kernel_model), *self[2:])

    @staticmethod
    def from_plain(fields: tuple[Any, ...]) -> "Ensemble":
        """Undo ``plain``."""
        return Ensemble(Projection(*fields[0]), KernelModel(*fields[1]), *fields[2:])

    def score_pixels(self, scene: Scene, numbers: IntArray, is_present: BoolArray) -> FloatArray:
        """Score these usable pixels. The scene has those of the fitted bands that are present."""
        features = _read_features(scene, numbers, self.projection, is_present)
        regions = merge_pixels(features.whitened, pairs_among(numbers, scene), self.limits)
        centers = _centers_of(regions, features, self.whitening)
        from_graphs = interpolate(centers, self.centers, self.region_scores)
        return self.add_pixel_scores(features, from_graphs[regions.members])

    def add_pixel_scores(self, features: Features, scores: FloatArray) -> FloatArray:
        """Add the pixel models' weighted scores to those from the graphs, in place."""

        def add(rows: slice) -> None:
            scores[rows] += self.weights[0] * self.kernel_model.scores(features.plain[rows])
            scores[rows] += self.weights[1] * abundance_scores(
                features.shapes[rows], self.endmembers
            )

        parallel_map(add, blocks(len(scores), 4096))
        return scores


def _read_features(
    scene: Scene, numbers: IntArray, projection: Projection, is_present: BoolArray
) -> Features:
    """Return the features of these usable pixels, whose numbers are sorted."""
    values = np.empty((len(numbers), len(projection.axes)), np.float32)
    completion = None if is_present.all() else projection.completion(is_present)

    def project(rows: slice) -> None:
        pixels = scene.take(rows if len(numbers) == scene.n_pixels else numbers[rows])
        values[rows] = projection.apply(pixels if completion is None else pixels @ completion)

    parallel_map(project, blocks(len(numbers)))
    return projection.split(values)


def _centers_of(regions: Regions, features: Features, whitening: FloatArray) -> FloatArray:
    return (regions.means(features.whitened) @ whitening).astype(np.float32)


class _Models(NamedTuple):
    """The models that one set of labels gives."""

    kernel_model: KernelModel
    endmembers: FloatArray
    graph_scores: FloatArray  # For each graph, region and class.

    def scores(self, features: Features, nodes: IntArray) -> FloatArray:
        """Return each model's scores of some pixels, which lie in the regions ``nodes``."""
        by_kernel = self.kernel_model.scores(features.plain)
        by_abundance = abundance_scores(features.shapes, self.endmembers)
        return np.array([by_kernel, by_abundance, *self.graph_scores[:, nodes]])


def _fit_models(
    graphs: list[Graph],
    features: Features,
    nodes: IntArray,
    targets: FloatArray,
    sample: FloatArray,
) -> _Models:
    return _Models(
        fit_kernel_model(features.plain, targets),
        fit_endmembers(features.shapes, targets, sample),
        np.array([graph.propagate(nodes, targets) for graph in graphs]),
    )


def _priors(shapes: FloatArray, targets: FloatArray, n_graphs: int) -> FloatArray:
    """Return the models' log odds. Abundances are favored if the classes are distinct materials."""
    means = normalize_rows(targets.T @ shapes)
    angle = angles_from_others(means).min() if len(means) > 1 else 0.0
    for_materials = np.interp(angle, [0, MIN_ANGLE], _MATERIALS_PRIOR)
    return np.array([0.0, for_materials, *_GRAPH_PRIORS[:n_graphs]])


def fit_ensemble(scene: Scene, examples: Examples) -> tuple[Ensemble, IntArray, IntArray]:
    """Return the ensemble, the examples' held-out classes, and the pixels to label next."""
    some = examples.numbers[spread_indices(len(examples.numbers), _N_AXIS_LABELS)]
    projection = fit_projection(scene, scene.take(some))
    numbers = choose_pixels(scene, examples.numbers)
    features = _read_features(scene, numbers, projection, np.ones(scene.n_bands, dtype=bool))
    regions = merge_pixels(features.whitened, pairs_among(numbers, scene), None)
    whitening = region_whitening(features.whitened, regions)
    centers = _centers_of(regions, features, whitening)
    positions = None
    if scene.image_shape is not None:
        positions = regions.means(np.column_stack(np.divmod(1.0 * numbers, scene.image_shape[1])))
    graphs = build_graphs(centers, regions.borders, positions)

    places = np.searchsorted(numbers, examples.numbers)
    labeled = features.take(places)
    nodes = regions.members[places]
    targets = np.eye(examples.members.max() + 1)[examples.members]
    by_brightness = np.argsort(scene.norms[numbers], kind="stable")
    sample = features.shapes[by_brightness[spread_indices(len(numbers), _N_ARCHETYPE_PIXELS)]]
    folds = assign_folds(examples.members, examples.patches)
    tests = [folds == fold for fold in range(folds.max() + 1)]

    def fit_without(is_left_out: BoolArray) -> _Models:
        kept = ~is_left_out
        return _fit_models(graphs, labeled.take(kept), nodes[kept], targets[kept], sample)

    final, *partial = parallel_map(fit_without, [np.zeros(len(folds), dtype=bool), *tests])
    held_out = np.zeros((2 + len(graphs), *targets.shape))
    for is_tested, models in zip(tests, partial, strict=True):
        held_out[:, is_tested] = models.scores(labeled.take(is_tested), nodes[is_tested])
    priors = _priors(labeled.shapes, targets, len(graphs))
    vote = Vote(held_out, examples.members, examples.patches, priors)
    predicted = np.full(len(folds), -1)
    for is_tested in tests:
        # A fold has no say in the weights that it is judged with.
        weights = vote.weights((folds >= 0) & ~is_tested)
        predicted[is_tested] = np.tensordot(weights, held_out[:, is_tested], 1).argmax(axis=1)

    weights = vote.weights(folds >= 0)
    region_scores = np.tensordot(weights[2:], final.graph_scores, 1)
    ensemble = Ensemble(
        projection,
        final.kernel_model,
        final.endmembers,
        regions.limits,
        whitening,
        centers,
        region_scores.astype(np.float32),
        weights,
    )
    scores = ensemble.add_pixel_scores(features, region_scores[regions.members])
    ranked = rank_pixels(scores, features.whitened, regions, graphs, nodes)
    return ensemble, predicted, numbers[ranked]
