"""Fit the graphs and the pixel models, weigh them, and score a scene with the result."""

from typing import Any, NamedTuple

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._numerics.sampling import sample_rows, spread_indices
from ..._runtime.threads import blocks, parallel_map
from ..._scene import Scene
from .._leaves import leaf_order
from .features import Features, Projection, fit_projection
from .pixel_models import PixelModels, fit_pixel_models
from .propagation import build_graphs, interpolate
from .regions import Regions, merge_pixels, region_whitening
from .suggestions import rank_pixels
from .training import Examples, choose_pixels, pairs_among
from .voting import assign_folds, model_weights, prior_odds

_N_ARCHETYPE_PIXELS = 1024
_N_AXIS_LABELS = 2048
# Each pixel is compared with each landmark, so a scene of more pixels gets fewer landmarks.
_N_COMPARISONS = 2**27
_N_LANDMARKS = (96, 512)
_N_PIXEL_MODELS = 3


class Ensemble(NamedTuple):
    """All that is needed to score a scene."""

    projection: Projection
    pixel_models: PixelModels
    limits: tuple[float, ...]  # They merge pixels into regions. A table has none.
    whitening: FloatArray  # It turns a region's mean features into its center.
    centers: FloatArray  # Those of the fitted regions.
    order: IntArray  # It speeds up the search for the nearest centers.
    region_scores: FloatArray  # The graphs' weighted scores of the fitted regions.
    weights: FloatArray  # Those of the pixel models, and then of the graphs.

    def plain(self) -> tuple[Any, ...]:
        """Return the fields as plain tuples, which a model file can hold."""
        return (tuple(self.projection), tuple(self.pixel_models), *self[2:])

    @staticmethod
    def from_plain(fields: tuple[Any, ...]) -> "Ensemble":
        """Undo ``plain``."""
        return Ensemble(Projection(*fields[0]), PixelModels(*fields[1]), *fields[2:])

    def score_pixels(self, scene: Scene, numbers: IntArray, is_present: BoolArray) -> FloatArray:
        """Score these usable pixels. The scene has those of the fitted bands that are present."""
        pairs = pairs_among(numbers, scene.image_shape if self.limits else None)
        features = self.projection.read(scene, numbers, pairs, is_present)
        regions = merge_pixels(features.whitened, pairs, self.limits)
        centers = _centers_of(regions, features, self.whitening)
        scores = self.pixel_scores(features)
        scores += self.graph_scores(centers).take(regions.members, axis=0)
        return scores

    def graph_scores(self, centers: FloatArray) -> FloatArray:
        """Return the graphs' weighted scores of the regions with these centers."""
        return interpolate(centers, self.centers, self.order, self.region_scores)

    def pixel_scores(self, features: Features) -> FloatArray:
        """Return the weighted sum of the pixel models' scores."""
        scores = np.empty((len(features.plain), self.region_scores.shape[1]))
        weights = self.weights[:_N_PIXEL_MODELS].tolist()

        def store(rows: slice) -> None:
            found = self.pixel_models.scores(features.take(rows))
            scores[rows] = sum(weight * one for weight, one in zip(weights, found, strict=True))

        parallel_map(store, blocks(len(scores), 4096))
        return scores


class Fit(NamedTuple):
    """An ensemble, and what its fit has found out about the scene."""

    ensemble: Ensemble
    predicted: IntArray  # Each example's class when it is held out, or −1.
    ranked: IntArray  # The pixels to label next.
    scores: FloatArray | None  # Those of all usable pixels, if they were wanted and all were used.


def _centers_of(regions: Regions, features: Features, whitening: FloatArray) -> FloatArray:
    return (regions.means(features.whitened) @ whitening).astype(np.float32)


def fit_ensemble(scene: Scene, examples: Examples, wants_scores: bool) -> Fit:
    """Fit all models to the examples, and weigh them by cross-validation."""
    some = examples.numbers[spread_indices(len(examples.numbers), _N_AXIS_LABELS)]
    projection = fit_projection(scene, scene.take(some))
    numbers = choose_pixels(scene, examples.numbers)
    pairs = pairs_among(numbers, scene.image_shape)
    features = projection.read(scene, numbers, pairs, np.ones(scene.n_bands, dtype=bool))
    regions = merge_pixels(features.whitened, pairs, None)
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
    sample = features.shapes[sample_rows(features.shapes, _N_ARCHETYPE_PIXELS)]
    n_landmarks = int(np.clip(_N_COMPARISONS // np.count_nonzero(scene.usable), *_N_LANDMARKS))

    def fit_on(kept: BoolArray) -> tuple[PixelModels, FloatArray]:
        models = fit_pixel_models(labeled.take(kept), targets[kept], sample, n_landmarks)
        return models, np.array([graph.propagate(nodes[kept], targets[kept]) for graph in graphs])

    folds = assign_folds(examples)
    tests = [folds == fold for fold in range(folds.max() + 1)]
    *partial, final = parallel_map(fit_on, [*(~test for test in tests), np.ones(len(folds), bool)])
    held_out = np.zeros((_N_PIXEL_MODELS + len(graphs), *targets.shape))
    for test, (models, graph_scores) in zip(tests, partial, strict=True):
        held_out[:, test] = [*models.scores(labeled.take(test)), *graph_scores[:, nodes[test]]]
    priors = prior_odds(labeled.shapes, targets, len(graphs))
    predicted = np.full(len(folds), -1)
    for test in tests:
        # A fold has no say in the weights that it is judged with.
        weights = model_weights(priors, held_out, examples, (folds >= 0) & ~test)
        predicted[test] = np.tensordot(weights, held_out[:, test], 1).argmax(axis=1)

    weights = model_weights(priors, held_out, examples, folds >= 0)
    models, graph_scores = final
    region_scores = np.tensordot(weights[_N_PIXEL_MODELS:], graph_scores, 1).astype(np.float32)
    order = leaf_order(centers)
    ensemble = Ensemble(
        projection, models, regions.limits, whitening, centers, order, region_scores, weights
    )
    from_pixels = ensemble.pixel_scores(features)
    scores = from_pixels + region_scores.take(regions.members, axis=0)
    ranked = numbers[rank_pixels(scores, features.whitened, regions, graphs, nodes)]
    if not wants_scores or len(numbers) < np.count_nonzero(scene.usable):
        return Fit(ensemble, predicted, ranked, None)
    # Regions with equal centers share their scores in a prediction, so they must do so here too.
    from_pixels += ensemble.graph_scores(centers).take(regions.members, axis=0)
    return Fit(ensemble, predicted, ranked, from_pixels)
