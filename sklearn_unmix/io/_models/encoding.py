"""Describe a model by values that JSON can hold, and by arrays.

None, booleans, text, lists and finite numbers stand for themselves. Anything else becomes an object
whose key ``type`` says what it is. ``decoding.py`` reverses this.
"""

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from scipy.sparse import issparse, isspmatrix
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import Bunch
from sklearn.utils.validation import check_is_fitted

import sklearn_unmix as su

from ..._scene.band_labels import labels_of
from ..._scene.data_arrays import as_floats, is_data_array
from ..._scene.names import names_of
from .._units import SpectralAxis


def is_own_estimator(value: Any) -> bool:
    """Return whether a value is one of our public estimators, and of no subclass of a user."""
    name = type(value).__name__
    return name in su.__all__ and getattr(su, name) is type(value)


class Encoder:
    """Encodes values, and gathers their ``arrays`` under the names that the values refer to."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}

    def encode_model(self, model: Any) -> Any:
        """Encode a fitted estimator or pipeline."""
        if not (is_own_estimator(model) or type(model) in (Pipeline, FrozenEstimator)):
            inner = [name for name in ("best_estimator_", "estimator_") if hasattr(model, name)]
            hint = f"Write its {inner[0]}." if inner else "Store it with pickle or skops."
            raise TypeError(
                f"A model file holds an estimator of sklearn-unmix or a Pipeline of those, but "
                f"this is a {type(model).__name__}. {hint}"
            )
        encoded = self.encode(model, "model")
        check_is_fitted(model)
        return encoded

    def encode(self, value: Any, where: str) -> Any:
        """Encode any value. ``where`` names it in an error."""
        if isinstance(value, np.generic):  # first, because some are also floats or text
            return {"type": "scalar", "array": self._encode_array(np.asarray(value), where)}
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "text": str(value)}
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, bytes):  # HDF5 gives names as bytes
            return {"type": "bytes", "hex": value.hex()}
        if isinstance(value, PurePath):  # a library lists its files; their folder is private
            return {"type": "path", "name": value.name}
        if isinstance(value, list | range):
            return self._encode_all(value, where)
        if isinstance(value, tuple):
            kind = "axis" if isinstance(value, SpectralAxis) else "tuple"
            return {"type": kind, "items": self._encode_all(value, where)}
        if isinstance(value, Mapping):
            return {
                "type": "bunch" if isinstance(value, Bunch) else "dict",
                "keys": self._encode_all(value, where),
                "values": [self.encode(item, f"{where}[{key!r}]") for key, item in value.items()],
            }
        if hasattr(value, "get_params"):
            return self._encode_estimator(value, where)
        if isinstance(value, np.random.RandomState):
            state = value.get_state(legacy=False)
            return {"type": "random state", "state": self.encode(state, where)}
        if isinstance(value, np.random.Generator):
            return {"type": "generator", "state": self.encode(value.bit_generator.state, where)}
        if issparse(value):
            return self._encode_sparse(value, where)
        if hasattr(value, "columns") or (is_data_array(value) and value.ndim == 2):
            return self.encode(_as_library(value), where)
        if hasattr(value, "__array__"):
            return self._encode_array(np.asanyarray(value), where)
        raise _refusal(value, where)

    def _encode_all(self, values: Any, where: str) -> list[Any]:
        return [self.encode(value, where) for value in values]

    def _encode_array(self, array: np.ndarray, where: str) -> Any:
        if np.ma.isMaskedArray(array):
            parts = [np.ma.getdata(array), np.ma.getmaskarray(array)]
            return {"type": "masked", "items": self._encode_all(parts, where)}
        if array.dtype.hasobject:  # NumPy would pickle these
            items = self._encode_all(array.ravel().tolist(), where)
            return {"type": "objects", "shape": list(array.shape), "items": items}
        name = f"{len(self.arrays)}.npy"
        self.arrays[name] = array
        return {"type": "array", "file": name}

    def _encode_sparse(self, matrix: Any, where: str) -> Any:
        rows = matrix.tocsr()
        return {
            "type": "sparse matrix" if isspmatrix(matrix) else "sparse array",
            "shape": list(map(int, matrix.shape)),
            "items": self._encode_all([rows.data, rows.indices, rows.indptr], where),
        }

    def _encode_estimator(self, model: Any, where: str) -> Any:
        if type(model) is FrozenEstimator:
            return {"type": "frozen", "estimator": self.encode(model.estimator, where)}
        if type(model) is Pipeline:
            steps = [[name, self.encode(step, f"{where}[{name!r}]")] for name, step in model.steps]
            return {"type": "pipeline", "steps": steps}
        if not is_own_estimator(model):
            raise _refusal(model, where)
        state = dict(model.__getstate__())
        if "memory" in state:
            state["memory"] = None
        return {
            "type": "estimator",
            "class": type(model).__name__,
            "state": {name: self.encode(item, f"{where}.{name}") for name, item in state.items()},
        }


def _as_library(spectra: Any) -> Bunch:
    """Return a DataFrame or a ``DataArray`` in a form that needs neither pandas nor xarray."""
    labels = labels_of(spectra).values
    key = "wavelengths" if labels is not None and labels.dtype.kind == "f" else "band_names"
    values = as_floats(spectra) if is_data_array(spectra) else np.asarray(spectra, np.float64)
    return Bunch(spectra=values, names=names_of(spectra), **{key: labels})


def _refusal(value: Any, where: str) -> TypeError:
    return TypeError(
        f"{where} is a {type(value).__module__}.{type(value).__name__}, which a model file cannot "
        "hold. It holds only arrays, plain values and the estimators of sklearn-unmix. Write the "
        "model without that part, or store it with pickle or skops."
    )
