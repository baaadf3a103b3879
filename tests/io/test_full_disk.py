"""A limit on the size of files stands in for a full disk."""

import errno
import struct
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_array_equal

from sklearn_unmix.io import read_cube, write_labels, write_library, write_maps
from sklearn_unmix.io._cube.spool import spool_to_disk
from sklearn_unmix.io._cube.tiff import TiffReader, check_whole
from tests.io import builders as b

needs_limit = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no RLIMIT_FSIZE")
LIKE = {"crs": rasterio.CRS.from_epsg(32611), "transform": b.GRID}


@contextmanager
def size_limit(n_bytes):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def maps(path, rng, side):
    write_maps(path, rng.random((side, side, 3)), like=LIKE, overwrite=True)


def labels(path, rng, side):
    write_labels(path, rng.integers(3, size=(side, side)), like=LIKE, overwrite=True)


def library(path, rng, side):
    wavelengths = 400 + np.arange(side)
    write_library(path, rng.random((9, side)), wavelengths=wavelengths, overwrite=True)


@needs_limit
@pytest.mark.parametrize("side", [4, 300])  # in the small files, the header or tags are the most
@pytest.mark.parametrize(
    ("write", "name"),
    [
        *((write, name) for write in (maps, labels) for name in ("a.tif", "a.img")),
        *((library, name) for name in ("a.csv", "a.sli")),
    ],
)
def test_a_write_that_is_cut_anywhere_keeps_the_earlier_files(tmp_path, write, name, side):
    path = tmp_path / name
    write(path, np.random.default_rng(0), side)
    wanted = contents(tmp_path)
    size = max(map(len, wanted.values()))
    write(path, np.random.default_rng(1), side)
    (tmp_path / f"{name}.aux.xml").write_text("<PAMDataset/>")
    earlier = contents(tmp_path)
    from_the_end = np.geomspace(1, size, 25).astype(int)
    for limit in {*(size - from_the_end).tolist(), *range(0, size, size // 12)}:
        with pytest.raises(OSError, match="File too large") as caught, size_limit(limit):
            write(path, np.random.default_rng(0), side)
        assert str(caught.value).startswith(str(tmp_path / "a."))
        assert caught.value.errno == errno.EFBIG
        assert contents(tmp_path) == earlier
    with size_limit(size):
        write(path, np.random.default_rng(0), side)
    assert contents(tmp_path) == wanted


@pytest.mark.parametrize(
    "options",
    [
        {"driver": "GTiff"},
        {"driver": "GTiff", "bigtiff": "yes", "endianness": "big", "blockysize": 8},
        {"driver": "COG", "blocksize": 128},
    ],
)
def test_a_tiff_that_lacks_its_end_is_not_whole(tmp_path, options):
    source = b.raster(tmp_path / "a.tif", np.random.default_rng(0).random((150, 150, 2), "f4"))
    path = tmp_path / "b.tif"
    rasterio.shutil.copy(source, path, **options)
    check_whole(path)
    whole = path.read_bytes()
    # A cloud-optimized file ends in four spare bytes.
    for size in {*range(0, 900, 7), *range(0, len(whole) - 5, 9973), len(whole) - 5}:
        path.write_bytes(whole[:size])
        with pytest.raises(OSError, match="incomplete"):
            check_whole(path)


def test_a_tiff_that_lacks_a_block_is_not_whole(tmp_path):
    path = b.raster(tmp_path / "a.tif", blockysize=2)
    with path.open("rb") as file:
        reader = TiffReader(file)
        sizes = reader.read_tags(reader.directory_offsets()[0])[279].tobytes()
    path.write_bytes(path.read_bytes().replace(sizes, sizes[:2] + struct.pack("H", 0) + sizes[4:]))
    with pytest.raises(OSError, match="pixels are incomplete"):
        check_whole(path)


def test_an_error_of_the_source_is_not_blamed_on_the_target(tmp_path):
    class Unreadable:
        shape = (2, 3, 1)

        def __getitem__(self, rows):
            raise OSError("the source is gone")

    for name in ("a.tif", "a.img"):
        with pytest.raises(OSError, match=r"^the source is gone$"):
            write_maps(tmp_path / name, Unreadable())
    assert contents(tmp_path) == {}


@needs_limit
def test_a_scene_is_read_without_scratch_files_if_they_do_not_fit(tmp_path):
    cube = read_cube(b.raster(tmp_path / "a.tif", compress="deflate"), lazy=True).data
    write_maps(tmp_path / "b.img", b.CUBE, like=LIKE)
    for limit in (0, 100, b.CUBE.nbytes - 1, b.CUBE.nbytes):
        with size_limit(limit), spool_to_disk(cube, tmp_path) as spooled:
            values = np.asarray(spooled)
            scene = read_cube(tmp_path / "b.img")
        assert (spooled is cube) == (limit < b.CUBE.nbytes)
        assert_array_equal(values, b.CUBE)
        b.assert_placed(scene)
    assert len(contents(tmp_path)) == 3
