"""Build a model from what ``encoding.py`` made of it.

The file chooses only among the types that are listed here. It never names a module or a function.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, csr_matrix
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import Bunch
from sklearn.utils.validation import check_is_fitted

import sklearn_unmix as su

from .._units import SpectralAxis

_BIT_GENERATORS = {
    name: getattr(np.random, name) for name in ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
}


class _UnknownNameError(Exception):
    """The file names a class or a type that this release does not build."""


class Decoder:
    """Decodes values. ``read_array`` returns the array that the file holds under a name."""

    def __init__(self, read_array: Callable[[str], np.ndarray]) -> None:
        self._read_array = read_array

    def decode_manifest(self, manifest: dict[str, Any]) -> tuple[Any, Any]:
        """Return the model and the notes, or raise a ``ValueError`` that says what is wrong."""
        try:
            model = self.decode(manifest["model"])
            check_is_fitted(model)
            return model, self.decode(manifest["notes"])
        except _UnknownNameError as error:
            raise ValueError(
                f"it asks for {error}, which this release of sklearn-unmix does not have. Nothing "
                "of it was run. If a later release wrote the file, upgrade. Otherwise do not trust "
                "the file."
            ) from None
        except MemoryError:
            raise
        except Exception as error:  # a changed manifest can break any step in any way
            raise ValueError(
                f"this model file is damaged ({type(error).__name__}: {error}). Copy or write it "
                "again."
            ) from error

    def decode(self, value: Any) -> Any:
        """Decode any value."""
        if isinstance(value, list):
            return list(map(self.decode, value))
        if not isinstance(value, dict):
            return value
        items = self.decode(value.get("items", []))
        match value["type"]:
            case "array":
                return self._read_array(value["file"])
            case "scalar":
                return self.decode(value["array"])[()]
            case "objects":
                return np.fromiter(items, object, len(items)).reshape(value["shape"])
            case "masked":
                return np.ma.masked_array(*items[:2])
            case "sparse array" | "sparse matrix" as kind:
                build = csr_array if kind == "sparse array" else csr_matrix
                matrix = build(tuple(items), shape=tuple(value["shape"]))
                matrix.check_format()
                return matrix
            case "float":
                return float(value["text"])
            case "bytes":
                return bytes.fromhex(value["hex"])
            case "path":
                return Path(value["name"])
            case "tuple":
                return tuple(items)
            case "axis":
                return SpectralAxis(*items)
            case "dict" | "bunch" as kind:
                pairs = zip(self.decode(value["keys"]), self.decode(value["values"]), strict=True)
                return dict(pairs) if kind == "dict" else Bunch(**dict(pairs))
            case "random state":
                return np.random.RandomState(self._decode_bit_generator(value["state"]))
            case "generator":
                return np.random.Generator(self._decode_bit_generator(value["state"]))
            case "frozen":
                return FrozenEstimator(self.decode(value["estimator"]))
            case "pipeline":
                return Pipeline([(name, self.decode(step)) for name, step in value["steps"]])
            case "estimator":
                return self._decode_estimator(value["class"], value["state"])
        raise _UnknownNameError(f"the type {value['type']!r:.80}")

    def _decode_bit_generator(self, encoded: Any) -> Any:
        state = self.decode(encoded)
        generator = _BIT_GENERATORS[state["bit_generator"]]()
        generator.state = state
        return generator

    def _decode_estimator(self, name: str, encoded: dict[str, Any]) -> Any:
        if not (name in su.__all__ and inspect.isclass(getattr(su, name))):
            raise _UnknownNameError(f"the class {name!r:.80}")
        kind = getattr(su, name)
        for key in encoded:
            if key.startswith("__") or callable(getattr(kind, key, None)):
                raise ValueError(f"it would replace {name}.{key}")
        state = {key: self.decode(item) for key, item in encoded.items()}
        if "memory" in state:  # a fit would unpickle what it finds in that folder
            state["memory"] = None
        # As for a pickle, the class supplies newer parameters, and migrates older attributes.
        model = object.__new__(kind)
        model.__setstate__(state)
        return model
