"""Weigh several models by how well they predict labels that were held out."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import softmax

from ..._numerics.arrays import FloatArray, IntArray

N_FOLDS = 5
# These were tuned on the scenes of benchmarks/classifier.py, except the Urban crop.
_N_PARTS = 3  # A candidate gives each model a whole number of this many parts.
_TRUST = 1.0  # Each right answer multiplies a candidate's odds by the exponential of this.
_LEAST_WEIGHT = 0.005  # Where the favorite has no opinion, the other models then decide.


def assign_folds(members: IntArray, patches: IntArray) -> IntArray:
    """Return each labelled pixel's fold, or −1 for the only pixel of a class.

    A patch stays in one fold, because its pixels would give each other away. A class that has only
    one patch must be split all the same.
    """
    folds = np.full(len(members), -1)
    n_dealt = 0
    for member in range(members.max() + 1):
        own = np.flatnonzero(members == member)
        _, firsts, groups = np.unique(patches[own], return_index=True, return_inverse=True)
        # Patches are ranked by their first pixels, whose order does not depend on the orientation.
        ranks = firsts.argsort().argsort()[groups] if len(firsts) > 1 else np.arange(len(own))
        if len(own) > 1:
            folds[own] = (n_dealt + ranks) % N_FOLDS
            n_dealt += ranks.max() + 1
    return folds


class Vote:
    """The evidence for each of many mixtures of the models.

    ``held_out`` is ``(n_models, n_labels, n_classes)``: the scores of each labelled pixel from a
    fit without its fold. ``priors`` are the log odds of the models before any label is seen.
    """

    def __init__(
        self, held_out: FloatArray, members: IntArray, patches: IntArray, priors: FloatArray
    ) -> None:
        choices = combinations_with_replacement(np.eye(len(held_out)), _N_PARTS)
        self._candidates = np.mean(list(choices), axis=1)
        self._priors = self._candidates @ priors
        # The pixels of a patch are far from independent, so a large one counts little more.
        worth = np.bincount(patches)[patches] ** -0.75
        mixtures = (np.tensordot(weights, held_out, 1) for weights in self._candidates)
        is_right = [mixture.argmax(axis=1) == members for mixture in mixtures]
        self._evidence = _TRUST * worth * np.array(is_right)

    def weights(self, is_counted: np.ndarray) -> FloatArray:
        """Return the mean of the mixtures, each weighted by its odds on these labelled pixels."""
        odds = softmax(self._priors + self._evidence[:, is_counted].sum(axis=1))
        weights = odds @ self._candidates + _LEAST_WEIGHT
        return weights / weights.sum()
