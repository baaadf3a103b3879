"""Each product opens with no option, lazily, and not at all when it is cut short."""

import pickle
from functools import partial

import h5py
import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix.io import _read_cube, read_cube
from sklearn_unmix.io._cube.stored import FileCube
from tests.io import builders as b
from tests.io import products as p
from tests.io.builders import CUBE, WAVELENGTHS

ON_GRIDS = [p.neon, p.prisma, p.tanager, p.aviris3, p.desis]
SWATHS = [
    *(partial(p.prisma, level=level) for level in ("L1", "L2C")),
    *(partial(make, level=1) for make in (p.pace, p.aviris3)),
    *(partial(p.tanager, kind="SWATHS"), p.pace, p.emit),
]


def classic(folder):
    return b.netcdf(folder / "a.nc", format="NETCDF3_CLASSIC")


def pages(folder):
    tifffile.imwrite(folder / "a.tif", CUBE.transpose(2, 0, 1))
    return folder / "a.tif"


def jpeg2000(folder):
    return b.raster(folder / "a.jp2", b.COUNTS)


def name(make):
    return f"{make.func.__name__} {make.keywords}" if isinstance(make, partial) else make.__name__


@pytest.mark.parametrize("make", ON_GRIDS + SWATHS, ids=name)
def test_values_wavelengths_and_place(tmp_path, make):
    scene = read_cube(make(tmp_path))
    assert_allclose(scene.data, CUBE, atol=1e-4)
    assert_allclose(scene.wavelengths, WAVELENGTHS)
    (b.assert_placed if make in ON_GRIDS else b.assert_swath)(scene)


EVERY = [*ON_GRIDS, *SWATHS, p.landsat, p.sentinel2, classic, pages, jpeg2000]


@pytest.mark.parametrize("make", EVERY, ids=name)
def test_lazy_reading_decodes_one_pixel_and_pickles(tmp_path, make, monkeypatch):
    path, sizes, read = make(tmp_path), [], FileCube.read_window
    whole = read_cube(path).data
    monkeypatch.setattr(_read_cube, "read_sample", lambda cube: None)  # it has its own test

    def read_and_record(*arguments, **options):
        window = read(*arguments, **options)
        sizes.append(len(window))
        return window

    monkeypatch.setattr(FileCube, "read_window", read_and_record)
    lazy = read_cube(path, lazy=True, **{"band_axis": 0} if make is pages else {}).data
    assert max(sizes) <= 2
    assert_array_equal(pickle.loads(pickle.dumps(lazy))[1:4, 2:], whole[1:4, 2:])


@pytest.mark.parametrize("make", EVERY, ids=name)
@pytest.mark.parametrize("share", [0.3, 0.8, 0.97])
def test_each_file_cut_short_is_refused(tmp_path, make, share):
    path = make(tmp_path)
    for file in read_cube(path).files:
        whole = file.read_bytes()
        file.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ValueError, match=f"{file.name}: .*truncated"):
            read_cube(path, lazy=True)
        file.write_bytes(whole)


def test_the_real_files(formats):
    neon = read_cube(formats / "hdf5/neon.h5")
    assert neon.data[0, 0, 50] == pytest.approx(0.0443)
    assert (neon.crs.to_epsg(), neon.transform[:6]) == (32611, (1, 0, 257000, 0, -1, 4112000))
    landsat = read_cube(formats / "landsat")
    assert landsat.band_names == ["B1", "B2", "B3", "B4", "B5", "B7"]
    with rasterio.open(landsat.files[3]) as file:
        assert_allclose(landsat.data[..., 3], 0.876 * file.read(1) - 2.38602, rtol=1e-5)
    tagged = read_cube(formats / "geotiff/envi_domain.tif")
    assert_array_equal(tagged.wavelengths, [400, 500])
    assert_array_equal(np.isnan(tagged.data).all(axis=(0, 1)), [True, False])
    assert_allclose(
        1e7 / read_cube(formats / "envi/ftir.img").wavelengths[[0, -1]], [650, 4000], 1e-3
    )
    hysu = read_cube(formats.parent / "measured/hysu/Full.hdr")
    assert (hysu.data.shape, hysu.wavelengths[0]) == ((86, 123, 135), pytest.approx(417.4))
    assert 0.5 < hysu.data.max() < 1


def test_what_products_flag_is_no_data(tmp_path):
    with h5py.File(p.neon(tmp_path), "r+") as file:
        file["SITE/Reflectance"].attrs["Band_Window_1_Nanometers"] = [490, 560]
        file["SITE/Reflectance/Reflectance_Data"][0, 0] = -9999
    missing = np.isnan(read_cube(tmp_path / "neon.h5").data)
    assert missing[0, 0].all()
    assert_array_equal(np.flatnonzero(missing[1, 1]), [1, 2])
    with h5py.File(p.prisma(tmp_path), "r+") as file:
        for cube in file["HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"].values():
            cube[0, :, 0] = cube[1, 1, 1] = 0
    with h5py.File(p.tanager(tmp_path), "r+") as file:
        file["HDFEOS/GRIDS/HYP/Data Fields/nodata_pixels"][0, 0] = 1
    for product in ("prisma.he5", "tanager.h5"):
        assert_array_equal(np.flatnonzero(np.isnan(read_cube(tmp_path / product).data)), range(10))


def test_one_of_prisma_s_cubes_and_desis_by_its_metadata_or_folder(tmp_path):
    assert_allclose(
        read_cube(p.prisma(tmp_path), variable="SWIR_Cube").data,
        CUBE[..., [4, 6, 7, 8, 9]],
        atol=1e-4,
    )
    for path in (read_cube(p.desis(tmp_path)).files[1], tmp_path):
        assert_allclose(read_cube(path).data, CUBE, atol=1e-4)


@pytest.mark.parametrize("make", [p.emit, partial(p.aviris3, level=1)], ids=name)
def test_ortho_follows_the_look_up_table(tmp_path, make):
    scene = read_cube(make(tmp_path), ortho=True)
    assert_array_equal(scene.data, p.on_grid(CUBE))
    assert scene.gcps is None
    assert scene.transform.to_gdal() == (tuple(p.MAP_GRID) if make is p.emit else b.GRID.to_gdal())
    assert_array_equal(scene.wavelengths, WAVELENGTHS)


def test_ortho_without_a_table_or_with_a_stale_one(tmp_path):
    assert_array_equal(read_cube(p.tanager(tmp_path), ortho=True).data, CUBE)
    with pytest.raises(ValueError, match="no look-up table"):
        read_cube(p.pace(tmp_path), ortho=True)
    with h5py.File(p.emit(tmp_path), "r+") as file:
        file["location/glt_x"][0, 1] = 9
    with pytest.raises(ValueError, match="outside the cube"):
        read_cube(tmp_path / "emit_reflectance.nc", ortho=True)


@pytest.mark.parametrize("level", [1, 2])
def test_landsat_by_its_folder_metadata_or_files(tmp_path, level):
    p.landsat(tmp_path, level)
    with pytest.warns(UserWarning, match="left out.*QA_PIXEL.*B10"):
        listed = read_cube(sorted(tmp_path.glob("*.TIF")))
    for scene in (listed, read_cube(tmp_path), read_cube(tmp_path / f"{p.LANDSAT}_MTL.txt")):
        assert_allclose(scene.data, CUBE[..., :7], atol=1e-4)
        assert_allclose(scene.wavelengths, [443, 482, 561, 655, 865, 1609, 2201], atol=1)
        b.assert_placed(scene)


def test_landsat_s_fill_missing_metadata_and_two_products(tmp_path):
    band = p.landsat(tmp_path, 1) / f"{p.LANDSAT}_B2.TIF"
    with rasterio.open(band, "r+") as file:
        file.write(np.zeros((6, 8), "u2"), 1)
    assert np.isnan(read_cube(tmp_path).data[..., 1]).all()
    (tmp_path / f"{p.LANDSAT}_MTL.txt").unlink()
    with pytest.warns(UserWarning, match="raw counts"):
        read_cube(tmp_path)
    band.rename(tmp_path / band.name.replace("0712", "0728"))
    with pytest.raises(ValueError, match="2 Landsat products"):
        read_cube(tmp_path)


@pytest.mark.parametrize("offset", [0, 1000])
def test_sentinel_2_is_joined_on_its_20_m_grid(tmp_path, offset):
    product = p.sentinel2(tmp_path, offset)
    with pytest.warns(UserWarning, match="left out.*B09"):
        listed = read_cube(sorted(product.rglob("*.jp2")))
    for scene in (listed, read_cube(product), read_cube(product / "MTD_MSIL2A.xml")):
        assert_allclose(scene.data, CUBE, atol=1e-4)
        assert " ".join(scene.band_names) == "B2 B3 B4 B5 B6 B7 B8 B8A B11 B12"
        assert_allclose(scene.wavelengths[[0, 7]], [492.3, 864.5])
        b.assert_placed(scene)
    assert read_cube(next(product.rglob("R10m"))).data.shape == (12, 16, 2)
    (product / "MTD_MSIL2A.xml").unlink()
    with pytest.warns(UserWarning, match="offset of 1,000"):
        read_cube(product)


def test_any_band_files_in_the_order_of_their_numbers(tmp_path):
    files = [b.raster(tmp_path / f"plot_B{n + 1}.tif", CUBE[..., n]) for n in range(10)]
    for given in (tmp_path, files, sorted(files)):
        scene = read_cube(given)
        assert_array_equal(scene.data, CUBE)
        assert scene.band_names[-1] == "B10"
    assert_array_equal(read_cube(files[::-1]).data, CUBE[..., ::-1])
    moved = rasterio.Affine(30, 0, 500_030, 0, -30, 4_200_000)
    for other in ({"cube": CUBE[:3, :, 0]}, {"transform": moved}, {"crs": "EPSG:32612"}):
        with pytest.raises(ValueError, match="not bands of one scene"):
            read_cube([*files, b.raster(tmp_path / "x.tif", **{"cube": CUBE[..., 0]} | other)])


def test_renamed_band_files_still_find_their_metadata(tmp_path):
    product = p.sentinel2(tmp_path)
    for file in list(product.rglob("*.jp2")):
        file.rename(product / f"field_{file.name.split('_')[2]}.jp2")
    assert_allclose(read_cube(product).data, CUBE, atol=1e-4)
    for file in list(p.landsat(tmp_path, 1).glob("LC08*")):
        file.rename(tmp_path / file.name.replace(p.LANDSAT, "field"))
    with (tmp_path / "field_MTL.txt").open("a") as file:
        file.write('SPACECRAFT_ID = "LANDSAT_8"')
    assert_allclose(read_cube(tmp_path).data, CUBE[..., :7], atol=1e-4)
