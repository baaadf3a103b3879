"""What a page is made from: the results, and the scene if it can still be opened."""

import warnings

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._scene.band_labels import false_color_bands
from ...io._files import check_path
from ...io._models import MODEL_FILE
from ...io._records import SceneRecord, quantity_of
from ...io._reflectance import holds_photon_counts
from ...preprocessing._resampler.matching import band_positions
from .._inputs.checksums import Checksums
from .._inputs.color_bands import choose_color_bands
from .._inputs.conversion import convert_bands, convert_unit
from .._inputs.folders import ResultFolder
from .._inputs.zeros import find_zero_pixels
from .._state import SceneState
from .._stored_model import read_stored_model
from .results import open_results, read_pixels
from .scene import Frame, reopen_scene
from .spectra import MAX_BANDS, Chart

_N_SAMPLED_PIXELS = 16  # they show which bands have data


class Sources:
    """One scene's files. ``notes`` tell the reader of the page what is missing from them.

    A *cell* is a row and a column of the maps, and a *pixel* is one of the scene that was read.
    """

    def __init__(self, folder: ResultFolder, checksums: Checksums) -> None:
        self.folder = folder
        self.checksums = checksums
        self.results = open_results(folder)
        self.solved_cells = self.results.find_solved_cells(_N_SAMPLED_PIXELS)
        self.notes: list[str] = []
        self.frame = Frame(self.results.shape)
        self.knows_rows = True  # whether the cells can be traced to the whole scene's pixels
        self.scene: SceneRecord | None = None
        self.chart: Chart | None = None
        # Until the scene is open, the first result stands in for its grid and its bands.
        self.grid = next(iter(self.results.cubes.values()))
        self._color_bands = false_color_bands(np.arange(self.grid.shape[2]), None)
        try:
            self._open_scene()
        except (ImportError, OSError, ValueError) as error:
            self._note_missing_scene(error)

    def _open_scene(self) -> None:
        opened, frame = reopen_scene(self.folder, self.results, self.checksums)
        grid = opened.source.data
        rows, cols = frame.to_pixels(self.solved_cells).T
        (opened.sample,) = read_pixels(grid, (rows, cols, slice(None)))
        opened.used_bands = np.isfinite(opened.sample).sum(axis=0) > 0
        if "scene_scale" in self.folder.record:
            self._convert(opened)
        denoised = self.results.cubes.get("denoised")
        if denoised and denoised.shape[2] != opened.source.data.shape[2]:
            raise ValueError(f"{opened.path.name} has other bands than denoised.tif.")
        self.scene = opened.source
        self.frame = frame
        self.grid = grid
        self.chart = Chart(self.folder, self.scene)
        is_good = self.chart.bands & opened.used_bands
        good = np.flatnonzero(is_good | ~is_good.any())
        opened.has_photon_counts = holds_photon_counts(opened.sample, quantity_of(opened.source))
        self._color_bands = choose_color_bands(opened, good)
        if self.chart.problem:
            self.notes.append(f"The model's fit is missing: {self.chart.problem}")
        if self.chart.bands.sum() > MAX_BANDS:
            self.notes.append(f"The chart keeps at most {MAX_BANDS:,} evenly spaced bands.")

    def _convert(self, scene: SceneState) -> None:
        """Give the scene the bands and the unit of a model that was fitted on another one."""
        profile = read_stored_model(check_path(self.folder.path / MODEL_FILE)).profile
        factor = self.folder.record["scene_scale"]
        scene.data = scene.source.data
        with warnings.catch_warnings(action="ignore"):  # run.json has these warnings already
            convert_bands(scene, profile, is_strict=False)
        changes = ["brought onto the model's bands"] if scene.data is not scene.source.data else []
        convert_unit(scene, profile, factor, ignores_brightness=False)
        scene.source.data = scene.data
        if factor != 1:
            changes.append(f"multiplied by {factor:g}")
        if changes:
            self.notes.append(f"As in the run, the scene's spectra are {' and '.join(changes)}.")

    def _note_missing_scene(self, error: Exception) -> None:
        picture = "" if self.results.sample_names else "scene's picture, the "
        self.notes.append(
            f"The {picture}spectra and the fits are missing, because the scene cannot be read as "
            f"it was: {error} Put the run's files back, or beside its folder, and repeat view."
        )
        options = self.folder.options
        if options.ortho or getattr(options, "bounds", None):
            self.knows_rows = False
            outcome = "the table of labels gives x and y in their place"
            if self.results.transform is None:
                outcome = "no pixel can be labelled"
            self.notes.append(
                f"Without the scene, rows and columns are those of the maps. So {outcome}."
            )

    def read_values(self, cells: IntArray, pixels: IntArray) -> dict[str, FloatArray]:
        """Return the results in these cells. A pixel that only borrows its cell gets NaN."""
        rows = np.where((self.frame.to_pixels(cells) == pixels).all(axis=1), cells[:, 0], -1)
        return {
            stem: read_pixels(cube, (rows, cells[:, 1], slice(None)))[0]
            for stem, cube in self.results.cubes.items()
            if stem != "denoised"
        }

    def read_spectra(
        self, cells: IntArray, pixels: IntArray, probes: IntArray, n_shown: int
    ) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
        """Return the spectra at the ``probes``, and three bands at the first ``n_shown`` places.

        Each is given for the scene, and for any denoised one.
        """
        cubes = {"scene": (self.scene.data, pixels)} if self.scene else {}
        if "denoised" in self.results.cubes:
            cubes["denoised"] = (self.results.cubes["denoised"], cells)
        spectra = {}
        pictures = {}
        for stem, (cube, places) in cubes.items():
            rows, cols = places.T
            spectra[stem], pictures[stem] = read_pixels(
                cube,
                (rows[probes], cols[probes], slice(None)),
                (rows[:n_shown], cols[:n_shown], self._color_bands),
            )
            spectra[stem][find_zero_pixels(spectra[stem])] = np.nan
        return spectra, pictures

    def name_color_bands(self) -> list[str]:
        """Return what the pictures show as red, green and blue."""
        scene = self.scene
        if scene and (positions := band_positions(scene)) is not None:
            unit = "cm⁻¹" if scene.axis else "nm"
            return [f"{positions[band]:.4g} {unit}" for band in self._color_bands]
        if scene and scene.band_names:
            return [scene.band_names[band][:40] for band in self._color_bands]
        return [f"band {band + 1}" for band in self._color_bands]
