"""Weigh several models by how well they predict labels that were held out."""

import numpy as np
from scipy.special import softmax

from ..._numerics.arrays import BoolArray, FloatArray, IntArray, normalize_rows
from ..._numerics.starts.distinctness import MIN_ANGLE, angles_from_others
from .training import Examples

_N_FOLDS = 5
# These two were tuned on the scenes of benchmarks/classifier.py, except the Urban crop, and on
# generated mixtures of materials that vary.
_ABUNDANCE_ODDS = (-3.0, 1.0)  # For classes that are mixtures of each other, and distinct ones.
_SPATIAL_ODDS = -1.0
_LEAST_WEIGHT = 0.005  # Where no label reaches through a graph, the other models then decide.


def assign_folds(examples: Examples) -> IntArray:
    """Return each labelled pixel's fold, or −1 for the only pixel of a class.

    A patch stays in one fold, because its pixels would give each other away. A class that has only
    one patch must be split all the same.
    """
    _, members, patches = examples
    folds = np.full(len(members), -1)
    n_dealt = 0
    for member in range(members.max() + 1):
        own = np.flatnonzero(members == member)
        _, firsts, groups = np.unique(patches[own], return_index=True, return_inverse=True)
        # Patches are ranked by their first pixels, whose order does not depend on the orientation.
        ranks = firsts.argsort().argsort()[groups] if len(firsts) > 1 else np.arange(len(own))
        if len(own) > 1:
            folds[own] = (n_dealt + ranks) % _N_FOLDS
            n_dealt += ranks.max() + 1
    return folds


def prior_odds(shapes: FloatArray, targets: FloatArray, n_graphs: int) -> FloatArray:
    """Return the log odds of the three pixel models and of the graphs, before any test.

    The abundances are favored if no class's mean is nearly a mixture of the others.
    """
    means = normalize_rows(targets.T @ shapes)
    angle = angles_from_others(means).min() if len(means) > 1 else 0.0
    for_abundances = np.interp(angle, [0, MIN_ANGLE], _ABUNDANCE_ODDS)
    return np.array([0.0, _SPATIAL_ODDS, for_abundances] + [_SPATIAL_ODDS] * n_graphs)


def model_weights(
    priors: FloatArray, held_out: FloatArray, examples: Examples, is_counted: BoolArray
) -> FloatArray:
    """Return the models' weights. Each score of a held-out pixel's class adds to their log odds.

    ``held_out`` is ``(n_models, n_examples, n_classes)``: each example's scores from a fit without
    its fold. The pixels of a patch are far from independent, so a large patch counts little more.
    """
    counted = np.flatnonzero(is_counted)
    worth = np.bincount(examples.patches)[examples.patches[counted]] ** -0.75
    weights = softmax(priors + held_out[:, counted, examples.members[counted]] @ worth)
    return (weights + _LEAST_WEIGHT) / (1 + _LEAST_WEIGHT * len(weights))
