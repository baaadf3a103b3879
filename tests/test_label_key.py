"""When two labels are one class, spelled in two ways."""

import pytest

from sklearn_unmix._scene.names import label_key


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Vegetation", "VEGETATION"),
        ("Stra\u00dfe", "STRASSE"),
        ("bare soil", " bare\u00a0\u2009soil\t"),
        ("soil", "\ufeffso\u200bil"),
        ("B\u00e9ton", "BE\u0301TON"),
        ("roof 1", "\uff52oof \uff11"),
    ],
)
def test_spellings_of_one_label(first, second):
    assert label_key(first) == label_key(second)


@pytest.mark.parametrize(
    ("first", "second"), [("p\u00e2te", "p\u00e2t\u00e9"), ("plot 1 11", "plot 11 1"), (1, -1)]
)
def test_different_labels(first, second):
    assert label_key(first) != label_key(second)
