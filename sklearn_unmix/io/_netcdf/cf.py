"""Describe a cube in an HDF5 or netCDF file, by the CF conventions and by what products do."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._cube.stored import StoredCube, axis_of_length, describe_array
from .._units import RAMAN, declared_unit, is_raman
from .georeferencing import add_georeferencing, coordinate_of, direction, longitudes_and_latitudes
from .variables import Contents, Variable, as_number, as_numbers, with_netcdf_masks

_CENTRES = re.compile(
    r"(?i)(.*[_ ])?(wave_?(lengths?|numbers?)|wavelens?|wl|wvl|wls|lambda)([_ ].*)?"
    r"|band_?cent(er|re)s?"
)
_NOT_CENTRES = re.compile(r"(?i)good|bad|unit|fwhm|width|unc|err|min|max|count|num_|range|bounds")
_WIDTHS = re.compile(r"(?i)(.*_)?(fwhms?|band_?widths?|bandpass)(_.*)?")
_GOOD = re.compile(r"(?i)good_wavelengths|good_bands|bbl")
_SPECTRAL = re.compile(r"(?i)(.*_)?(n?bands?|channels?|spectral|spectrum)(_.*)?")
_SPATIAL = re.compile(
    r"(?i)(.*_)?(rows?|col(umn)?s?|lines?|samples?|pixels?|scans?|\w*track|[xy]dim|height|width)(_.*)?"
)
_PREFERRED = (
    r"reflectance|radiance",
    r"(?i)(.*/)?((surface_|toa_)?(reflectance|radiance)(_data)?|rfl|rdn|rhos|rhot|rrs)",
    r"(?i)(?!(.*[_/])?(unc|uncert\w*|err|errors?|masks?|flags?|quality|qa)(_[^/]*)?$).*",
)
_MARKS = ("_fillvalue", "missing_value", "data_ignore_value", "nodata", "nodatavals", "fill_value")
_UNAPPLIED = (  # each changes the values, in a way that depends on the product
    *("scale", "scalefactor", "scaling_factor", "scale_offset", "offset", "slope", "intercept"),
    *("reflectance_scales", "reflectance_offsets", "radiance_scales", "radiance_offsets"),
)


class _List(NamedTuple):
    """One number a band, from an array or from an attribute."""

    values: np.ndarray
    units: str
    dim: str


def choose_cube(contents: Contents, variable: str | None) -> Variable:
    """The three-dimensional variable that was named, or the one that is plainly the scene."""
    arrays = (a.squeezed() if len(a.shape) > 3 else a for a in contents.arrays.values())
    cubes = {array.name: array for array in arrays if len(array.shape) == 3}
    if variable:
        patterns: Any = [prefix + re.escape(variable.strip("/")) for prefix in ("", ".*/")]
    else:
        patterns = (*_PREFERRED, ".*")
    matches = ([name for name in cubes if re.fullmatch(pattern, name)] for pattern in patterns)
    if len(possible := next(filter(None, matches), [])) != 1:
        listing = ", ".join(f"{name} {cube.shape}" for name, cube in cubes.items()) or "none"
        raise ValueError(
            f"choose the scene with variable= or --variable. Its 3-D variables are: {listing}."
        )
    return cubes[possible[0]]


def describe_cube(contents: Contents, cube: Variable, band_axis: int | None) -> StoredCube:
    """Its values, bands and place. Without a ``band_axis``, by the evidence in the file."""
    centres = _lists(contents, cube, _CENTRES, _NOT_CENTRES)
    if band_axis is None:
        band_axis = _find_band_axis(contents, cube, centres)
    axis = 2 if band_axis is None else band_axis % 3
    stored = _describe_values(contents, cube, band_axis)

    def of_bands(lists: list[_List]) -> _List | None:
        others = set(cube.dims) - {"", cube.dims[axis]}
        fitting = [one for one in lists if len(one.values) == cube.shape[axis]]
        return next((one for one in fitting if one.dim not in others), None)

    if found := of_bands(centres) or _coordinate_list(contents, cube, axis):
        stored.wavelengths, stored.units = found.values, found.units
        if widths := of_bands(_lists(contents, cube, _WIDTHS)):
            own, theirs = declared_unit(found.units), declared_unit(widths.units)
            stored.fwhm = widths.values * (theirs / own if own and theirs else 1)
    if good := of_bands(_lists(contents, cube, _GOOD)):
        stored.good_bands = good.values != 0
    for name, texts in contents.texts.items():
        leaf = name.rpartition("/")[2]
        if len(texts) == cube.shape[axis] and (leaf == cube.dims[axis] or "band" in leaf.lower()):
            stored.band_names = texts
    add_georeferencing(stored, contents, cube, [other for other in range(3) if other != axis])
    return stored


def _describe_values(contents: Contents, cube: Variable, band_axis: int | None) -> StoredCube:
    for key in _UNAPPLIED:
        neutral = 0 if re.search("offset|intercept", key) else 1
        if key in cube.attrs and not cube.text(key) and np.any(cube.numbers(key) != neutral):
            raise ValueError(
                f"{cube.name} has the attribute {key!r}, which changes its values in a way that "
                "no convention defines. Rename it to CF's scale_factor or add_offset if it means "
                "that."
            )
    scale, offset = cube.numbers("scale_factor"), cube.numbers("add_offset")
    if "divisor" in cube.attrs and cube.dtype.kind in "iu" and not scale.size:
        scale = _from_divisor(cube)  # floats may have been divided without losing the attribute
    marks = np.concatenate([cube.numbers(key) for key in _MARKS])
    limits = cube.numbers("valid_range")
    if len(limits) != 2:
        low, high = cube.numbers("valid_min"), cube.numbers("valid_max")
        limits = np.array([np.r_[low, -np.inf][0], np.r_[high, np.inf][0]])
    kinds = {np.asarray(v).dtype.kind for k, v in cube.attrs.items() if k.startswith("valid_")}
    if cube.dtype.kind == "i" and cube.text("_unsigned").lower() == "true":
        cube = replace(cube, dtype=np.dtype(f"u{cube.dtype.itemsize}"), start=None)
        marks, limits = (
            np.where(np.isfinite(v) & (v < 0), v + 256.0**cube.dtype.itemsize, v)
            for v in (marks, limits)
        )
    elif (
        cube.dtype.kind in "iu" and "f" in kinds and scale.size == 1 and _is_unpacked(limits, scale)
    ):
        limits = np.sort(np.round((limits - np.r_[offset, 0][0]) / scale, 2))
    else:  # netCDF4 would take the limits of the two cases above for signed, stored values
        cube = with_netcdf_masks(contents, cube)
        marks = np.r_[marks, cube.numbers("_fillvalue")]
    read = cube.mapped if (is_mapped := cube.start is not None) else cube.read
    stored = describe_array(
        read, cube.shape, cube.dtype, cube.path, band_axis, cube.chunks, is_mapped=is_mapped
    )
    if not {scale.size, offset.size} <= {0, 1, stored.shape[2]}:
        raise ValueError(
            f"{cube.name}'s scale_factor or add_offset suits neither it nor its bands."
        )
    if not (np.all(np.abs(np.r_[scale, offset]) < 1e30) and scale.all()):
        raise ValueError(f"{cube.name}'s scale_factor is zero, or it or add_offset is not finite.")
    stored.scale, stored.offset = scale if scale.size else 1.0, offset if offset.size else 0.0
    stored.nodata = np.unique(marks[~np.isnan(marks)]).tolist()
    stored.valid_range = tuple(limits) if np.isfinite(limits).any() else None
    return stored


def _from_divisor(cube: Variable) -> np.ndarray:
    """A scale factor that is not spelled as CF's, and is told from one by its size."""
    factor = as_number(cube.attrs["divisor"], f"{cube.name}'s scale factor")
    if not (0 < factor <= 1 or factor >= 100):
        raise ValueError(
            f"{cube.name}'s scale factor, {factor:g}, may multiply or divide. Write it as CF's "
            "scale_factor, which multiplies."
        )
    return np.array([min(factor, 1 / factor)])


def _is_unpacked(limits: np.ndarray, scale: np.ndarray) -> bool:
    """Whether limits that are floats on packed integers are too near to be stored values."""
    size = np.abs(limits[np.isfinite(limits)]).max(initial=0)
    return bool(0 < abs(scale[0]) < 1 and size / abs(scale[0]) <= 2**16 * 4)


def _lists(
    contents: Contents,
    cube: Variable,
    named: re.Pattern[str],
    unless: re.Pattern[str] | None = None,
) -> list[_List]:
    """The lists of some name that are as long as an axis, the nearest to the cube first."""

    def is_named(name: str) -> bool:
        return bool(named.fullmatch(name)) and not (unless and unless.search(name))

    def in_attributes(attrs: dict[str, Any]) -> list[_List]:
        lists = []
        for key in filter(is_named, attrs):
            if not isinstance(attrs[key], str) or re.fullmatch(r"[-+.,\d\seE\[\]{}]+", attrs[key]):
                keys = (f"{key}_units", f"{key}_unit", "wavelength_units", "wavelengths_units")
                units = next((str(attrs[k]) for k in keys if k in attrs), _unit_in_name(key))
                lists.append(_List(as_numbers(attrs[key], key), units, ""))
        return lists

    def is_list(array: Variable) -> bool:
        shape = array.squeezed().shape
        is_meant = is_named(array.leaf) or is_named(array.text("standard_name"))
        return is_meant and len(shape) == 1 and shape[0] in cube.shape

    arrays = [array.squeezed() for array in contents.near(cube, is_list)]
    lists = [
        _List(a.unpacked(), a.text("units") or _unit_in_name(a.leaf), a.dims[0]) for a in arrays
    ]
    lists.sort(key=lambda one: not one.dim or one.dim not in cube.dims)
    lists = in_attributes(cube.attrs) + lists + in_attributes(contents.attributes_above(cube))
    return [one for one in lists if len(one.values) in cube.shape]


def _unit_in_name(name: str) -> str:
    return name if declared_unit(name) else ""


def _coordinate_list(contents: Contents, cube: Variable, axis: int) -> _List | None:
    """The coordinates of the band axis, whatever their name, unless they number the bands."""
    if (array := coordinate_of(contents, cube, axis)) is None or _is_spatial(cube, axis, array):
        return None
    values, units = array.unpacked(), array.text("units")
    are_numbers = np.all(values % 1 == 0) and values.min() < 300
    if is_raman(f"{array.leaf} {units}") or is_raman(array.text("long_name")):
        return _List(values, RAMAN, array.leaf)
    if declared_unit(units) or not (units or are_numbers or "time" in array.leaf.lower()):
        return _List(values, units, array.leaf)
    return None


def _is_spatial(cube: Variable, axis: int, coordinate: Variable | None) -> bool:
    return bool(direction(cube.dims[axis], coordinate) or _SPATIAL.fullmatch(cube.dims[axis]))


def _find_band_axis(contents: Contents, cube: Variable, centres: list[_List]) -> int | None:
    """By the strongest evidence that leaves one axis, or None."""
    coordinates = [coordinate_of(contents, cube, axis) for axis in range(3)]
    free = [axis for axis in range(3) if not _is_spatial(cube, axis, coordinates[axis])]
    units = [declared_unit(array.text("units")) if array else None for array in coordinates]
    grids = {east.shape for east, _ in longitudes_and_latitudes(contents, cube)}
    names, by_length = cube.dims, axis_of_length(cube.shape, [len(c.values) for c in centres])
    for axes in (
        [
            axis
            for axis in range(3)
            if names[axis] and any(names[axis] == one.dim for one in centres)
        ],
        [a for a in range(3) if _CENTRES.fullmatch(names[a]) or _SPECTRAL.fullmatch(names[a])],
        free,
        [axis for axis in free if units[axis] not in (None, 1e6, 1e7, 1e9)],  # not mm, cm or m
        [] if by_length is None else [by_length],
        [axis for axis in free if cube.shape[:axis] + cube.shape[axis + 1 :] in grids],
    ):
        if len(axes) == 1:
            return axes[0]
    return None
