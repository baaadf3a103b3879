"""What the steps of a command share: one object for the run, and one for each scene."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from ..io._cube.ortho import Lookup
from ..io._cube.stored import FileCube
from ..io._records import SceneRecord
from ..io._reflectance import Reflectance, judge_record
from ._arguments import Options
from ._finishing import Finisher
from ._inputs.checksums import Checksums

if TYPE_CHECKING:  # these import scikit-learn and Numba, which ``info`` does not wait for
    from .._numerics.starts.counting import Count
    from ._fitting import ZeroMaskedScene


@dataclass
class SceneState:
    """An image or a table of mixtures, and what each step has found out about it."""

    # Known once its files are open.
    source: SceneRecord  # its pixels are still on disk
    path: Path  # what messages call it
    warnings: list[str]
    sample_names: list[str] | None = None  # for a table, which is an image one pixel wide
    given_paths: list[str] = field(init=False)  # those that open it, made absolute
    name: str = field(init=False)  # short, and unlike that of any other scene in the run
    folder: Path = field(init=False)
    lookup: Lookup | None = None  # with --ortho, from the swath to its map grid
    unpacked: FileCube | None = None  # with --together, the copy on disk that serves twice

    # Set by ``read_pixels``.
    data: Any = field(init=False)  # an array or a lazy cube, with NaN in the bands left out
    sample: FloatArray = field(init=False)  # some of its pixels, for quick checks
    used_bands: BoolArray = field(init=False)  # those that have data, and are not left out
    color_bands: IntArray = field(init=False)  # the three that a picture shows
    has_photon_counts: bool = False  # whether its values and their noise are those of photons

    # Set by the fit.
    pixels: "ZeroMaskedScene" = field(init=False)
    names: list[str] = field(init=False)  # of the materials or clusters
    spectra: FloatArray = field(init=False)  # the classes' means, with NaN in the unused bands
    count: "Count | None" = None  # the evidence for their number, if the user gave none
    matches: FloatArray | None = None  # with --identify, each endmember's best spectrum
    facts: dict[str, Any] = field(default_factory=dict)  # for run.json

    # Set once the maps are written. It is called when the folder is finished.
    draw_overview: Callable[[], None] | None = None

    @property
    def axis(self) -> Any:
        """Return what to plot and write for the bands: an axis, wavelengths, or None."""
        return self.source.axis or self.source.wavelengths

    @property
    def row_word(self) -> str:
        """Return what a message calls one of its spectra."""
        return "sample" if self.sample_names else "pixel"

    @property
    def may_be_reflectance(self) -> bool:
        """Return whether neither its file nor its noise speaks against reflectance."""
        return judge_record(self.source) == Reflectance.POSSIBLE and not self.has_photon_counts

    @property
    def may_be_landscape(self) -> bool:
        """Return whether advice about clouds, haze and seasons can apply to it."""
        return self.may_be_reflectance and not self.sample_names


@dataclass
class Run:
    """One call of the command."""

    options: Options
    scenes: list[SceneState] = field(default_factory=list)
    model_files: list[Path] = field(default_factory=list)  # inputs that shape every scene's maps
    warnings: list[str] = field(default_factory=list)  # those that concern every scene
    checksums: Checksums = field(default_factory=Checksums)
    finisher: Finisher = field(default_factory=Finisher)
    # It runs a scene's last steps. ``apply`` has one that reports their error and goes on.
    supervise: Callable[[Callable[[], None]], None] = operator.call

    @property
    def inputs(self) -> list[Path]:
        """Return the files that are read, which no result may replace."""
        return [file for scene in self.scenes for file in scene.source.files] + self.model_files
