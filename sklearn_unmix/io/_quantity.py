"""Tell whether a file holds reflectance, absorbance, radiance or counts, from what it says."""

import re

import numpy as np

from .._scene.band_labels import band_label
from ._cube.stored import Quantity, StoredCube

_WORDS: dict[Quantity, str] = {
    "reflectance": r"reflectances?|refl|rfl|rho[stw]|rrs",
    "absorbance": r"absorbances?",
    "radiance": r"radiances?|rdn",
    "counts": r"counts|dn|digital numbers?",
}
_RADIANCE_UNIT = re.compile(r"(?i)\b([mnuµμ]|micro|milli)?w(atts?)?\b.{0,25}\bsr\b")
_PATH = re.compile(r"\S*([/\\][\w.-]+[/\\]|\.[A-Za-z]{3}\b)\S*")
# With these words, a text names what the values were made from.
_OTHER_QUANTITY = re.compile(
    r"(?i)\bfrom\b|derivative|uncert|error|absorb(?!ance)|\blog|\bratio|index"
)
# A spectrometer's counts are an intensity. An image's may be reflectance times 10,000.
_SPECTRUM_WORDS: dict[Quantity, str] = {
    "reflectance": rf"{_WORDS['reflectance']}|% ?r",
    "transmittance": r"transmi(ttance|ssion)|% ?t",
    "absorbance": r"absorban(ce|z|cia)s?|absorptivity|extin[ck]tion|(?-i:Abs|abs|mAU|^AU$|^OD$)"
    r"|optical density|log ?\(? ?1 ?/ ?[rt]|kubelka",
    # A "low intensity burn" is a sample.
    "intensity": r"(?<!low.)(?<!high.)intensit(y|ies|ät|é)|intensidad|counts?|cps|cts|fluorescence",
}
_CORRECTED = re.compile(r"(?i)correct|convert")
_REFLECTANCE_SCALES = (1e-4, 2.75e-5)  # as most products pack it, and as Landsat does


def name_quantity(*texts: str) -> Quantity:
    """Return the quantity in the first text that names exactly one. A text may be a unit."""
    for text in texts:
        words = _PATH.sub(" ", _RADIANCE_UNIT.sub(" radiance ", text[:500])).replace("_", " ")
        named = [key for key, word in _WORDS.items() if re.search(rf"(?i)\b({word})\b", words)]
        is_clear = len(named) == 1 and not _OTHER_QUANTITY.search(words)
        if is_clear and (named[0] == "reflectance" or not _CORRECTED.search(words)):
            return named[0]
    return "unknown"


def name_spectrum_quantity(text: str) -> Quantity:
    """Return the quantity that a spectrum's heading or unit names, if it names exactly one."""
    named = [
        key
        for key, word in _SPECTRUM_WORDS.items()
        if re.search(rf"(?i)(?<![^\W\d_])({word})(?![^\W\d_])", text[:200])
    ]
    is_clear = len(named) == 1 and "radiance" not in text.lower()
    return named[0] if is_clear else "unknown"


def infer_quantity(stored: StoredCube) -> Quantity:
    """Return the quantity that the file names, or else the one that its packing shows."""
    if stored.quantity != "unknown":
        return stored.quantity
    if stored.has_raw_integers():
        return "counts"
    scales = np.ravel(stored.scale)[:, None]
    is_usual = np.isclose(scales, _REFLECTANCE_SCALES, rtol=1e-4, atol=0).any(axis=1).all()
    return "reflectance" if is_usual and has_spectral_bands(stored) else "unknown"


def has_spectral_bands(stored: StoredCube) -> bool:
    """Return whether the bands have wavelengths or a sensor's labels, as no map of an index has."""
    return stored.wavelengths is not None or any(map(band_label, stored.band_names or ()))
