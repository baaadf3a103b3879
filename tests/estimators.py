"""Every public estimator, found by itself, and the variants that take another code path."""

import inspect

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, clone

import sklearn_unmix as su

CLASSES = [
    value
    for value in (getattr(su, name) for name in su.__all__)
    if inspect.isclass(value) and issubclass(value, BaseEstimator)
]
VARIANTS = [
    su.GTVMBOUnmixer(normalize=True),
    su.GTVMBOUnmixer(regularizer="tv"),
    su.GTVMBOUnmixer(regularizer="laplacian", abundance_step="projected", init="vca-bundles"),
    su.NMFTV(sum_to_one=False, normalize=True),
    su.NLTVClusterer(model="linear", init="k-means++"),
    su.CUSAL(solver="admm", kernel="gaussian", sum_to_one=False),
    su.FCLS(normalize=True, shares="area"),
    su.FCLS(noise="learned"),
    su.RSFoBa(lam=0.3, p=2),
]


def seeded(estimator):
    estimator = clone(estimator)
    if "random_state" in estimator.get_params():
        estimator.set_params(random_state=0)
    return estimator


def brief(estimator):
    """For tables of noise, on which an iteration would run to its end."""
    most = estimator.get_params().get("max_iter")
    return clone(estimator).set_params(**{"max_iter": min(most, 30)} if most else {})


def dense(output):
    return output.toarray() if issparse(output) else np.asarray(output)


# The classifier needs labels and has no `transform`. tests/graph/ holds it to the same contract.
TRANSFORMERS = [kind for kind in CLASSES if hasattr(kind, "transform")]
EVERY = [seeded(estimator) for estimator in [kind() for kind in TRANSFORMERS] + VARIANTS]
