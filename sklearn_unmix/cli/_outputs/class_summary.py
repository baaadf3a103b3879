"""Print a class map's shares, and its cross-validated accuracy."""

from typing import Any

import numpy as np

from ..._numerics.arrays import IntArray
from .._state import SceneState


def summarize_accuracy(given: IntArray, true: IntArray, predicted: IntArray) -> dict[str, Any]:
    """Return the entry of ``run.json``. An accuracy is None where no label could be held out.

    ``given`` has the class of every label, and the other two are of the labels that were held out.
    """
    n_labels = np.bincount(given)

    def accuracy(is_chosen: Any) -> float | None:
        return float(np.mean(true[is_chosen] == predicted[is_chosen])) if is_chosen.any() else None

    return {
        "cross_validated": accuracy(true >= 0),
        "n_held_out": len(true),
        "by_class": [accuracy(true == number) for number in range(len(n_labels))],
        "n_labels": n_labels.tolist(),
    }


def print_classes(scene: SceneState) -> None:
    """Print each class's share of the pixels, and for the fitted scene the accuracy."""
    shares = scene.facts["class_shares"]
    accuracy = scene.facts.get("accuracy")
    print(f"share of the pixels{'  labels  accuracy' if accuracy else ''}  class")
    for number, name in enumerate(scene.names):
        line = f"{shares[number]:19.3f}"
        if accuracy:
            own = accuracy["by_class"][number]
            line += f"{accuracy['n_labels'][number]:8d}{'-' if own is None else f'{own:.2f}':>10}"
        print(f"{line}  {name}")
    if not accuracy:
        return
    if accuracy["cross_validated"] is None:
        print("There is no cross-validated accuracy, because each class has a single label.")
    else:
        print(
            f"cross-validated accuracy: {accuracy['cross_validated']:.2f}, "
            f"on {accuracy['n_held_out']:,} labelled pixels"
        )
    print(
        "Labels from one patch flatter this accuracy: it is then too high, because neighbouring "
        "pixels look alike. Label each class in several places."
    )
