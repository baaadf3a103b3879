"""Keep as much of a scene's results as a picture can show."""

import math
from typing import Any

import numpy as np

from ..._numerics.arrays import BoolArray, FloatArray, IntArray
from ..._numerics.starts.counting import Count
from ..._scene import Scene
from ..._scene.tiles import pixel_numbers

_MAX_CELLS = 500**2  # of one image
_MAX_VALUES = 25_000_000  # of all the materials' maps together
_MAX_LENGTH = 6000  # cells along a strip
_MIN_WIDTH = 16  # cells across a strip, if it has as many pixels
_RARE = 0.002  # What covers a smaller share of the cells is hard to see.
_FEW_CELLS = 20
_IMAGES_WITH_PEAKS = ("abundances", "residual")


class Preview:
    """Thinned copies of images that arrive in strips, and what else the overview shows.

    A cell of an image stands for a block of ``steps`` pixels, and holds the first of them. The
    images are "scene" and "denoised" in three bands, "abundances", "uncertainty", "residual",
    "labels" and "confidence". A table has only "abundances", with a row for each sample.

    ``source`` is what a reader returned for the scene, or else its array.
    """

    def __init__(self, source: Any, pixels: Scene, color_bands: IntArray, n_maps: int = 1) -> None:
        self.source = source
        self.pixels = pixels
        self.color_bands = color_bands
        self.shape = pixels.image_shape or (pixels.n_pixels, 1)
        self.steps = _choose_steps(self.shape, n_maps) if pixels.image_shape else (1, 1)
        self.images: dict[str, np.ndarray] = {}
        self._peaks: dict[str, FloatArray] = {}  # the largest value in each block
        self.is_enlarged = False  # whether a rare material is drawn larger than it is

        self.sample_names: list[str] | None = None
        self.count: Count | None = None
        self.note = ""  # for the bottom of the page
        self.spectra: FloatArray | None = None  # a classifier has none of its own
        self.given: IntArray | None = None  # the row, column and class of each labelled pixel
        self.suggested: IntArray | None = None  # the row and column of each pixel to label next

    def __getitem__(self, name: str) -> np.ndarray:
        return self.images[name]

    def add(self, rows: slice, **images: np.ndarray) -> None:
        """Keep the cells in these rows, of the scene and of each named image."""
        down, across = self.steps
        kept = np.s_[-rows.start % down :: down, ::across]
        numbers = pixel_numbers(self.shape, (rows, slice(None)))[kept]
        cells = {name: image[kept] for name, image in images.items()}
        cells["scene"] = self._read_colors(numbers)
        first = math.ceil(rows.start / down)
        for name, values in cells.items():
            if name not in self.images:
                shape = (math.ceil(self.shape[0] / down), *values.shape[1:])
                self.images[name] = np.empty(shape, values.dtype)
            self.images[name][first : first + len(values)] = values
        for name in _IMAGES_WITH_PEAKS:
            if name in images and self.steps != (1, 1):
                self._add_peaks(name, rows, images[name])

    def _read_colors(self, numbers: IntArray) -> FloatArray:
        if numbers.size == 0:
            return np.empty((*numbers.shape, 3))
        return self.pixels.read_bands(self.color_bands, numbers)

    def _add_peaks(self, name: str, rows: slice, image: FloatArray) -> None:
        if name not in self._peaks:
            self._peaks[name] = np.full_like(self.images[name], np.nan)
        down, across = self.steps
        first = rows.start // down
        tops = range(first * down - rows.start, len(image), down)
        # This is several times quicker than ``reduceat``.
        lines = np.array([np.fmax.reduce(image[max(top, 0) : top + down]) for top in tops])
        peaks = self._peaks[name][first : first + len(lines)]
        for offset in range(across):
            values = lines[:, offset::across]
            part = peaks[:, : values.shape[1]]
            np.fmax(part, values, out=part)

    def add_labels(self, labels: IntArray, **images: np.ndarray) -> None:
        """Keep the cells of whole images. A rare class gets each cell that it is in."""
        self.add(slice(0, len(labels)), labels=labels, **images)
        cells = self.images["labels"]
        sizes = np.bincount(labels.ravel() + 1)[1:]
        # A class with more pixels than this is in too many blocks to be rare.
        is_small = (sizes > 0) & (sizes < _RARE * labels.size)
        if not is_small.any():
            return
        places = np.argwhere(np.append(is_small, False)[labels])
        classes = labels[tuple(places.T)]
        for label in sorted(np.flatnonzero(is_small), key=lambda label: -sizes[label]):
            is_in = np.zeros(cells.shape, dtype=bool)
            is_in[tuple((places[classes == label] // self.steps).T)] = True
            if is_in.mean() < _RARE:
                cells[self._enlarge(is_in)] = label

    def with_rare_pixels(self, name: str, number: int = 0) -> tuple[FloatArray, BoolArray]:
        """Return one map, and the cells in which it shows a peak instead of the first pixel.

        If only a few blocks reach half of the map's largest value, their peaks are shown.
        """
        values = np.atleast_3d(self.images[name])[..., number]
        peaks = np.atleast_3d(self._peaks.get(name, self.images[name]))[..., number]
        is_strong = peaks > abs(np.fmax.reduce(peaks, axis=None)) / 2
        if not 0 < is_strong.mean() < _RARE:
            return values, np.zeros(values.shape, dtype=bool)
        strong = self._enlarge(np.where(is_strong, peaks, 0))
        return np.where(strong > 0, strong, values), strong > 0

    def _enlarge(self, spots: np.ndarray) -> np.ndarray:
        """Widen the cells that are not zero, if they are too few to be seen in a small panel."""
        places = np.argwhere(spots)
        radius = int(math.sqrt(spots.size) / 200) if len(places) <= _FEW_CELLS else 0
        self.is_enlarged |= radius > 0 or self.steps != (1, 1)
        widened = spots.copy()
        for row, col in places if radius else ():
            around = tuple(slice(max(at - radius, 0), at + radius + 1) for at in (row, col))
            widened[around] = np.maximum(widened[around], spots[row, col])
        return widened


def _choose_steps(shape: tuple[int, ...], n_maps: int) -> tuple[int, int]:
    """Return the height and the width of a block. Only a very thin strip gets oblong blocks."""
    n_cells = min(_MAX_CELLS, _MAX_VALUES / max(n_maps, 1))
    short, long = sorted(shape)
    step = math.ceil(math.sqrt(short * long / n_cells))
    across = min(step, max(short // _MIN_WIDTH, 1))
    along = max(step, math.ceil(long / min(_MAX_LENGTH, n_cells * across / short)))
    return (along, across) if shape[0] > shape[1] else (across, along)
