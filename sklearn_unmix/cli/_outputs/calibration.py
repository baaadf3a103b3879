"""Record and print how well the standards calibrate a model."""

from typing import Any

import numpy as np

from ..._numerics.arrays import FloatArray
from .._fitting import kind_of_shares
from .._state import SceneState


def describe_calibration(model: Any, standards: FloatArray) -> dict[str, Any]:
    """Return the facts for ``run.json``. A figure that cannot be measured is None."""
    known = standards[~np.isnan(standards).all(axis=1)]
    if kind_of_shares(model) != "amount":
        known = known / known.sum(axis=1, keepdims=True)
    figures = {
        "factors": getattr(model, "response_factors_", None),
        "left_out_errors": model.calibration_error_,
        "spreads": np.ma.masked_invalid(known).std(axis=0).filled(np.nan),
    }
    return {
        name: [None if np.isnan(value) else float(value) for value in values]
        for name, values in figures.items()
        if values is not None
    }


def print_calibration(scene: SceneState) -> None:
    """Print each material's error beside the spread of its standards, which a guess would have."""
    facts = scene.facts["calibration"]
    rows = zip(scene.names, facts["left_out_errors"], facts["spreads"], strict=True)
    measured = [(name, error, spread) for name, error, spread in rows if error is not None]
    if not measured:
        print("The error on standards left out in turn needs two standards that differ.")
        return
    print("RMS error on standards left out in turn, and that of guessing their mean")
    for name, error, spread in measured:
        print(f"{error:9.3g}  {spread:9.3g}  {name}")
