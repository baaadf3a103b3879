import warnings

import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from tests.estimators import CLASSES, VARIANTS, brief, seeded


@pytest.mark.usefixtures("few_mixtures")
@pytest.mark.parametrize(
    "estimator",
    [seeded(kind()) for kind in CLASSES] + [brief(seeded(v)) for v in VARIANTS],
    ids=repr,
)
def test_check_estimator(estimator):
    # scikit-learn waives this for its own semi-supervised classifiers.
    expected = {"check_classifiers_classes": "The label -1 means that a pixel has none."}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the checks pass tables of noise
        results = check_estimator(clone(estimator), expected_failed_checks=expected, on_fail=None)
    assert len(results) > 30
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
