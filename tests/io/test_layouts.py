"""Large files and arrays are read in their own layout, with the same values as by slices."""

import h5py
import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from spectral.io import envi

from sklearn_unmix._scene import Scene, gather
from sklearn_unmix._scene.gather import Gatherer
from sklearn_unmix._scene.reading import as_pixels
from sklearn_unmix.io import read_cube
from sklearn_unmix.io._cube import spool
from tests.io import builders as b

RNG = np.random.default_rng(0)
COUNTS = RNG.integers(1, 120, (37, 150, 21))
BANDS = RNG.random(21) < 0.8
PICKS = [slice(0, 5550), slice(149, 700), RNG.integers(0, 5550, 9000), np.array([-1, 7, 7])]
PICKS += [np.array([], int)]


@pytest.fixture(autouse=True)
def _everything_is_large(monkeypatch):
    monkeypatch.setattr(gather, "MIN_VALUES", 0)
    monkeypatch.setattr(gather, "_MAPPED_BYTES", 50_000)


def assert_gathers(cube, expected):
    pixels, table = Scene(as_pixels(cube))._pixels, expected.reshape(-1, len(BANDS))
    assert isinstance(getattr(pixels, "_gatherer", pixels), Gatherer)
    for picked in PICKS:
        assert_array_equal(pixels.take(picked, BANDS), table[picked][:, BANDS])


@pytest.mark.parametrize("dtype", ["u1", ">i2", "f4", ">f8"])
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 0, 1), (2, 1, 0)])
def test_arrays_in_any_order(order, dtype):
    stored = np.pad(COUNTS.transpose(order), 1).astype(dtype, order="C")[1:-1, 1:-1, 1:-1]
    assert_gathers(stored.transpose(np.argsort(order)), COUNTS)


def test_a_reversed_array_is_left_to_numpy():
    pixels = Scene(COUNTS[::-1])._pixels
    assert_array_equal(pixels.take(slice(0, 150), BANDS), COUNTS[-1][:, BANDS])


@pytest.mark.parametrize(("interleave", "order"), [("bil", 0), ("bsq", 1), ("bip", 0)])
def test_envi_is_decoded(tmp_path, interleave, order):
    fields = {"data ignore value": 7, "data gain values": list(range(1, 22))}
    path, hidden = str(tmp_path / "a.hdr"), RNG.random(COUNTS.shape[:2]) < 0.1
    envi.save_image(
        path, COUNTS, dtype="i2", interleave=interleave, byteorder=order, metadata=fields
    )
    dark, white = RNG.integers(0, 3, (2, 1, 150, 21)) + np.reshape([0, 64], (2, 1, 1, 1))
    values = np.where((COUNTS == 7) | hidden[..., None], np.nan, COUNTS * np.arange(1, 22))
    expected = (values - dark).astype("f4") / (white - dark).astype("f4")
    assert_gathers(read_cube(path, lazy=True, mask=hidden, white=white, dark=dark).data, expected)


@pytest.mark.parametrize("fill", [None, 7])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_plain_netcdf_is_mapped_and_masked_as_its_own_library_does(tmp_path, dtype, fill):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in zip(("band", "y", "x"), (21, 37, 150), strict=True):
            file.createDimension(name, size)
        values = file.createVariable("a", dtype, ("band", "y", "x"), fill_value=fill)
        values.valid_max = np.array(110, dtype)
        values[:, :30] = COUNTS[:30].transpose(2, 0, 1)  # the other rows keep the fill value
        expected = values[:].astype("f4").filled(np.nan).transpose(1, 2, 0)
    assert_gathers(read_cube(tmp_path / "a.nc", lazy=True).data, expected)


def test_hdf5_after_a_user_block(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=512) as file:
        file["a"] = COUNTS.astype(">f4")
    assert_gathers(read_cube(tmp_path / "a.h5", lazy=True, band_axis=2).data, COUNTS)


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_a_compressed_file_is_unpacked_once(tmp_path, monkeypatch, interleave):
    monkeypatch.setattr(spool, "_MIN_WRITE_BYTES", 1)
    options = {"tiled": True, "blockxsize": 32, "blockysize": 16, "compress": "deflate"}
    path = b.raster(
        tmp_path / "a.tif", COUNTS.astype("i2"), lambda file: setattr(file, "scales", [0.5] * 21),
        nodata=7, interleave=interleave, **options,
    )  # fmt: skip
    cube, windows = read_cube(path, lazy=True).data, []
    read = cube.stored.read
    cube.stored.read = lambda rows, cols: windows.append((rows, cols)) or read(rows, cols)
    with spool.spool_to_disk(cube, tmp_path) as unpacked:
        assert_gathers(unpacked, np.where(COUNTS == 7, np.nan, COUNTS / 2))
    assert len(windows) == 3 * 5
    assert list(tmp_path.iterdir()) == [path]
    monkeypatch.setattr(spool, "available_bytes", lambda: 1e5)
    with spool.spool_to_disk(cube, tmp_path) as same:
        assert same is cube


def test_the_pages_of_a_file_are_let_go_but_not_those_of_a_user_s_map(tmp_path):
    np.save(tmp_path / "a.npy", COUNTS.astype("f4"))
    assert Scene(as_pixels(read_cube(tmp_path / "a.npy", lazy=True).data))._pixels._map is not None
    edited = np.load(tmp_path / "a.npy", mmap_mode="c")
    edited += 1
    assert_gathers(edited, COUNTS + 1)


def assert_sweeps(cube, expected):
    """The norms and the products are those of the decoded values, in the scene and in a part."""
    scene = Scene(as_pixels(cube))
    scene.use_only(BANDS)
    assert scene._sweeper() is not None
    table = expected.reshape(-1, len(BANDS))[:, BANDS].astype("f8")
    assert_allclose(scene.norms, np.linalg.norm(table, axis=1), rtol=1e-14)
    table[np.isnan(table).any(axis=1)] = 0
    spectra = RNG.random((4, BANDS.sum()))
    assert_allclose(scene.project(spectra), table @ spectra.T, rtol=1e-12)
    part = scene.part(np.s_[3:9, 0:150])
    assert_allclose(part.project(spectra), table[450:1350] @ spectra.T, rtol=1e-12)
    assert_array_equal(part.take(slice(0, 900)), table[450:1350])
    odd = np.arange(len(BANDS)) % 2 == 1
    half = spectra[:, odd[BANDS]]
    assert_allclose(part.with_bands(odd).project(half), table[450:1350, odd[BANDS]] @ half.T)
    assert (table[:, None, :] == scene.subsample(5)).all(axis=2).any(axis=0).all()


@pytest.mark.parametrize(("interleave", "dtype"), [("bil", "f4"), ("bsq", "f4"), ("bil", "u2")])
@pytest.mark.parametrize("nodata", [1, 60, 119])  # at each end of the values, and between them
def test_bands_that_lie_apart_are_summed_in_place(tmp_path, monkeypatch, interleave, dtype, nodata):
    monkeypatch.setattr("sklearn_unmix._scene.scene._SWEPT_BLOCK", 1000)
    monkeypatch.setattr("sklearn_unmix._scene.scene._SCANNED_BLOCK", 700)
    monkeypatch.setattr("sklearn_unmix._scene.sweep._MAX_RUN", 64)
    fields = {"data ignore value": nodata, "data gain values": [0.3] * 21}
    path, hidden = str(tmp_path / "a.hdr"), RNG.random(COUNTS.shape[:2]) < 0.1
    envi.save_image(path, COUNTS, dtype=dtype, interleave=interleave, metadata=fields)
    values = np.where((nodata == COUNTS) | hidden[..., None], np.nan, COUNTS).astype("f4")
    assert_sweeps(read_cube(path, lazy=True, mask=hidden).data, values * np.float32(0.3))


def test_summing_in_place_keeps_the_checks():
    cube = COUNTS.transpose(2, 0, 1).astype("f4", order="C").transpose(1, 2, 0)
    band = BANDS.argmax()
    cube[0] = cube[1, 2, band] = np.nan
    assert_sweeps(cube, cube)
    cube[5, :3, band] = -9999
    with pytest.warns(UserWarning, match="value -9999 in 3 pixels"):
        Scene(cube).check()
    cube[1, 2, band + 1] = np.inf  # in a pixel that also has NaN
    with pytest.raises(ValueError, match="contains infinity"):
        Scene(cube).check()
