"""A validated scene: pixels in blocks, with the no-data set aside."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray, row_norms
from .._numerics.products import products
from .._numerics.sampling import max_rows, sort_weights, spread_indices
from .._runtime.hints import BAD_BAND_HINTS, InputError, InputWarning
from .._runtime.messages import warn
from .._runtime.threads import BLOCK_SIZE, blocks, parallel_map
from .band_labels import BandLabels
from .pixels import UnreadRows, pixel_source
from .scan import Summary
from .strips import Strips
from .sweep import MAX_SPECTRA, Sweeper
from .tiles import Window, pixel_numbers

Result = TypeVar("Result")

SUBSAMPLE_SIZE = 2048  # The first pass over a lazy array keeps this many pixels.
_MAX_SORTED_PIXELS = 2**18  # Sorting more would cost as much as unmixing them.
# Quick work gets larger blocks, or the threads would queue for the GIL. The product with up to this
# many spectra is quick work.
QUICK_BLOCK = 4096
_QUICK_WIDTH = 64
# Pixels that are summed in place need no copy that should stay in the cache, but their products do.
_SWEPT_BLOCK = 16384
_SCANNED_BLOCK = 49152
_MAX_BLOCK_VALUES = 2**23


class Scene:
    """A view of the user's array, which is never copied whole and never changed.

    Pixels are numbered row by row. Solvers see them as float64, in the used bands only,
    with no-data pixels set to zero. The first pass over the pixels also checks them, so a
    method that needs one pass pays for one.

    Attributes
    ----------
    bands : bool array (n_bands,)
        The used bands.
    layout : tuple
        The leading shape of the input, which outputs get back.
    image_shape : (rows, cols) or None
        It is None for a table, unless the constructor is given a shape that suits its length.
    dtype : float32 or float64
        The type of the outputs.
    is_chunk : bool
        Whether this is one chunk of a larger scene, and so may well be all no-data.
    labels : BandLabels
        What the input calls its bands.
    """

    _survey: Any = None  # The command's scene keeps the one by which it counted the materials.

    def __init__(
        self,
        values: Any,
        image_shape: Any = None,
        labels: BandLabels | None = None,
        is_chunk: bool = False,
    ) -> None:
        self.layout: tuple[int, ...] = values.shape[:-1]
        self.image_shape: tuple[int, int] | None = values.shape[:2] if values.ndim == 3 else None
        if image_shape is not None and self.layout == (image_shape[0] * image_shape[1],):
            self.image_shape = (image_shape[0], image_shape[1])
        self.n_pixels = int(np.prod(self.layout, dtype=np.int64))
        is_single = values.dtype.kind == "f" and values.dtype.itemsize == 4
        self.dtype: type[np.floating[Any]] = np.float32 if is_single else np.float64
        self.bands: BoolArray = np.ones(values.shape[-1], dtype=bool)
        self.is_chunk = is_chunk
        self.labels = labels or BandLabels()
        if values.ndim == 3 and isinstance(values, np.ndarray) and values.flags.c_contiguous:
            values = values.reshape(self.n_pixels, -1)
        self._values = values
        self._pixels = pixel_source(values)
        # A part's array holds only the bands that were used when it was cut.
        self._stored_bands = self.bands.copy()
        self._norms: FloatArray | None = None
        self._gains: FloatArray | None = None
        self._kept_pixels: FloatArray | None = None
        self._value_order: IntArray | None = None
        self._projections: dict[bytes, FloatArray] | None = None  # Only a part caches these.

    def _raw(self, rows: slice | IntArray, bands: BoolArray, dtype: Any = np.float64) -> FloatArray:
        """Return pixels as contiguous floats, with NaN where they are masked. It may be a view."""
        block = self._pixels.take(rows, bands[self._stored_bands])
        if np.ma.isMaskedArray(block):
            block = np.ma.filled(block.astype(dtype), np.nan)
        return np.require(block, dtype, ["C", "A", "E"])

    def _blocks(self, size: int = BLOCK_SIZE) -> list[slice]:
        """Cut the pixels into blocks of this size, or smaller ones if there are very many bands."""
        return blocks(self.n_pixels, min(size, max(_MAX_BLOCK_VALUES // len(self.bands), 16)))

    def find_bands_with_data(self) -> BoolArray:
        """Mark the bands that are not NaN everywhere. Most scenes need no full pass for this."""
        probes = spread_indices(self.n_pixels, 16)
        empty: Any = np.isnan(self.read_unchecked(probes)).all(axis=0)
        unsure = empty & ~np.asarray(getattr(self.source, "_declared_bad_bands", False))
        if unsure.any():
            found = parallel_map(
                lambda rows: np.isnan(self._raw(rows, unsure)).all(axis=0), self._blocks()
            )
            empty[unsure] = np.all(found, axis=0)
        return ~empty

    def read_unchecked(self, numbers: slice | IntArray) -> FloatArray:
        """Return a few pixels in all bands, with their NaN."""
        return self._raw(numbers, np.ones_like(self.bands))

    def use_only(self, bands: BoolArray) -> None:
        """Narrow the used bands. A pixel that was set aside for NaN in the others counts again."""
        if self._norms is not None and not bands[self.bands].all() and not self.has_data.all():
            self._norms = self._value_order = self._kept_pixels = None
        self.bands = self.bands & bands

    def read_bands(self, bands: IntArray, numbers: IntArray | None = None) -> FloatArray:
        """Return a few unchecked bands, of all pixels in the input's layout or of ``numbers``."""
        distinct, order = np.unique(bands, return_inverse=True)
        wanted = np.isin(np.arange(len(self.bands)), distinct)
        if numbers is not None:
            return self._raw(numbers.ravel(), wanted)[:, order].reshape(*numbers.shape, len(order))
        parts = parallel_map(lambda rows: self._raw(rows, wanted), blocks(self.n_pixels))
        return np.concatenate(parts)[:, order].reshape(*self.layout, -1)

    def map(
        self,
        work: Callable[[FloatArray, slice], Result],
        size: int = BLOCK_SIZE,
        dtype: Any = np.float64,
    ) -> list[Result]:
        """Call ``work(pixels, rows)`` on each block, from the pool. It must not write to them.

        Work that widens the values itself saves a copy by asking for the scene's own ``dtype``.
        """
        if self._norms is not None:
            return parallel_map(lambda rows: work(self.take(rows, dtype), rows), self._blocks(size))

        def scan_and_work(summary: Summary, rows: slice, kept: IntArray) -> tuple[Any, Result]:
            pixels = self._raw(rows, self.bands, dtype)
            norms = summary.scan(pixels, rows)
            if not np.isfinite(norms.sum()):
                missing = ~np.isfinite(norms)
                _refuse_infinity(pixels[missing], norms)
                pixels = np.where(missing[:, None], 0.0, pixels)
            return pixels[kept - rows.start], work(pixels, rows)

        return self._make_first_pass(scan_and_work, size, dtype)

    def _make_first_pass(self, scan: Callable[..., Any], size: int, dtype: Any) -> list[Any]:
        """Check the pixels, and return each block's result.

        ``scan(summary, rows, kept)`` records a block in the summary. It returns the pixels with the
        numbers ``kept``, and its result.
        """
        summary = Summary(self.n_pixels, dtype)
        is_lazy = isinstance(self._values, Strips)
        wanted = spread_indices(self.n_pixels, SUBSAMPLE_SIZE) if is_lazy else np.empty(0, int)

        def scan_block(rows: slice) -> Any:
            first, stop = np.searchsorted(wanted, [rows.start, rows.stop])
            return scan(summary, rows, wanted[first:stop])

        kept, results = zip(*parallel_map(scan_block, self._blocks(size)), strict=True)
        self._norms = summary.norms
        if is_lazy:
            self._kept_pixels = self.to_all_bands(np.concatenate(kept), np.float64)
        summary.warn_about_fill_values(self.n_bands)
        n_missing = self.n_pixels - np.count_nonzero(self.has_data)
        if 2 * n_missing > self.n_pixels and not self.is_chunk:
            problem = (
                f"{n_missing} of {self.n_pixels} pixels are masked or have NaN in a used band, "
                "and get no result."
            )
            warn(InputWarning(problem, *BAD_BAND_HINTS))
        return list(results)

    def _sweeper(self) -> Sweeper | None:
        """Return what sums over the used bands without a copy, if the pixels' layout allows it."""
        if not hasattr(self._pixels, "sweeper"):
            return None
        return self._pixels.sweeper(self.bands[self._stored_bands])

    def check(self) -> None:
        """Make the first pass over the pixels, if none has been made."""
        if self._norms is not None:
            return
        sweeper = self._sweeper()
        if sweeper is None:
            self.map(lambda pixels, rows: None, QUICK_BLOCK, self.dtype)
            return

        def sweep(summary: Summary, rows: slice, kept: IntArray) -> tuple[FloatArray, None]:
            norms, extremes = self._pixels.measure(sweeper, rows, self.bands[self._stored_bands])
            _refuse_infinity(extremes, norms)
            summary.record(rows, norms, extremes)
            return self._raw(kept, self.bands), None

        self._make_first_pass(sweep, _SCANNED_BLOCK, self.dtype)

    def collect_with_gaps(self, work: Callable[[FloatArray], FloatArray], width: int) -> FloatArray:
        """Collect the results of work that handles NaN itself, and so sees all bands."""
        out = np.empty((self.n_pixels, width), self.dtype)
        summary = Summary(self.n_pixels)

        def check_and_work(rows: slice) -> None:
            pixels = self._raw(rows, self._stored_bands)
            known = np.where(np.isnan(pixels), 0.0, pixels)
            _refuse_infinity(known, summary.scan(known, rows))
            out[rows] = work(pixels)

        parallel_map(check_and_work, self._blocks())
        summary.warn_about_fill_values(self.n_bands)
        return out

    def take(self, rows: slice | IntArray, dtype: Any = np.float64) -> FloatArray:
        """Return the given pixels. The result may be a view: do not write to it."""
        pixels = self._raw(rows, self.bands, dtype if self._gains is None else self.dtype)
        missing = np.isnan(self.norms[rows])
        if self._gains is not None:
            pixels = pixels * self._gains[rows, None]
        if missing.any():
            pixels = pixels.copy()
            pixels[missing] = 0
        return pixels

    def take_or_zero(self, numbers: IntArray) -> FloatArray:
        """Return a copy of the given pixels, with zeros for the number −1."""
        pixels = self.take(numbers)
        pixels[numbers < 0] = 0
        return pixels

    def collect(
        self,
        work: Callable[[FloatArray], FloatArray],
        width: int,
        dtype: Any = np.float64,
        size: int = BLOCK_SIZE,
    ) -> FloatArray:
        """Return ``work(pixels)`` for all pixels, as one ``(n_pixels, width)`` array."""
        out = np.empty((self.n_pixels, width), dtype)

        def store(pixels: FloatArray, rows: slice) -> None:
            out[rows] = work(pixels)

        self.map(store, size)
        return out

    def map_products(self, spectra: FloatArray, work: Callable[[FloatArray, slice], None]) -> None:
        """Call ``work(pixels @ spectra.T, rows)`` on each block, from the pool. No gain applies."""
        sweeper = self._sweeper() if len(spectra) <= MAX_SPECTRA else None
        if sweeper is None:
            quick = QUICK_BLOCK * 4 // np.dtype(self.dtype).itemsize  # It must stay in the cache.
            size = quick if len(spectra) <= _QUICK_WIDTH else BLOCK_SIZE
            unscaled = self.unscaled()[0]
            unscaled.map(lambda block, rows: work(products(block, spectra), rows), size, self.dtype)
            return
        norms = self.norms

        def sweep(rows: slice) -> None:
            found = sweeper.project(rows, spectra)
            found[np.flatnonzero(np.isnan(norms[rows]))] = 0
            work(found, rows)

        parallel_map(sweep, blocks(self.n_pixels, _SWEPT_BLOCK))

    def project(self, spectra: FloatArray, then: Any = None) -> FloatArray:
        """Return ``pixels @ spectra.T``. ``then`` may map each block to one of the same shape."""
        spectra = np.ascontiguousarray(spectra)
        out = np.empty((self.n_pixels, len(spectra)))
        # The command needs a part's products twice: for the abundances, and for the residual.
        cache = self._projections
        key = self.bands.tobytes() + spectra.tobytes()
        is_known = cache is not None and key in cache
        plain = None if cache is None else cache.setdefault(key, np.empty_like(out))

        def finish(found: FloatArray, rows: slice) -> None:
            if plain is not None and not is_known:
                plain[rows] = found
                found = plain[rows]  # A sweep's products are transposed, and this copy is not.
            found = found if self._gains is None else found * self._gains[rows, None]
            out[rows] = found if then is None else then(found)

        if plain is not None and is_known:
            finish(plain, slice(None))
        else:
            self.map_products(spectra, finish)
        return out

    def sample(self, size: int, rng: np.random.Generator | None = None) -> IntArray:
        """Return the numbers of at most ``size`` usable pixels to learn from.

        Without ``rng`` the choice is fixed. Unless the scene is very large, the pixels are chosen
        and ordered by their values, so that the image's orientation changes nothing.
        """
        usable = np.flatnonzero(self.usable)
        if len(usable) <= _MAX_SORTED_PIXELS:
            if self._value_order is None:
                sums = self.project(sort_weights(self.n_bands)[None])[usable, 0]
                self._value_order = np.argsort(sums)
            usable = usable[self._value_order]
        return usable[spread_indices(len(usable), min(size, max_rows(self.n_bands)), rng)]

    def subsample(self, count: int = SUBSAMPLE_SIZE) -> FloatArray:
        """Return at most ``count`` usable pixels from all over the scene, for a quick check.

        A lazy array is read again only if most of it is no-data.
        """
        numbers = spread_indices(self.n_pixels, SUBSAMPLE_SIZE)
        places = np.flatnonzero(self.norms[numbers] > 0)
        if len(places) < min(count, SUBSAMPLE_SIZE / 8) and len(numbers) < self.n_pixels:
            usable = np.flatnonzero(self.usable)
            return self.take(usable[spread_indices(len(usable), count)])
        places = places[spread_indices(len(places), count)]
        if self._kept_pixels is None or self._gains is not None:
            return self.take(numbers[places])
        return self._kept_pixels[places].compress(self.bands, axis=1)

    def pop_survey(self) -> Any:
        """Return the ``Survey`` that was kept for a fit, if there is one, and forget it."""
        survey = self._survey
        self._survey = None
        return survey

    @property
    def source(self) -> Any:
        """The array behind the scene."""
        return self._values.source if isinstance(self._values, Strips) else self._values

    @property
    def is_part(self) -> bool:
        """Whether it was cut from a larger one, and so has a thread to itself."""
        return self._projections is not None

    @property
    def n_bands(self) -> int:
        """The number of used bands."""
        return int(np.count_nonzero(self.bands))

    @property
    def adjacent_bands(self) -> BoolArray:
        """For each pair of consecutive used bands, whether no band is left out between them."""
        return np.diff(np.flatnonzero(self.bands)) == 1

    @property
    def norms(self) -> FloatArray:
        """Each pixel's length in the input, NaN for no-data. Views keep their parent's."""
        self.check()
        assert self._norms is not None
        return self._norms

    @property
    def has_data(self) -> BoolArray:
        """The pixels that get a result."""
        return ~np.isnan(self.norms)

    @property
    def usable(self) -> BoolArray:
        """The pixels that a fit learns from: those with data that are not all zero."""
        return self.norms > 0

    @property
    def fingerprint(self) -> tuple[int, float]:
        """A summary that tells this image from a part of it, or from another image."""
        return self.n_pixels, float(np.nansum(self.norms[spread_indices(self.n_pixels, 256)]))

    def scaled(self, gains: FloatArray | None) -> "Scene":
        """Return a view with each of the input's pixels multiplied by its gain."""
        self.check()  # The pixels are checked as they were given.
        view = copy(self)
        view._gains = gains
        view._survey = None
        return view

    def unscaled(self) -> tuple["Scene", FloatArray]:
        """Return the scene without its gains, and the gains, for work that applies them later."""
        if self._gains is None:
            return self, np.broadcast_to(1.0, self.n_pixels)
        return self.scaled(None), self._gains

    def with_bands(self, bands: BoolArray) -> "Scene":
        """Return a view of some of the used bands, with the same no-data and the same gains."""
        self.check()  # The pixels are checked in all used bands.
        view = copy(self)
        view.bands = self.bands & bands
        return view

    def window(self, numbers: IntArray | None = None) -> "Scene":
        """Copy the image in the used bands, or the pixels ``numbers``, in which −1 is no-data."""
        if numbers is None:
            numbers = np.arange(self.n_pixels).reshape(self.image_shape or -1)
        return Scene.from_checked(self.take_or_zero(numbers.ravel()).reshape(*numbers.shape, -1))

    def prefetch(self, rows: slice) -> None:
        """Say that the next parts lie in these rows of the image, so that they are read once."""
        if isinstance(self._pixels, Strips):
            self._pixels.hold(rows)

    def part(self, window: Window) -> "Scene":
        """Return a window of this image in the used bands. It is not checked again."""
        assert self.image_shape is not None
        numbers = pixel_numbers(self.image_shape, window)
        shape = numbers.shape
        has_whole_rows = shape[1] == self.image_shape[1]
        rows = slice(numbers[0, 0], numbers[-1, -1] + 1) if has_whole_rows else numbers.ravel()
        read = partial(self._raw, rows, self.bands, self.dtype)
        sweeper = self._sweeper() if has_whole_rows else None
        if sweeper is None:
            part = Scene(read().reshape(*shape, -1))
        else:
            first = int(numbers[0, 0])
            part = Scene(UnreadRows(read, (*shape, self.n_bands), self.dtype, sweeper, first))
        part.bands = part._stored_bands = self.bands
        part._norms = self.norms[rows]
        part._projections = {}
        part._gains = None if self._gains is None else self._gains[rows]
        return part

    def with_pixels(self, pixels: FloatArray) -> "Scene":
        """Return a table of other pixels, which are checked and hold this scene's used bands."""
        table = Scene.from_checked(pixels)
        table.bands = table._stored_bands = self.bands
        table.is_chunk = True
        return table

    @staticmethod
    def from_checked(values: FloatArray) -> "Scene":
        """Return a scene of pixels that were taken from another, and need no checks."""
        checked = Scene(values)
        checked._norms = row_norms(values).ravel()
        return checked

    def to_all_bands(self, spectra: FloatArray, dtype: Any = None) -> FloatArray:
        """Return spectra on all of the input's bands, with NaN in those left out."""
        out = np.full((*spectra.shape[:-1], len(self.bands)), np.nan, dtype=dtype or self.dtype)
        out[..., self.bands] = spectra
        return out

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Give per-pixel results the input's layout and type, and NaN or −1 for no-data.

        ``values`` may be overwritten.
        """
        if values.dtype.kind == "f":
            values = values.astype(self.dtype, copy=False)
        values[~self.has_data] = np.nan if values.dtype.kind == "f" else -1
        return values.reshape(self.layout + values.shape[1:])


def _refuse_infinity(pixels: FloatArray, norms: FloatArray) -> None:
    if np.isinf(norms).any() or np.isinf(pixels).any():
        raise InputError(
            "X contains infinity, or a value too large to square. If it marks no-data,",
            "replace it by NaN: X = np.where(np.abs(X) < 1e150, X, np.nan).",
            "mask it with --nodata=inf",
        )
