"""Look through a scene for its materials: the common ones in a sample, the rare ones everywhere."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._numerics.sampling import spread_indices
from .._numerics.starts.anomalies import Anomaly
from .._numerics.starts.background import Background, thin_background
from .._numerics.starts.counting import CLOSE, N_PIXELS, Count, count_distinct
from .._numerics.starts.min_volume import find_span
from .._numerics.starts.rare import (
    MAX_RARE,
    add_to_count,
    count_room,
    find_captured,
    find_unexplained,
)
from .anomaly_search import search_anomalies
from .scene import Scene

MAX_PIXELS = 65_536  # A larger scene is fitted on a sample of this size.
_MIN_PIXELS = 200  # Fewer do not show what is ordinary.
_N_SPANNING = 4096


class CommonMaterials(Protocol):
    """The result of a search for endmembers in some pixels."""

    @property
    def endmembers(self) -> FloatArray: ...

    @property
    def inliers(self) -> BoolArray: ...


Result = TypeVar("Result", bound=CommonMaterials)


class Materials(NamedTuple, Generic[Result]):
    """The ``common`` materials, the spectra of the ``rare`` ones, and those that had no room.

    ``inliers`` marks the pixels of the sample that are neither outliers nor faults.
    """

    common: Result
    inliers: BoolArray
    rare: FloatArray
    left_out: list[Anomaly]


class Survey:
    """A sample of a scene, and with ``seeks_rare`` the groups that stand out anywhere in it.

    ``sample`` holds the numbers of the sample's ``pixels``.
    """

    def __init__(self, scene: Scene, seeks_rare: bool) -> None:
        self._scene = scene
        self._request = (seeks_rare, scene.bands.tobytes())
        self.sample = scene.sample(MAX_PIXELS)
        self.pixels = scene.take(self.sample)
        self._is_sound = np.ones(len(self.sample), dtype=bool)  # These are no faults or outliers.
        self._anomalies: list[Anomaly] = []
        if not seeks_rare or len(self.sample) < _MIN_PIXELS:
            return
        if len(self._balanced) < len(self.sample):
            # Thinning would make faults look ordinary, so it is repeated without them.
            self._search(self.pixels, everywhere=False)
            if not self._is_sound.all():
                del self._balanced
        self._search(self._take(self._balanced), everywhere=True)

    @classmethod
    def of(cls, scene: Scene, seeks_rare: bool) -> "Survey":
        """Take over the scene's survey if it suits the request, or else make a new one."""
        known: Survey | None = scene.pop_survey()
        if known is not None and known._request == (seeks_rare, scene.bands.tobytes()):
            return known
        return cls(scene, seeks_rare)

    @cached_property
    def _balanced(self) -> IntArray:
        """The rows of the sample in which no background dominates. This also marks outliers."""
        rows = np.flatnonzero(self._is_sound)
        kept, outliers = thin_background(self._take(rows))
        self._is_sound[rows[outliers]] = False
        return rows[kept]

    def _search(self, ordinary: FloatArray, everywhere: bool) -> None:
        """Find the anomalies and the faults that stand out from these pixels."""
        self._background = Background(ordinary)
        self._anomalies, faults = search_anomalies(
            self._scene, self.sample, self.pixels, self._background, everywhere
        )
        self._is_sound &= ~np.isin(self.sample, faults)

    def _take(self, rows: IntArray) -> FloatArray:
        """Return these rows of the sample, without a copy if they are all of it."""
        return self.pixels if len(rows) == len(self.pixels) else self.pixels[rows]

    def _common_rows(self, rare: Iterable[Anomaly] = ()) -> IntArray:
        """Return the rows of the sample from which to learn the materials other than these."""
        rows = self._balanced[self._is_sound[self._balanced]]
        for anomaly in rare:
            rows = rows[~np.isin(self.sample[rows], anomaly.numbers)]
        return rows

    def _spectra(self, anomalies: list[Anomaly]) -> FloatArray:
        """Return the spectra of these anomalies as rows. There may be none."""
        return np.reshape([anomaly.spectrum for anomaly in anomalies], (-1, self._scene.n_bands))

    def count(self) -> tuple[Count, list[Anomaly]]:
        """Return the number of distinct materials with its evidence, and the rare ones of those."""
        rows = self._common_rows()
        pixels = self._take(rows[spread_indices(len(rows), N_PIXELS)])
        count = count_distinct(pixels)
        if not self._anomalies:
            return count, []
        return add_to_count(count, pixels, self._anomalies, self._background)

    def find_materials(
        self, n_components: int | str, find_common: Callable[[FloatArray, int], Result]
    ) -> Materials[Result]:
        """Find this many materials. ``find_common(pixels, count)`` finds the common ones.

        A rare material that those do not explain takes the place of a needless one. The common
        ones are then found again, with a lower count and without its pixels.
        """
        rare: list[Anomaly] = []
        if isinstance(n_components, str):
            count, rare = self.count()
            n_components = count.materials
        if int(n_components) >= self._scene.n_bands:
            self._anomalies = []  # With no band to spare, nothing shows that a spectrum is new.
        self._forget_mixtures(int(n_components))
        while True:
            rows = self._common_rows(rare)
            common = find_common(self._take(rows), int(n_components) - len(rare))
            added = self._find_replacements(common.endmembers, rare)
            if not added:
                break
            rare = rare + added
        # Close evidence is no reason for a warning.
        left_out = self._find_missing(common.endmembers, rare, CLOSE)
        inliers = self._is_sound.copy()
        inliers[rows] = common.inliers
        return Materials(common, inliers, self._spectra(rare), left_out)

    def _forget_mixtures(self, count: int) -> None:
        """Forget the anomalies that are mixtures of ``count`` materials which other pixels show.

        On a uniform background any patch stands out, even if it holds nothing new.
        """
        for anomaly in self._anomalies:
            rows = self._common_rows([anomaly])
            span = find_span(self.pixels[rows[spread_indices(len(rows), _N_SPANNING)]], count)
            if span is None:  # The scene is no exact mixture, so nothing can be concluded.
                return
            if not find_unexplained([anomaly], np.vstack([span, -span]), self._background):
                self._anomalies = self._other_anomalies([anomaly])

    def _other_anomalies(self, rare: list[Anomaly]) -> list[Anomaly]:
        return [one for one in self._anomalies if all(one is not known for known in rare)]

    def _find_replacements(self, common: FloatArray, rare: list[Anomaly]) -> list[Anomaly]:
        """Return the further anomalies that should each take a common endmember's place."""
        others = self._other_anomalies(rare)
        if not others:
            return []
        missing = self._find_missing(common, rare)
        room = count_room(common, self._spectra(rare), self._spectra(missing), self._background)
        if room:
            return missing[:room]
        return find_captured(others, common, self._background)[: MAX_RARE - len(rare)]

    def _find_missing(
        self, common: FloatArray, rare: list[Anomaly], bar: float = 1.0
    ) -> list[Anomaly]:
        """Return the further anomalies that these materials do not explain."""
        others = self._other_anomalies(rare)
        if not others:
            return []
        endmembers = np.vstack([common, self._spectra(rare)])
        return find_unexplained(others, endmembers, self._background, bar)[: MAX_RARE - len(rare)]


def resolve_count(scene: Scene, n_components: int | str, seeks_rare: bool = True) -> int:
    """Return ``n_components``, or for ``"auto"`` the number of distinct materials."""
    if isinstance(n_components, str):
        return Survey(scene, seeks_rare).count()[0].materials
    return int(n_components)
