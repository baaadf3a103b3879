"""The bands of the multispectral sensors that we know by name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._cube.stored import StoredCube


class Sensor(NamedTuple):
    """A sensor's bands, by their labels such as "B2".

    ``limits`` are each band's nominal limits in nm. ``unused`` bands are thermal or panchromatic,
    or see only cirrus. ``stacks`` list the bands of the usual files that hold several, so that a
    file without band names is known by its count of bands.
    """

    limits: dict[str, tuple[float, float]]
    unused: tuple[str, ...]
    stacks: tuple[str, ...]

    def sees_ground(self, label: str) -> bool:
        """Return whether a band measures reflected light that can be unmixed."""
        return label in self.limits and label not in self.unused

    def describe(self, stored: StoredCube, labels: Sequence[str]) -> None:
        """Give ``stored`` these bands, with the unused ones marked bad."""
        low, high = np.array([self.limits[label] for label in labels], dtype=float).T
        stored.wavelengths, stored.fwhm, stored.units = (low + high) / 2, high - low, "nm"
        stored.keep_bands(list(map(self.sees_ground, labels)))
        stored.band_names = stored.band_names or list(labels)


def _sensor(limits: str, unused: str, *stacks: str) -> Sensor:
    """Make a sensor from the text of its table. All of its bands are also a usual stack."""
    bands = re.findall(r"(\w+) (\d+)-(\d+)", limits)
    by_label = {label: (float(low), float(high)) for label, low, high in bands}
    return Sensor(by_label, tuple(unused.split()), (*stacks, " ".join(by_label)))


# Landsat's Multispectral Scanner, Thematic Mapper, Enhanced Thematic Mapper and Operational Land
# Imager, and Sentinel-2's Multispectral Instrument. Landsat 1 to 3 numbered their bands from 4.
MSS = _sensor("B1 500-600  B2 600-700  B3 700-800  B4 800-1100", "")
EARLY_MSS = _sensor("B4 500-600  B5 600-700  B6 700-800  B7 800-1100", "")
TM = _sensor(
    "B1 450-520  B2 520-600  B3 630-690  B4 760-900  B5 1550-1750  B6 10400-12500  B7 2080-2350",
    "B6",
    "B1 B2 B3 B4 B5 B7",
)
ETM = _sensor(
    "B1 450-520  B2 520-600  B3 630-690  B4 770-900  B5 1550-1750  B6 10400-12500  B7 2090-2350 "
    "B8 520-900",
    "B6 B8",
    "B1 B2 B3 B4 B5 B7",
    "B1 B2 B3 B4 B5 B6 B7",
)
OLI = _sensor(
    "B1 435-451  B2 452-512  B3 533-590  B4 636-673  B5 851-879  B6 1566-1651  B7 2107-2294 "
    "B8 503-676  B9 1363-1384  B10 10600-11190  B11 11500-12510",
    "B8 B9 B10 B11",
    "B2 B3 B4 B5 B6 B7",
    "B1 B2 B3 B4 B5 B6 B7",
)
MSI = _sensor(
    "B1 433-453  B2 460-525  B3 542-578  B4 650-680  B5 697-712  B6 733-748  B7 773-793 "
    "B8 780-886  B8A 854-875  B9 935-955  B10 1358-1389  B11 1568-1659  B12 2115-2290",
    "B10",
    "B2 B3 B4 B8",
    "B2 B3 B4 B5 B6 B7 B8 B8A B11 B12",
    "B1 B2 B3 B4 B5 B6 B7 B8 B8A B9 B11 B12",
)
_NAMES = {
    r"(landsat|l[ct]?0?)[45](tm)?|(landsat)?tm": TM,
    r"(landsat|le?0?)7(etm)?|(landsat)?etm": ETM,
    r"(landsat|lc?0?)[89](oli2?)?|(landsat)?oli2?": OLI,
    r"(sentinel|s)2[abc]?(msi)?|msi": MSI,
}
SENSOR_NAMES = "landsat4, landsat5, landsat7, landsat8, landsat9 or sentinel2"


def find_sensor(name: str) -> Sensor | None:
    """Return the sensor of this name, in any letter case and with or without dashes, or None."""
    plain = re.sub(r"[-_ +]", "", name.lower())
    return next((sensor for words, sensor in _NAMES.items() if re.fullmatch(words, plain)), None)
