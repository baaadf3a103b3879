"""Kernel ridge regression from mixtures to their shares, and its error on unseen spectra."""

import numpy as np
from scipy.optimize import lsq_linear

from ..._numerics.arrays import FloatArray
from ..._runtime.threads import blocks, interruptible_range, parallel_map
from .features import Expansion, Features
from .mixtures import Mixer

_N_ROUNDS, _N_FOLDS, _RIDGE = 4, 3, 0.01
_MIXTURES_A_LANDMARK = 5  # in each round
_CACHED = 128  # pixels whose kernel values stay in the processor's cache


def on_simplex(predicted: FloatArray) -> FloatArray:
    """Clipped and rescaled."""
    predicted = np.maximum(predicted, 1e-300)
    return predicted / predicted.sum(axis=1, keepdims=True)


def predict(expansion: Expansion, coefficients: FloatArray, pixels: FloatArray) -> FloatArray:
    """The shares of a block of pixels."""
    points, linear = expansion.parts(pixels)
    n_landmarks = len(expansion.features.landmarks)
    predicted = linear @ coefficients[n_landmarks:]
    for rows in blocks(len(pixels), _CACHED):
        predicted[rows] += expansion.kernel(points[rows]) @ coefficients[:n_landmarks]
    return on_simplex(predicted)


def parabola(shares: FloatArray) -> FloatArray:
    """Three terms on a new last axis. With weights that are not negative, neither is their sum."""
    return np.stack([(1 - shares) ** 2, shares * (1 - shares), shares**2], axis=-1)


def _normal_equations(columns: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    parts = parallel_map(lambda rows: columns[rows].T @ columns[rows], blocks(len(columns), 1500))
    return sum(parts, np.zeros((columns.shape[1],) * 2)), columns.T @ shares


def train(
    mixer: Mixer, means: FloatArray, pixels: FloatArray
) -> tuple[Features, FloatArray, FloatArray]:
    """The features, their coefficients, and each class's weights for ``parabola``.

    The first round of mixtures has all classes equally often, which keeps a rare one in view. Each
    later round adds mixtures with the classes as often as the last found them in ``pixels``.
    """
    n_classes, n_landmarks = len(means), min(40 * (len(mixer.library) + 1), 600)
    count = max(_MIXTURES_A_LANDMARK * n_landmarks, min(40 * n_classes, 8000))
    priors = [np.full(n_classes, 1 / n_classes)]
    rounds = [mixer.draw(count, priors[0])]
    features = Features.learn(mixer, means, rounds[0].pixels, n_landmarks)
    expansion = Expansion(features)
    penalty = 1e-5 * np.eye(n_landmarks + n_classes + 1)
    penalty[:n_landmarks, :n_landmarks] += _RIDGE * expansion.kernel(features.landmarks)

    columns = np.empty((_N_ROUNDS * count, len(penalty)))
    gram: FloatArray = penalty.copy()
    targets: FloatArray = np.zeros((len(penalty), n_classes))
    for number in interruptible_range(_N_ROUNDS):
        if number:
            rounds.append(mixer.draw(count, priors[-1]))
        mixed, new = rounds[-1], columns[number * count :][:count]
        parts = parallel_map(expansion.columns, [mixed.pixels[rows] for rows in blocks(count, 512)])
        np.concatenate(parts, out=new)
        rounds[-1] = mixed._replace(pixels=np.empty(0))
        more = _normal_equations(new, mixed.shares)
        gram, targets = gram + more[0], targets + more[1]
        coefficients = np.linalg.solve(gram, targets)
        priors.append(predict(expansion, coefficients, pixels).mean(axis=0))

    _, shares, rows, weights = map(np.concatenate, zip(*rounds, strict=True))
    ranks, truths, guesses = mixer.ranks(), [], []
    sizes = mixer.sizes[mixer.members]
    for fold in interruptible_range(_N_FOLDS):
        is_tested = ranks % _N_FOLDS == fold % sizes
        kept = ~((is_tested & (sizes > 1))[rows] & (weights > 0)).any(axis=1)
        gram, targets = _normal_equations(columns[kept], shares[kept])
        unseen = mixer.draw(count // 3, np.mean(priors[:-1], axis=0), is_tested.astype(float))
        truths.append(unseen.shares)
        guesses.append(predict(expansion, np.linalg.solve(gram + penalty, targets), unseen.pixels))
    return features, coefficients, _fit_errors(np.vstack(guesses), np.vstack(truths))


def _fit_errors(guesses: FloatArray, truths: FloatArray) -> FloatArray:
    """The errors' tails are heavy, so their variance is scaled until ±1.645 deviations hold 90%."""
    weights = []
    for terms, squares in zip(parabola(guesses.T), (guesses - truths).T ** 2, strict=True):
        unit = squares.mean() + 1e-300  # nnls is no choice: it can fail in SciPy 1.12
        fitted = unit * (lsq_linear(terms, squares / unit, (0, np.inf), "bvls").x + 1e-3)
        weights.append(fitted * np.quantile(squares / (terms @ fitted), 0.9) / 1.645**2)
    return np.array(weights)
