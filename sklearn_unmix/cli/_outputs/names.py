"""Gather the evidence for the materials' names, in the form that ``run.json`` holds."""

from typing import Any

import numpy as np

from ..._numerics.absorption import Features
from ..._numerics.arrays import FloatArray, IntArray
from ...extraction import identify
from ...io._records import LibraryRecord
from .._state import SceneState

_MIN_STABILITY = 0.8  # a name that fewer of the resampled fits choose is marked as shaky
_N_BEST = 3


def _list_matches(names: list[str], rows: IntArray, scores: FloatArray) -> list[dict[str, Any]]:
    pairs = zip(rows, scores, strict=True)
    return [{"name": names[row], "score": float(score)} for row, score in pairs if score > -np.inf]


def describe_trust(model: Any, library: LibraryRecord) -> list[dict[str, Any]]:
    """Return each chosen spectrum's stability, and the library's others that are most like it."""
    spectra = library.spectra[:, model.used_bands_]
    scores = Features(model.used_bands_).scores(spectra[model.support_], spectra)
    scores[np.arange(len(scores)), model.support_] = -np.inf
    nearest = np.argsort(-scores, axis=1, kind="stable")[:, :_N_BEST]
    return [
        {
            "stability": float(stability),
            "shaky": bool(stability < _MIN_STABILITY),
            "alternatives": _list_matches(library.names, rows, own[rows]),
        }
        for stability, rows, own in zip(model.stability_, nearest, scores, strict=True)
    ]


def identify_endmembers(
    model: Any, spectra: FloatArray, names: list[str]
) -> tuple[list[dict[str, Any]], FloatArray]:
    """Return each endmember's best names, and its best spectrum, which is NaN if it is unknown."""
    endmembers = np.where(model.used_bands_, model.components_, np.nan)
    found = identify(endmembers, spectra, n_best=min(_N_BEST, len(spectra)))
    identified = [
        {"name": names[rows[0]] if known else "unknown", "best": _list_matches(names, rows, scores)}
        for rows, scores, known in zip(found.indices, found.scores, found.known, strict=True)
    ]
    return identified, np.where(found.known[:, None], spectra[found.indices[:, 0]], np.nan)


def display_names(scene: SceneState) -> list[str]:
    """Return the names for the screen and the overview. The other files keep the plain ones."""
    return mark_names(scene.names, scene.facts)


def mark_names(names: list[str], facts: dict[str, Any]) -> list[str]:
    """Return the names with what the run found out about them, which ``run.json`` also holds."""
    if "trust" in facts:
        pairs = zip(names, facts["trust"], strict=True)
        return [f"(shaky) {name}" if trust["shaky"] else name for name, trust in pairs]
    if "identified" in facts:
        return [f"{n}: {found['name']}" for n, found in enumerate(facts["identified"], 1)]
    return names


def explain_marks(facts: dict[str, Any]) -> str:
    """Return a sentence on the names' marks, for a reader who has not seen the run."""
    if not any(trust["shaky"] for trust in facts.get("trust", [])):
        return ""
    return (
        f'"(shaky)" marks a name that under {_MIN_STABILITY:.0%} of the resampled fits chose. '
        "A similar material may be the true one."
    )
