"""All of the ENVI header, and what GeoTIFF, JPEG 2000 and VRT hold beside their pixels."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import Affine
from rasterio.enums import ColorInterp
from rasterio.rpc import RPC
from scipy.io import savemat

from sklearn_unmix.datasets import make_scene
from sklearn_unmix.io import read_cube, write_labels, write_maps
from tests.io import builders as b
from tests.io.builders import COUNTS, CUBE, WAVELENGTHS, braces

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
GAINS = np.linspace(1e-4, 2e-4, 10)


@pytest.mark.parametrize(
    ("interleave", "axes"), [("bsq", (2, 0, 1)), ("bil", (0, 2, 1)), ("bip", (0, 1, 2))]
)
def test_envi_frame_offsets(tmp_path, interleave, axes):
    fields = "major frame offsets = {8, 3}\nminor frame offsets = {1, 2}\nheader offset = 5"
    path = b.envi(tmp_path / "a", COUNTS, f"{fields}\ninterleave = {interleave}")
    frames = (
        b"".join(b"m" + line.tobytes() + b"nn" for line in frame)
        for frame in COUNTS.transpose(axes)
    )
    (tmp_path / "a.img").write_bytes(b"start" + b"".join(bytes(8) + f + b"end" for f in frames))
    assert_array_equal(read_cube(path).data, COUNTS)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (f"data reflectance gain values = {braces(GAINS)}", COUNTS * GAINS),
        (
            f"data gain values = {braces([3] * 10)}\nreflectance scale factor = 10000\n"
            f"data reflectance gain values = {braces(GAINS)}\n"
            f"data reflectance offset values = {braces([0.1] * 10)}",
            COUNTS * GAINS + 0.1,
        ),
        (f"data gain values = {braces([0] + [2] * 9)}", COUNTS * np.r_[np.nan, [2] * 9]),
        ("Reflectance_Scale_Factor = 10000 ; as delivered", COUNTS / 1e4),
    ],
    ids=["gains", "reflectance first", "no gain", "spelling"],
)
def test_envi_scales(tmp_path, fields, expected):
    assert_allclose(read_cube(b.envi(tmp_path / "a", COUNTS, fields)).data, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        "wavelength = {\n; the first {detector}\n"
        + ",\n; more, 5\n".join(map(str, WAVELENGTHS))
        + "}",
        f"wavelengths = {braces(WAVELENGTHS)}",
        "band names = " + braces(f"Resize (Band 1:a) ({w / 1e3:.6f})" for w in WAVELENGTHS),
        f"wavelength = {braces(1e7 / WAVELENGTHS)}\nz plot titles = {{Wavenumbers (cm-1), A}}",
        *(
            f"wavelength units = {unit}\nwavelength = {braces(values)}"
            for unit, values in {
                "Millimeters": WAVELENGTHS / 1e6,
                "Centimeters": WAVELENGTHS / 1e7,
                "Meters": WAVELENGTHS / 1e9,
                "Angstroms": WAVELENGTHS * 10,
                "GHz": 299_792_458 / WAVELENGTHS,
                "MHz": 299_792_458e3 / WAVELENGTHS,
            }.items()
        ),
    ],
    ids=lambda text: text[:28],
)
def test_envi_wavelengths(tmp_path, fields):
    assert_allclose(read_cube(b.envi(tmp_path / "a", extra=fields)).wavelengths, WAVELENGTHS)


def test_an_unknown_unit_is_reported(tmp_path):
    path = b.envi(
        tmp_path / "a", extra=f"wavelength units = ppm\nwavelength = {braces(WAVELENGTHS)}"
    )
    with pytest.warns(UserWarning, match="'ppm', a unit that we do not know"):
        read_cube(path)


@pytest.mark.parametrize(
    "field",
    ["read procedures = {a, b}", "file type = ENVI Meta File", "major frame offsets = {8}",
     f"data reflectance offset values = {braces(GAINS)}"],
)  # fmt: skip
def test_an_envi_field_that_is_not_applied_is_an_error(tmp_path, field):
    with pytest.raises(ValueError, match="ENVI header"):
        read_cube(b.envi(tmp_path / "a", extra=field))


@pytest.mark.parametrize("angle", [30, -75])
@pytest.mark.parametrize("height", [5, 12])
def test_envi_turns_its_grid_about_the_tie_point(tmp_path, angle, height):
    info = f"UTM, 4.5, 3, 5e5, 4.2e6, 5, {height}, 11, North, WGS-84, rotation={angle}"
    found = read_cube(b.envi(tmp_path / "a", extra=f"map info = {{{info}}}")).transform
    steps = (
        Affine.translation(5e5, 4.2e6),
        Affine.rotation(angle),
        Affine.scale(5, -height),
        Affine.translation(-3.5, -2),
    )
    expected = np.linalg.multi_dot([np.reshape(tuple(step), (3, 3)) for step in steps])
    assert_allclose(tuple(found), expected.ravel(), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("unit", "metres"), [("Km", 1000), ("Feet", 0.3048)])
def test_envi_map_units(tmp_path, unit, metres):
    info = f"UTM, 1, 1, 500, 4200, 2, 2, 11, North, WGS-84, units={unit}"
    scene = read_cube(b.envi(tmp_path / "a", extra=f"map info = {{{info}}}"))
    assert scene.transform.a * scene.crs.linear_units_factor[1] == pytest.approx(2 * metres)


DESCRIBED = f"wavelength = {braces(WAVELENGTHS)}\nfwhm = {braces([9] * 10)}\n"
DESCRIBED += f"reflectance scale factor = 10000\nbbl = {braces([0] + [1] * 9)}\n"


@pytest.mark.parametrize("kind", ["file type = TIFF", ""])
def test_a_header_beside_a_tiff(tmp_path, kind):
    tiff = b.raster(tmp_path / "a.tif", COUNTS)
    for path in (tiff, b.header(tiff, COUNTS, DESCRIBED + kind)):
        scene = read_cube(path)
        assert_allclose(scene.data, COUNTS * np.r_[np.nan, [1e-4] * 9], rtol=1e-6)
        assert_array_equal([scene.wavelengths, scene.fwhm], [WAVELENGTHS, [9] * 10])
        assert [file.name for file in scene.files] == ["a.tif", "a.hdr"]
        b.assert_placed(scene)


def test_a_header_that_is_not_the_tiff_s_or_contradicts_it(tmp_path):
    b.envi(tmp_path / "a", COUNTS, DESCRIBED)
    assert_array_equal(read_cube(b.raster(tmp_path / "a.tif")).data, CUBE)
    b.header(b.raster(tmp_path / "b.tif"), CUBE[:3], "file type = TIFF")
    with pytest.raises(ValueError, match="Correct that header"):
        read_cube(tmp_path / "b.tif")
    b.header(
        b.raster(tmp_path / "c.tif", edit=lambda f: setattr(f, "scales", [2] * 10)), CUBE, DESCRIBED
    )
    with pytest.raises(ValueError, match="own scale"):
        read_cube(tmp_path / "c.tif")


def _by_band(ns=None, **lists):
    def edit(file):
        for band in file.indexes:
            file.update_tags(
                band, ns=ns, **{key: values[band - 1] for key, values in lists.items()}
            )

    return edit


@pytest.mark.parametrize(
    "edit",
    [
        lambda f: f.update_tags(wavelength=braces(WAVELENGTHS / 1e3), fwhm=braces([0.009] * 10)),
        lambda f: f.update_tags(ns="ENVI", wavelength=braces(WAVELENGTHS), fwhm=braces([9] * 10)),
        lambda f: f.update_tags(wavelengths=str(WAVELENGTHS), fwhm=str([9] * 10)),
        _by_band(wavelength=WAVELENGTHS, fwhm=[9] * 10),
        _by_band("ENVI", wavelength=WAVELENGTHS, fwhm=[9] * 10),
        _by_band("IMAGERY", CENTRAL_WAVELENGTH_UM=WAVELENGTHS / 1e3, FWHM_UM=[0.009] * 10),
        lambda f: [
            e(f)
            for e in (_by_band(wavelength=WAVELENGTHS), _by_band("IMAGERY", FWHM_UM=[0.009] * 10))
        ],
    ],
)
def test_wavelengths_and_widths_in_a_geotiff_s_tags(tmp_path, edit):
    scene = read_cube(b.raster(tmp_path / "a.tif", edit=edit))
    assert_allclose([scene.wavelengths, scene.fwhm], [WAVELENGTHS, [9] * 10])


def test_wavelengths_in_an_aux_file_and_stale_ones(tmp_path):
    item = f'<MDI key="wavelength">{braces(WAVELENGTHS)}</MDI>'
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset><Metadata>{item}</Metadata></PAMDataset>")
    assert_allclose(
        read_cube(b.raster(tmp_path / "b.tif").rename(tmp_path / "a.tif")).wavelengths, WAVELENGTHS
    )
    with pytest.warns(UserWarning, match="do not suit its bands"):
        scene = read_cube(b.raster(tmp_path / "b.tif", CUBE[..., :5]).replace(tmp_path / "a.tif"))
    assert scene.wavelengths is None


@pytest.mark.parametrize("n_bands", [1, 3, 9])
def test_an_alpha_band_is_a_mask(tmp_path, n_bands):
    def edit(file):
        file.colorinterp = [
            ColorInterp.gray,
            *[ColorInterp.undefined] * (n_bands - 1),
            ColorInterp.alpha,
        ]

    shown = CUBE[..., :1] > 0.2
    path = b.raster(
        tmp_path / "a.tif", np.dstack([COUNTS[..., :n_bands], shown * np.int16(32767)]), edit
    )
    assert_array_equal(read_cube(path).data, np.where(shown, COUNTS[..., :n_bands], np.nan))


def test_the_fourth_of_four_bytes_is_a_band_if_it_holds_an_image(tmp_path):
    values = (COUNTS[..., :4] // 40).astype("u1")
    values[0, 0, 3] = 0
    assert_array_equal(read_cube(b.raster(tmp_path / "a.tif", values)).data, values)


@pytest.mark.parametrize(
    "options", [{}, {"imagej": True}, {"bigtiff": True, "byteorder": ">", "compression": "zlib"}]
)
def test_a_tiff_with_one_band_a_page(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", CUBE.transpose(2, 0, 1), **options)
    assert_array_equal(read_cube(tmp_path / "a.tif").data, CUBE)


def test_overviews_are_no_pages(tmp_path):
    with rasterio.open(b.raster(tmp_path / "a.tif", CUBE[..., 0]), "r+") as file:
        file.build_overviews([2])
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
            file.write_mask(True)
    assert_array_equal(read_cube(tmp_path / "a.tif").data, CUBE[..., :1])


IMAGE = make_scene(3, image_shape=(30, 40), n_bands=50, random_state=0).cube


@pytest.mark.parametrize(
    ("name", "save", "axis"),
    [
        ("a.npy", np.save, 0),
        ("a.npy", np.save, 1),
        ("a.mat", lambda path, values: savemat(path, {"x": values}), 0),
        ("a.tif", tifffile.imwrite, 2),
    ],
)
def test_where_nothing_says_the_axis_the_values_get_a_warning(tmp_path, name, save, axis):
    save(tmp_path / name, np.ascontiguousarray(np.moveaxis(IMAGE, 2, axis)))
    with pytest.warns(UserWarning, match=f"band_axis={axis} or --band-axis {axis}"):
        assert read_cube(tmp_path / name).data.shape != IMAGE.shape
    assert_array_equal(read_cube(tmp_path / name, band_axis=axis).data, IMAGE)


def test_a_format_that_knows_its_axes_takes_none(tmp_path):
    for path in (b.envi(tmp_path / "a"), b.raster(tmp_path / "b.tif")):
        with pytest.raises(ValueError, match="Give no band_axis"):
            read_cube(path, band_axis=0)


def test_the_pixel_order_of_a_matlab_matrix(tmp_path):
    savemat(tmp_path / "a.mat", {"Y": CUBE.reshape(48, 10).T, "H": 6, "W": 8})
    assert_array_equal(read_cube(tmp_path / "a.mat").data, CUBE)
    savemat(tmp_path / "a.mat", {"Y": IMAGE.reshape(1200, 50, order="F").T, "H": 30, "W": 40})
    with pytest.warns(UserWarning, match="down the columns"):
        assert_array_equal(read_cube(tmp_path / "a.mat").data, IMAGE)
    savemat(tmp_path / "a.mat", {"x": CUBE.transpose(2, 0, 1), "wavelength": WAVELENGTHS})
    assert_array_equal(read_cube(tmp_path / "a.mat").data, CUBE)


@pytest.mark.parametrize("source", ["a.tif", "a.jp2", "a.img"])
def test_jpeg_2000_and_vrt(tmp_path, source):
    if source == "a.img":
        write_maps(tmp_path / source, COUNTS, like={"crs": "EPSG:32611", "transform": b.GRID})
    else:
        b.raster(tmp_path / source, COUNTS)
    rasterio.shutil.copy(tmp_path / source, tmp_path / "v.vrt", driver="VRT")
    for name in (source, "v.vrt"):
        scene = read_cube(tmp_path / name)
        assert_array_equal(scene.data, COUNTS)
        b.assert_placed(scene)
    assert tmp_path / source in scene.files
    (tmp_path / source).write_bytes((tmp_path / source).read_bytes()[:-200])
    with pytest.raises(ValueError, match=f"{source}: .*truncated"):
        read_cube(tmp_path / "v.vrt")
    (tmp_path / source).unlink()
    with pytest.raises(FileNotFoundError, match=source):
        read_cube(tmp_path / "v.vrt")


def test_a_vrt_s_bands_keep_their_own_type_and_no_data(tmp_path):
    b.raster(tmp_path / "a.tif", COUNTS)
    bands = "".join(
        f'<VRTRasterBand dataType="{kind}" band="{n}">'
        f"<NoDataValue>{COUNTS[0, n, n - 1]}</NoDataValue>"
        '<SimpleSource><SourceFilename relativeToVRT="1">a.tif</SourceFilename>'
        f"<SourceBand>{n}</SourceBand></SimpleSource></VRTRasterBand>"
        for n, kind in ((1, "Int16"), (2, "Float32"))
    )
    (tmp_path / "v.vrt").write_text(
        f'<VRTDataset rasterXSize="8" rasterYSize="6">{bands}</VRTDataset>'
    )
    expected = COUNTS[..., :2].astype(float)
    expected[0, 1, 0] = expected[0, 2, 1] = np.nan
    assert_array_equal(read_cube(tmp_path / "v.vrt").data, expected)


def test_no_vrt_leads_to_the_network(tmp_path, server):
    def vrt(name, source):
        (tmp_path / name).write_text(
            '<VRTDataset rasterXSize="8" rasterYSize="6"><VRTRasterBand dataType="Byte" band="1">'
            f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename>'
            "</SimpleSource></VRTRasterBand></VRTDataset>"
        )
        return tmp_path / name

    b.raster(tmp_path / "a.tif")
    vrt("a.tif.ovr", f"/vsicurl/{server.url}/a.tif")
    for source in (f"{server.url}/a.tif", "a.tif.ovr", "a.tif", "v.vrt", "HDF5:a.h5:x"):
        with pytest.raises(ValueError, match=r"local file|network|itself|plain file"):
            read_cube(vrt("v.vrt", source))
    assert server.requests == []


@pytest.mark.parametrize("name", ["m.tif", "m.img"])
def test_rpcs_reach_the_maps(tmp_path, name):
    one = [1.0] + [0.0] * 19
    rpcs = RPC(
        0, 100, 50, 0.1, one, [0, 0, -1.0] + [0] * 17, 3, 3, 10, 0.2, one, [0, 1.0] + [0] * 18, 4, 4
    )
    scene = read_cube(b.raster(tmp_path / "a.tif", crs=None, transform=None, rpcs=rpcs))
    write_maps(tmp_path / name, CUBE, like=scene)
    found = read_cube(tmp_path / name).rpcs.to_dict()
    assert {k: v for k, v in rpcs.to_dict().items() if v is not None}.items() <= found.items()


@pytest.mark.parametrize(
    ("linear", "fits"),
    [((24, 18, 18, -24), True), ((30, 0, 0, 30), True), ((10, 0, 0, -30), True),
     ((8, 18, 6, -24), False), ((0, 30, -30, 0), False), ((30, 5, 0, -30), False)],
)  # fmt: skip
def test_envi_holds_a_transform_or_refuses_it(tmp_path, linear, fits):
    like = {"crs": "EPSG:32611", "transform": Affine(*linear[:2], 5e5, *linear[2:], 4.2e6)}
    if fits:
        write_maps(tmp_path / "m.img", CUBE, like=like)
        assert_allclose(
            read_cube(tmp_path / "m.img").transform[:6], like["transform"][:6], atol=1e-6
        )
    else:
        with pytest.raises(ValueError, match=r"Write a \.tif"):
            write_maps(tmp_path / "m.img", CUBE, like=like)
        assert not list(tmp_path.iterdir())


def test_what_described_the_old_file_goes_with_it(tmp_path):
    b.header(b.raster(tmp_path / "m.tif"), CUBE, DESCRIBED + "file type = TIFF")
    stale = ["m.tif.ovr", "m.tif.msk", "m.tif.aux.xml", "m.tfw", "n.img.hdr", "n.img.sta"]
    for name in [*stale, "m.txt"]:
        (tmp_path / name).write_text("old")
    for name in ("m.tif", "n.img"):
        write_maps(tmp_path / name, CUBE, overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {"m.tif", "m.txt", "n.img", "n.hdr"}


def test_labels_are_an_envi_classification(tmp_path):
    write_labels(tmp_path / "a.img", [[0, 1], [-1, 2]], names=["a", "b", "c"])
    with rasterio.open(tmp_path / "a.img") as file:
        assert file.tags(ns="ENVI")["file_type"] == "ENVI Classification"
        assert len(set(file.colormap(1).values())) == 3
    assert_array_equal(read_cube(tmp_path / "a.img").data[..., 0], [[0, 1], [np.nan, 2]])


@pytest.mark.parametrize("first_row", [0, 1])
def test_a_striped_fourth_band_is_no_alpha_band(tmp_path, first_row):
    cube = np.random.default_rng(0).integers(1, 200, (1024, 4, 4), dtype="u1")
    cube[first_row::2, :, 3] = 255
    assert_array_equal(read_cube(b.raster(tmp_path / "a.tif", cube), lazy=True).data, cube)
