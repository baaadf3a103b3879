"""Convert wavelengths to nanometers, from whatever unit a file declares or implies."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import FloatArray
from .._runtime.messages import warn

RAMAN = "Raman shift (cm-1)"
WAVENUMBERS = "wavenumber (cm-1)"
NAME_SHIFTS = "To settle it, name the unit in the file: 'Raman shift (cm-1)', cm-1, nm or µm."
_MAX_MICROMETERS = 30  # the end of the middle infrared
_FAR_INFRARED = 300  # µm; the USGS's and RELAB's spectra end before it
_MAX_SHIFT = 5000  # cm⁻¹
_VACUUM_ULTRAVIOLET = 170  # nm; no spectrometer reaches from below it to beyond silicon's limit
_SILICON_LIMIT = 1150  # nm

# A unit is one number. For a length it is the unit's size in nm. For a frequency or an energy it is
# negative: the wavelength in nm is then -unit / value.
_WAVENUMBER = -1e7
_HERTZ = -2.99792458e17
_UNITS = {
    r"nano[\s-]?m[eè]t|(?<![a-z])nm(?![a-z])": 1.0,
    r"mi[ck]ro[\s-]?m[eè]t|micron|(?<![a-z])[uµμ]m(?![a-z])": 1e3,
    r"wave[\s_]?number|cm(\^|\*\*)?[-⁻]\s?[1¹]|1/cm": _WAVENUMBER,
    r"[aå]ngstr[oö]m": 0.1,
    r"millimet|(?<![a-z])mm(?![a-z])": 1e6,
    r"^(m|met(er|re)s?)$": 1e9,
}
# These are too short to be told from other words in a table's heading.
_SHORT_UNITS = {
    r"cm|centimet(er|re)s?": 1e7,
    r"[aå]": 0.1,
    r"m\^?-1|1/m": -1e9,
    r"hz|hertz": _HERTZ,
    r"mhz|megahertz": _HERTZ / 1e6,
    r"ghz|gigahertz": _HERTZ / 1e9,
    r"thz|terahertz": _HERTZ / 1e12,
    r"ev|electron ?volts?": -1239.841984,
    r"kev": -1.239841984,
}
_NO_UNIT = re.compile(r"(?i)|1|-|n/?a|none|unknown|unspecified|unitless|<?index>?|bands?|channels?")


class SpectralAxis(NamedTuple):
    """The bands' wavenumbers or Raman shifts, as a file gave them."""

    values: FloatArray
    label: str


def is_raman(label: str) -> bool:
    """Return whether a label names Raman shifts."""
    pattern = (
        r"(?i)raman[\s_-]*(shift|verschieb|\W*(cm|1/cm))|^\W*raman\W*$|(rel\.?|shift\W*) ?(1/cm|cm)"
    )
    return bool(re.search(pattern, label))


def find_unit(text: str) -> float | None:
    """Return the unit that a text names among other words, or None."""
    text = text.strip().lower()
    return next((unit for pattern, unit in _UNITS.items() if re.search(pattern, text)), None)


def parse_unit(label: str) -> float | None:
    """Return the unit in a field that holds nothing else, or None."""
    label = label.strip().lower()
    if scaled := re.fullmatch(r"(1e-?\d{1,2}) ?m", label):
        return float(scaled[1]) * 1e9
    short = (unit for pattern, unit in _SHORT_UNITS.items() if re.fullmatch(pattern, label))
    return next(short, None) or find_unit(label)


def is_unknown_unit(label: str) -> bool:
    """Return whether a field names a unit, but none that we know."""
    return parse_unit(label) is None and not (_NO_UNIT.fullmatch(label.strip()) or is_raman(label))


def is_wavelength_heading(title: str) -> bool:
    """Return whether a heading is that of the wavelengths.

    A quoted heading is a spectrum's name, and so is one such as "Kaolinite <2um".
    """
    words = r"(?i)wave ?(le|nu)|wellenl|longueur|longitud de|lambda|λ|^(wl|wvl|wave)\b|^x$"
    has_unit = find_unit(title) and not re.search(r"[02-9]|1\s?[a-zµ]", title)
    return bool(re.search(words, title) or has_unit or is_raman(title)) and title[:1] != "'"


def is_enumeration(values: FloatArray) -> bool:
    """Return whether the values are 0, 1, 2… or 1, 2, 3…"""
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def read_axis(
    wavelengths: Any, fwhm: Any, label: str, source: Any
) -> tuple[FloatArray | None, FloatArray | None, SpectralAxis | None]:
    """Return the centers and widths in nm, and the axis if it is of wavenumbers or Raman shifts.

    A wavenumber is always positive, so an axis in cm⁻¹ that reaches zero is of Raman shifts. Those
    cannot be converted to wavelengths. Numbers without a unit are also taken as shifts, with a
    warning, if they suit neither nm nor µm.
    """
    values = np.array([] if wavelengths is None else wavelengths, dtype=np.float64).ravel()
    is_wavenumber = parse_unit(label) == _WAVENUMBER
    if values.any() and (is_raman(label) or (is_wavenumber and values.min() <= 0)):
        if not np.all(np.abs(values) < 1e6):
            raise ValueError("some Raman shifts are not numbers. Correct or remove them.")
        return None, None, SpectralAxis(values, RAMAN)
    if parse_unit(label) is None and _look_like_shifts(values, label):
        warn(
            f"{source}: its bands, {values.min():g} to {values.max():g}, have no unit and suit "
            f"neither nm nor µm. They are taken as Raman shifts. {NAME_SHIFTS}"
        )
        return None, None, SpectralAxis(values, RAMAN)
    centers, widths = to_nanometers(wavelengths, fwhm, label, source)
    axis = SpectralAxis(values, WAVENUMBERS) if is_wavenumber and centers is not None else None
    return centers, widths, axis


def _look_like_shifts(values: FloatArray, label: str) -> bool:
    """Return whether numbers rise or fall evenly from near zero to a few hundred or thousand."""
    if len(values) < 20 or not np.isfinite(values).all() or _are_band_numbers(values, label):
        return False
    suits = -_MAX_SHIFT < values.min() < 100 and _FAR_INFRARED < values.max() < _MAX_SHIFT
    return bool(suits and _is_even(values))


def _is_even(values: FloatArray) -> bool:
    """Return whether values rise or fall throughout, and the first and last steps are usual."""
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    usual = np.median(steps)
    return bool(np.all(steps >= 0) and max(steps[0], steps[-1]) < 2 * usual)


def _are_band_numbers(values: FloatArray, label: str) -> bool:
    """Return whether values that have no unit only number the bands."""
    is_numbered = re.search(r"(?i)\b(index|band|channel)s?\b", label) and np.all(values % 1 == 0)
    return is_enumeration(values) or bool(is_numbered and values[0] < 100)


def to_nanometers(
    wavelengths: Any, fwhm: Any, label: str, source: Any
) -> tuple[FloatArray | None, FloatArray | None]:
    """Return the bands' centers and widths in nm, or None if the values only number the bands.

    ``label`` may name the unit. ``source`` is the file that a warning names.
    """
    values = np.array([] if wavelengths is None else wavelengths, dtype=np.float64).ravel()
    if not values.any():
        return None, None
    unit = parse_unit(label)
    if unit is None and _are_band_numbers(values, label):
        return None, None
    if not np.all((values > 0) & (values < 1e12)):
        raise ValueError("some wavelengths are not positive numbers. Correct or remove them.")
    if np.abs(np.diff(np.log10(values))).max(initial=0) > 2.5:
        raise ValueError("the wavelengths leap by a factor of hundreds. Write all in one unit.")
    if (unit == 1 and values.max() < 30) or (unit == 1e3 and 200 < values.min() < 3000):
        unit = 1e3 / unit  # swaps nm and µm
        warn(
            f"{source}: wavelengths of {values.min():g} to {values.max():g} cannot be in the "
            f"declared unit, {label.strip()!r}. They are read as {'nm' if unit == 1 else 'µm'}."
        )
    unit = unit or _infer_unit(values, source)
    widths = None if fwhm is None else np.array(fwhm, dtype=np.float64).ravel()
    if widths is not None and (widths.shape != values.shape or not np.all(widths > 0)):
        widths = None
    if unit < 0:
        return -unit / values, None if widths is None else -unit * widths / values**2
    return values * unit, None if widths is None else widths * unit


def _infer_unit(values: FloatArray, source: Any) -> float:
    """Return nm, µm or m, whichever puts the values in the range of an optical instrument."""
    lowest, highest = values.min(), values.max()
    if lowest >= 100:
        if values[0] > values[-1] and highest > 3500:
            raise ValueError(
                f"the wavelengths fall from {values[0]:g} to {values[-1]:g} and have no unit, so "
                "they may be nm or wavenumbers. Name the unit in the file: nm or cm-1."
            )
        if lowest < _VACUUM_ULTRAVIOLET and highest > _SILICON_LIMIT:
            _warn_of_odd_range(values, "nm", source)
        return 1.0
    if 0.1 <= lowest < 20:
        # In the far infrared, spectrometers take even steps in wavenumber, and so not in µm.
        if highest > _FAR_INFRARED or (highest > _MAX_MICROMETERS and _is_even(values)):
            _warn_of_odd_range(values, "µm", source)
        return 1e3
    if lowest >= 1e-7 and highest < 1e-3:
        return 1e9
    raise ValueError(
        f"the wavelengths, {lowest:g} to {highest:g}, have no unit and no usual one suits them. "
        "Name the unit in the file: nm or µm, or 'Raman shift (cm-1)'."
    )


def _warn_of_odd_range(values: FloatArray, unit: str, source: Any) -> None:
    warn(
        f"{source}: its bands, {values.min():g} to {values.max():g}, have no unit and are read as "
        f"{unit}, although few instruments cover that range. {NAME_SHIFTS}"
    )


def wavelengths_in_names(names: Any, n_bands: int) -> tuple[list[float] | None, str]:
    """Return the wavelengths and their unit, if each band's name has one in the same style."""
    names = [name or "" for name in names]
    # A name is a bare number, or as ENVI writes it: "Resize (Band 1:file) (420.000000)".
    for pattern in (r"^(\d{1,5}\.\d+)\Z", r"\(Band \d+:.*\) \((\d{1,5}\.\d+)\)$"):
        found = [match for name in names if (match := re.search(pattern, name[-300:]))]
        if len(found) == len(names) == n_bands:
            return [float(match[1]) for match in found], ""
    pattern = r"(?i)(\d{1,9}(?:\.\d{1,20})?) ?(nm|[uµμ]m|nanometers?|micrometers?)(?![a-z])"
    found = [match for name in names if (match := re.search(pattern, name[:200]))]
    if len(found) != n_bands or len({match[2] for match in found}) != 1:
        return None, ""
    return [float(match[1]) for match in found], found[0][2]
