import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx  # noqa: PT013

from sklearn_unmix import metrics

REFERENCE = np.array([[1.0, 0], [0, 1], [1, 0]])
ESTIMATE = np.array([[0.3, 0.6], [1, 0], [np.nan, np.nan]])  # errors 0.4 and 0.3, once swapped


def test_values_worked_by_hand():
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE) == approx(0.25)
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE, average="pixels") == approx(0.5 / 8**0.5)
    assert metrics.abundance_rmse(REFERENCE, ESTIMATE, average="components") == approx(0.7 / 8**0.5)
    assert metrics.abundance_nmse(REFERENCE, ESTIMATE) == approx(0.5 / 2**0.5)
    assert metrics.sre(REFERENCE, ESTIMATE, match=True) == approx(10 * np.log10(8))
    assert metrics.spectral_angle([[1, 0, 5], [0, 1, 5]], [[0, 2, np.nan], [3, 3, 1]]) == approx(
        22.5
    )


def test_matching_is_optimal_where_greedy_is_not():
    def at(*degrees):
        return np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])

    assert_array_equal(metrics.match_components(at(20, 40), at(29, 0, 85)), [1, 0])


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="same pixels"):
        metrics.abundance_rmse(np.ones((4, 5, 2)), np.ones((5, 4, 2)))
