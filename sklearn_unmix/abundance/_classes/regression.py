"""Kernel ridge regression from mixtures to their shares, and its error on unseen spectra."""

from functools import partial

import numpy as np
from scipy.optimize import lsq_linear

from ..._numerics.arrays import BoolArray, FloatArray
from ..._numerics.products import products, weighted_sums
from ..._runtime.threads import blocks, interruptible_range, parallel_map
from .features import FeatureMap, Features, learn_features
from .mixtures import Mixer

MAX_DEVIATION = 0.5  # No quantity between 0 and 1 has a larger standard deviation.

_N_ROUNDS = 4
_N_FOLDS = 6
_MIXTURES_PER_LANDMARK = 5  # in each round
_GRAMS_AT_ONCE = 8
_CACHE_BLOCK = 128  # pixels whose kernel values fit in the processor's cache
# The ridge is _MIN_RIDGE, plus _RIDGE times the mixtures' summed squared error. _RIDGE was chosen
# on Berlin with 177 and with 6 bands, where the error changes little from 0.001 to 0.01.
_MIN_RIDGE = 0.01
_RIDGE = 0.004
# A round draws further batches of mixtures, in proportion to the worst class's mean squared error.
# The numbers were chosen so that the seed moves a class's mean cover on Berlin by about 0.01.
_BATCH_SIZE = 2048
_BATCHES_PER_ERROR = 900
_MAX_BATCHES = 32


def predict(feature_map: FeatureMap, coefficients: FloatArray, pixels: FloatArray) -> FloatArray:
    """Return the shares of a block of pixels, clipped at zero and rescaled to sum to one."""
    points, linear = feature_map.project(pixels)
    n_landmarks = len(feature_map.features.landmarks)
    shares = linear @ coefficients[n_landmarks:]
    weights = np.ascontiguousarray(coefficients[:n_landmarks].T)
    for rows in blocks(len(pixels), _CACHE_BLOCK):
        shares[rows] += products(feature_map.kernel(points[rows]), weights)
    shares = np.maximum(shares, 1e-300)
    return shares / shares.sum(axis=1, keepdims=True)


def variance_terms(shares: FloatArray) -> FloatArray:
    """Return the three terms of a share's variance, which is quadratic in the share.

    They are on a new last axis. With weights that are not negative, their sum is not negative.
    """
    return np.stack([(1 - shares) ** 2, shares * (1 - shares), shares**2], axis=-1)


def _gram(columns: FloatArray) -> FloatArray:
    parts = parallel_map(lambda rows: columns[rows].T @ columns[rows], blocks(len(columns), 1500))
    return sum(parts[1:], parts[0])


def _fold_grams(columns: FloatArray, is_kept: BoolArray) -> FloatArray:
    """Return the Gram matrix of each fold's rows. ``is_kept`` has a column for each fold.

    Most rows are in several folds. So the rows that are in the same folds are multiplied once.
    """
    codes = is_kept @ 2 ** np.arange(is_kept.shape[1])
    groups = [np.flatnonzero(codes == code) for code in np.unique(codes[codes > 0])]
    grams = np.zeros((is_kept.shape[1], columns.shape[1], columns.shape[1]))
    for batch in blocks(len(groups), _GRAMS_AT_ONCE):
        parts = parallel_map(lambda rows: _gram(columns[rows]), groups[batch])
        for rows, part in zip(groups[batch], parts, strict=True):
            for fold in np.flatnonzero(is_kept[rows[0]]):
                grams[fold] += part
    return grams


def _batch_gradient(
    mixer: Mixer, priors: FloatArray, feature_map: FeatureMap, coefficients: FloatArray, seed: int
) -> FloatArray:
    """Return ``columns.T @ (shares − columns @ coefficients)`` for a new batch of mixtures."""
    mixed = mixer.draw(_BATCH_SIZE, priors, np.random.default_rng(seed))
    points, linear = feature_map.project(mixed.pixels)
    n_landmarks = len(feature_map.features.landmarks)
    errors = mixed.shares - linear @ coefficients[n_landmarks:]
    weights = np.ascontiguousarray(coefficients[:n_landmarks].T)
    gradient = np.zeros_like(weights)
    for rows in blocks(_BATCH_SIZE, _CACHE_BLOCK):
        values = feature_map.kernel(points[rows])
        errors[rows] -= products(values, weights)
        gradient += weighted_sums(errors[rows], values)
    return np.vstack([gradient.T, linear.T @ errors])


def train(
    mixer: Mixer, means: FloatArray, pixels: FloatArray, rng: np.random.Generator
) -> tuple[Features, FloatArray, FloatArray]:
    """Return the features, their coefficients, and each class's weights for ``variance_terms``.

    The first round of mixtures has all classes equally often, which keeps a rare class in view.
    Each later round adds mixtures with the classes as often as the last found them in ``pixels``.

    Where classes look alike, a few thousand mixtures leave the result to chance. But the chance
    lies in the errors, and hardly in the Gram matrix, which is the costly part. So each round
    averages the gradient over many more mixtures, and takes a Newton step with the Gram matrix
    that it has.
    """
    n_classes = len(means)
    n_landmarks = min(40 * (len(mixer.library) + 1), 600)
    count = max(_MIXTURES_PER_LANDMARK * n_landmarks, min(40 * n_classes, 8000))
    priors = [np.full(n_classes, 1 / n_classes)]
    # The landmarks are a basis, like the knots of a spline, and the Gram matrix is a
    # preconditioner. Any draw would do for them, so only the further batches take the seed.
    fixed_rng = np.random.default_rng(0)
    basis = mixer.draw(count, priors[0], fixed_rng).pixels
    features = learn_features(mixer, means, basis, n_landmarks)
    feature_map = FeatureMap(features)
    roughness = np.pad(feature_map.kernel(features.landmarks), (0, n_classes + 1))
    penalty = _MIN_RIDGE * roughness + 1e-5 * np.eye(len(roughness))

    columns = np.empty((_N_ROUNDS, count, len(penalty)))
    gram = np.zeros_like(penalty)
    targets = np.zeros((len(penalty), n_classes))
    recipes = []
    for number in interruptible_range(_N_ROUNDS):
        mixed = mixer.draw(count, priors[-1], fixed_rng)
        recipes.append((mixed.shares, mixed.rows, mixed.weights))
        parts = parallel_map(feature_map.columns, [mixed.pixels[r] for r in blocks(count, 512)])
        new = np.concatenate(parts, out=columns[number])
        gram += _gram(new)
        targets += new.T @ mixed.shares
        if number == 0:
            errors = mixed.shares - new @ np.linalg.solve(gram + penalty, targets)
            ridge = _RIDGE * count * np.mean(errors**2)
        penalty += ridge * roughness
        coefficients = np.linalg.solve(gram + penalty, targets)

        errors = mixed.shares - new @ coefficients
        worst_error = np.mean(errors**2, axis=0).max()
        n_batches = min(1 + int(_BATCHES_PER_ERROR * worst_error), _MAX_BATCHES)
        work = partial(_batch_gradient, mixer, priors[-1], feature_map, coefficients)
        gradient = new.T @ errors
        total = sum(parallel_map(work, rng.integers(2**63, size=n_batches).tolist()), gradient)
        targets += total * count / (count + n_batches * _BATCH_SIZE) - gradient
        coefficients = np.linalg.solve(gram + penalty, targets)
        priors.append(predict(feature_map, coefficients, pixels).mean(axis=0))

    # Each fold hides a sixth of each class, learns from the other mixtures, and is tested on
    # mixtures of the hidden spectra. A class's only spectrum is both shown and tested. A class is
    # sorted by brightness, so each fold spans it. With random folds, the luck of the split decided
    # the error bars of a small class.
    shares, rows, weights = map(np.concatenate, zip(*recipes, strict=True))
    sizes = mixer.class_sizes[mixer.members, None]
    is_tested = mixer.ranks[:, None] % _N_FOLDS == np.arange(_N_FOLDS) % sizes
    is_kept = ~((is_tested & (sizes > 1))[rows] & (weights > 0)[..., None]).any(axis=1)
    design = columns.reshape(len(shares), -1)
    grams = _fold_grams(design, is_kept)
    usual = np.mean(priors[:-1], axis=0)
    unseen = [mixer.draw(count // 3, usual, rng, odds) for odds in is_tested.T.astype(float)]

    def predict_unseen(fold: int) -> FloatArray:
        kept_targets = ((shares.T * is_kept[:, fold]) @ design).T
        without = np.linalg.solve(grams[fold] + penalty, kept_targets)
        return predict(feature_map, without, unseen[fold].pixels)

    predictions = np.vstack(parallel_map(predict_unseen, range(_N_FOLDS)))
    truths = np.vstack([mixed.shares for mixed in unseen])
    return features, coefficients, _fit_variances(predictions, truths)


def _fit_variances(predictions: FloatArray, truths: FloatArray) -> FloatArray:
    """Return each class's weights for ``variance_terms``.

    The errors have heavy tails, so the variance is scaled until ±1.645 deviations hold 90%.
    """
    weights = []
    squared_errors = (predictions - truths).T ** 2
    for terms, squares in zip(variance_terms(predictions.T), squared_errors, strict=True):
        unit = squares.mean() + 1e-300
        # scipy.optimize.nnls would be simpler, but it can fail in SciPy 1.12.
        fitted = unit * (lsq_linear(terms, squares / unit, (0, np.inf), "bvls").x + 1e-3)
        weights.append(fitted * np.quantile(squares / (terms @ fitted), 0.9) / 1.645**2)
    return np.array(weights)
