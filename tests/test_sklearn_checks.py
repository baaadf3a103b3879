import warnings

import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from tests.estimators import CLASSES, EVERY, brief


@pytest.mark.parametrize(
    "estimator", [*EVERY[: len(CLASSES)], *map(brief, EVERY[len(CLASSES) :])], ids=repr
)
def test_check_estimator(estimator):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the checks pass tables of noise
        results = check_estimator(clone(estimator), on_fail=None)
    assert len(results) > 30
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
