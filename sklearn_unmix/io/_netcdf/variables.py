"""The arrays and attributes of an HDF5 or netCDF file, listed without reading a cube."""

import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.extras import require
from .._files import read_first_bytes, report_damage

HDF5, CLASSIC = (b"\x89HDF\r\n\x1a\n",), (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_NETCDF_LOCK = threading.RLock()  # the netCDF library must not run on two threads
_MAX_TEXTS = 10_000
_DIVISORS = ("scale_factor", "reflectance_scale_factor")


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """The open file."""
    with report_damage("HDF5"), require("h5py", "io").File(path, "r", locking=False) as file:
        yield file


@cache
def _netcdf4() -> Any:
    with warnings.catch_warnings():  # as NumPy itself does, unless warnings are made errors
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        return require("netCDF4", "io")


@contextmanager
def _open_netcdf(path: Path, memory: Any = None) -> Iterator[Any]:
    with (
        _NETCDF_LOCK,
        report_damage("netCDF"),
        warnings.catch_warnings(),
        np.errstate(all="ignore"),
    ):
        warnings.filterwarnings("ignore", r"WARNING: \w+ not used since")  # ``Stored`` applies it
        with _netcdf4().Dataset(path, memory=memory) as file:
            yield file


@dataclass(frozen=True)
class Variable:
    """A numeric array. Its attributes have lower-case names, and are text or flat arrays."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    dims: tuple[str, ...]
    attrs: dict[str, Any]
    chunks: tuple[int, ...] | None = None
    by_netcdf: bool = False  # read by netCDF4, and not by h5py
    masks: bool = False  # let netCDF4 mask what CF calls missing
    dropped: tuple[int, ...] = ()  # stored axes of length one that ``shape`` lacks
    start: int | None = None  # where the file holds the values plainly and in order

    @property
    def leaf(self) -> str:
        """The name within its group."""
        return self.name.rpartition("/")[2]

    def text(self, key: str) -> str:
        """An attribute that is text, or nothing."""
        return value if isinstance(value := self.attrs.get(key), str) else ""

    def numbers(self, key: str) -> np.ndarray:
        """An attribute's numbers: none if it is absent."""
        return as_numbers(self.attrs.get(key, ""), f"{self.name}'s {key}")

    def squeezed(self) -> "Variable":
        """Without its axes of length one."""
        kept = [axis for axis, size in enumerate(self.shape) if size != 1]
        shape, dims, chunks = (
            values and tuple(values[axis] for axis in kept)
            for values in (self.shape, self.dims, self.chunks)
        )
        dropped = tuple(sorted(set(range(len(self.shape))) - set(kept)))
        return replace(self, shape=shape, dims=dims, chunks=chunks, dropped=dropped)  # type: ignore[arg-type]

    def read(self, window: tuple[Any, ...] = ()) -> np.ndarray:
        """Stored values."""
        keys = [*window, *[slice(None)] * (len(self.shape) - len(window))]
        for axis in self.dropped:
            keys.insert(axis, 0)
        if self.by_netcdf:
            with _open_netcdf(self.path) as file:
                (variable := file[self.name]).set_auto_scale(False)
                variable.set_auto_mask(self.masks)
                values = variable[tuple(keys) or ...]
        else:
            with open_hdf5(self.path) as file:
                values = file[self.name][tuple(keys)]
        values = np.asanyarray(values)
        return values if values.dtype.kind == self.dtype.kind else values.astype(self.dtype)

    def mapped(self, window: tuple[slice, ...]) -> np.ndarray:
        """As ``read``, but a view of the file. Only if it has a ``start``."""
        with report_damage("HDF5"):
            whole = np.memmap(self.path, self.dtype, "r", self.start or 0, self.shape)
        return whole[window]

    def unpacked(self, window: tuple[Any, ...] = ()) -> np.ndarray:
        """Values with CF's packing undone, for coordinates."""
        values = np.asarray(self.read(window))
        missing = np.isin(values, self.numbers("_fillvalue"))
        scale, offset = self.numbers("scale_factor"), self.numbers("add_offset")
        if scale.size or offset.size:
            values = values * np.r_[scale, 1][0] + np.r_[offset, 0][0]
        return np.where(missing, np.nan, values) if missing.any() else values


@dataclass
class Contents:
    """A file's numeric ``arrays``, its short ``texts``, and each group's attributes, by path."""

    arrays: dict[str, Variable] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    groups: dict[str, dict[str, Any]] = field(default_factory=dict)

    def near(self, cube: Variable, suits: Callable[[Variable], Any]) -> list[Variable]:
        """The arrays that suit: those in the cube's own group first, then above, then beside."""
        own = cube.name.split("/")[:-1]

        def distance(array: Variable) -> tuple[int, int]:
            group = array.name.split("/")[:-1]
            shared = next(n for n in range(len(own), -1, -1) if own[:n] == group[:n])
            return -shared, len(group) - shared

        return sorted(filter(suits, self.arrays.values()), key=distance)

    def named(self, cube: Variable, ending: str) -> list[Variable]:
        """As ``near``, the arrays whose paths end in this name."""
        return self.near(cube, lambda array: f"/{array.name}".endswith(f"/{ending}"))

    def attributes_above(self, cube: Variable) -> dict[str, Any]:
        """Those of its groups, with the innermost prevailing."""
        parts = cube.name.split("/")[:-1]
        groups = (self.groups.get("/".join(parts[:n]), {}) for n in range(len(parts) + 1))
        return {key: value for group in groups for key, value in group.items()}


def as_numbers(value: Any, name: str) -> np.ndarray:
    """An attribute as floats, also if it is written as text."""
    try:
        cells = re.findall(r"[^\s,;\[\]{}()]+", value) if isinstance(value, str) else value
        return np.array(cells, dtype=np.float64).ravel()
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, but is {str(value)[:40]!r}.") from error


def as_number(value: Any, name: str) -> float:
    """An attribute that must be one finite number."""
    if len(numbers := as_numbers(value, name)) != 1 or not abs(numbers[0]) < 1e30:
        raise ValueError(f"{name} must be one number, but is {str(value)[:40]!r}.")
    return float(numbers[0])


def as_crs(value: Any, name: str) -> Any:
    """From an EPSG code."""
    if not 0 < (code := as_number(value, name)) < 1e6:
        raise ValueError(f"{name} is {code:g}, which is no EPSG code.")
    return require("rasterio", "io").CRS.from_epsg(int(code))


def has_array(path: Path, pattern: str) -> bool:
    """Whether a file is HDF5 and has an array at a path, of which each part is a pattern."""
    if not read_first_bytes(path).startswith(HDF5):
        return False
    with suppress(ValueError), open_hdf5(path) as file:
        items, hard = [file], require("h5py", "io").HardLink
        for part in pattern.split("/"):
            items = [
                group[name]
                for group in items
                for name in getattr(group, "keys", list)()
                if re.fullmatch(part, name) and isinstance(group.get(name, getlink=True), hard)
            ]
        return any(hasattr(item, "shape") for item in items)
    return False


def read_contents(path: Path) -> Contents:
    """Arrays whose values lie in other files are left out."""
    return _list_classic(path) if read_first_bytes(path).startswith(CLASSIC) else _list_hdf5(path)


def _texts(values: Any) -> list[str]:
    cells = np.ravel(values).tolist()
    return [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells]


def _attributes(keys: Iterable[str], get: Callable[[str], Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key in keys:
        with suppress(OSError, TypeError):  # of a type that h5py cannot read
            if key not in ("DIMENSION_LIST", "REFERENCE_LIST"):
                values = np.ravel("" if getattr(value := get(key), "shape", ()) is None else value)
                name = key.lower().replace(" ", "_")
                # NEON and ENVI have a scale factor too, but theirs divides.
                name = "divisor" if name in _DIVISORS and key != "scale_factor" else name
                is_text = values.dtype.kind in "OSU"
                found[name] = ", ".join(_texts(values)) if is_text else values
    return found


def _start_of(item: Any) -> int | None:
    is_plain = item.id.get_type() == require("h5py", "io").h5t.py_create(item.dtype)
    is_whole = item.chunks is None and item.id.get_storage_size() == item.nbytes > 0
    return item.id.get_offset() if is_plain and is_whole and item.dtype.itemsize > 1 else None


def _list_hdf5(path: Path) -> Contents:
    contents = Contents()

    def visit(name: str, item: Any) -> None:
        attrs = _attributes(item.attrs, item.attrs.get)
        if hasattr(item, "keys"):
            contents.groups[name] = attrs
        elif getattr(item, "shape", None) is None or item.is_virtual or item.external:
            return
        elif item.dtype.kind in "OS":
            contents.texts[name] = _texts(item[()]) if item.size <= _MAX_TEXTS else []
            contents.groups[name] = attrs
        # netCDF stores a dimension that has no coordinates as an array with no values.
        elif item.dtype.kind in "iuf" and not (item.is_scale and not item.id.get_storage_size()):
            dims = tuple((dim[0].name if len(dim) else dim.label) for dim in item.dims)
            dims = (name,) if item.is_scale and item.ndim == 1 else dims
            leaves = tuple(dim.rpartition("/")[2] for dim in dims)
            contents.arrays[name] = Variable(
                path,
                name,
                item.shape,
                item.dtype,
                leaves,
                attrs,
                item.chunks,
                start=_start_of(item),
            )

    with open_hdf5(path) as file:
        visit("", file)
        file.visititems(visit)
    return contents


def with_netcdf_masks(contents: Contents, cube: Variable) -> Variable:
    """The variable as netCDF4 reads it, if the file is netCDF and that library can open it here.

    Else, or if it can be mapped, it gets the default fill value. The netCDF library may crash the
    process when it opens a file with a variable of strings that is open already, as it is in many
    a notebook.
    """
    if not (
        cube.by_netcdf or "_ncproperties" in contents.groups[""] or "_netcdf4dimid" in cube.attrs
    ):
        return cube
    if not contents.texts and cube.start is None:
        with suppress(ValueError), _open_netcdf(cube.path) as file:
            if file[cube.name].size == prod(cube.shape):
                return replace(cube, by_netcdf=True, masks=True)
    fill = _netcdf4().default_fillvals[cube.dtype.str[1:]]
    return replace(cube, attrs={"_fillvalue": np.array([fill])} | cube.attrs)


def _list_classic(path: Path) -> Contents:
    with _open_netcdf(path) as file:
        contents = Contents(groups={"": _attributes(file.ncattrs(), file.getncattr)})
        for name, item in file.variables.items():
            attrs = _attributes(item.ncattrs(), item.getncattr)
            if item.dtype.kind in "iuf":
                contents.arrays[name] = Variable(
                    path, name, item.shape, item.dtype, item.dimensions, attrs, by_netcdf=True
                )
            else:
                contents.groups[name] = attrs
    _refuse_a_short_classic_file(path, contents)
    return contents


def _refuse_a_short_classic_file(path: Path, contents: Contents) -> None:
    """From a file the netCDF library reads zeros past the end. From memory it raises an error."""
    with _open_netcdf(path, np.memmap(path, mode="r")) as file:
        file.set_auto_maskandscale(False)
        try:
            for array in contents.arrays.values():
                file[array.name][(slice(-1, None),) * len(array.shape) or ...]
        except (OSError, RuntimeError):
            raise OSError("it ends before its last value") from None
