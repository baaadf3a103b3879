"""Prepare a model of the command for its file."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from ..._scene.band_labels import labels_of
from ..._scene.names import distinct

_MAPS = ("labels_", "memberships_")  # a clusterer's results for each pixel of its scene


def label_model(model: Any, bands: Mapping[str, Any], names: list[str]) -> Any:
    """Return a copy that knows its bands and its materials' names, as one fitted in Python does.

    The command fits on bare arrays. A clusterer's maps are left out, because they are as large as
    the scene, and are in the folder already.
    """
    labeled = copy(model)
    labeled._band_labels = tuple(labels_of(bands))
    if names:
        labeled._names = np.array(distinct(names), dtype=object)
    for name in _MAPS:
        vars(labeled).pop(name, None)
    return labeled
