"""Unmixers that are given several spectra of each class."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray, reciprocal, row_norms
from .._scene import Plan, Scene
from .._scene.names import names_of
from .known_spectra import DEFAULT_COUNT, purest_pixels
from .parameters import NONE, SPECTRA, Rule
from .unmixer import Unmixer

_CLASSES = Rule(
    "one label for each spectrum, or the name of an attribute of the library",
    lambda value: isinstance(value, str) or np.ndim(value) == 1,
)


def labels_in(library: Any, column: str) -> list[Any]:
    """An attribute of what ``read_library`` gave, in any letter case. "name" is the names."""
    if not isinstance(library, Mapping):
        raise ValueError(
            f"classes={column!r} names an attribute, but library is not what read_library "
            "returned. Pass one label for each spectrum."
        )
    columns = dict(library.get("attributes") or {})
    if library.get("names") is not None:
        columns.setdefault("name", library["names"])
    alike = [key for key in columns if key.strip().lower() == column.strip().lower()]
    if not alike:
        raise ValueError(
            f"The library has no attribute {column!r} to take the classes from. It has: "
            f"{', '.join(map(repr, columns)) or 'none'}."
        )
    return list(columns[column if column in columns else alike[0]])


def _is_blank(label: Any) -> bool:
    return label is None or str(label).strip() in ("", "nan", "<NA>")


class ByClassUnmixer(Unmixer):
    """Base of the unmixers with ``library`` and ``classes``. Brightness is free in their model."""

    library: Any
    classes: Any

    _rules = {"classes": _CLASSES | NONE, "library": SPECTRA | NONE}

    def _labels(self) -> list[Any] | None:
        if isinstance(self.classes, str):
            return labels_in(self.library, self.classes)
        return names_of(self.library) if self.classes is None else list(self.classes)

    def _plan(self, scene: Scene) -> Plan:
        labels = self._labels()
        count = DEFAULT_COUNT if labels is None else len(set(map(str, labels)))
        return Plan(count, trusts_all_bands=True, shares="area")

    def _read_library(self, scene: Scene) -> tuple[FloatArray, IntArray]:
        """Set ``classes_`` and ``components_``. Returns the spectra, and their classes."""
        if self.library is None:
            spectra = scene.to_all_bands(scene.take(purest_pixels(scene, DEFAULT_COUNT)), float)
        else:
            spectra = scene.given["library"]
        labels = self._labels()
        labels = list(range(len(spectra))) if labels is None else labels
        if len(labels) != len(spectra):
            raise ValueError(
                f"classes has {len(labels)} labels for the {len(spectra)} spectra of library. "
                "Give one label for each spectrum."
            )
        if blank := [row for row, label in enumerate(labels) if _is_blank(label)]:
            raise ValueError(
                f"classes has no label for {len(blank)} spectra, such as {self._called(blank[0])}. "
                "Give each one a class, or remove it from the library."
            )
        if not (is_lit := spectra[:, scene.bands].any(axis=1)).all():
            raise ValueError(
                f"Spectrum {self._called(int(is_lit.argmin()))} of library is zero in all of X's "
                "bands. Remove it: shade needs no spectrum."
            )
        self.classes_, members = np.unique(np.array(labels), return_inverse=True)
        means = [spectra[members == number].mean(axis=0) for number in range(len(self.classes_))]
        self.components_ = np.array(means, dtype=scene.dtype)
        is_named = self._labels() is not None
        self._names = np.array(list(map(str, self.classes_)), dtype=object) if is_named else None
        return spectra, members

    def _called(self, row: int) -> str:
        names = names_of(self.library)
        return f"{row} ({names[row]!r})" if names else str(row)

    def _prediction_energies(self, scene: Scene, shown: BoolArray, hidden: BoolArray) -> FloatArray:
        """The class means predict, at the brightness that the shown bands ask for."""
        means, seen = self._endmembers(scene.bands), shown[scene.bands]
        unseen = hidden[scene.bands]
        shares = np.nan_to_num(self._transform(scene.with_bands(shown)))

        def energies(pixels: FloatArray, rows: slice) -> tuple[Any, Any]:
            mixed = shares[rows] @ means
            matches = np.einsum("ij,ij->i", pixels[:, seen], mixed[:, seen])
            mixed *= (matches * reciprocal(row_norms(mixed[:, seen]) ** 2))[:, None]
            return np.sum(pixels[:, unseen] ** 2), np.sum((pixels - mixed)[:, unseen] ** 2)

        return np.sum(scene.map(energies), axis=0)
