"""Name a file that we do not read by its first bytes, and say what to do with it."""

import codecs
import re
from pathlib import Path

from ._files import read_first_bytes, read_first_text

_TRANSLATE = "Convert it to GeoTIFF, for example with gdal_translate."
_UNPACK = "Unpack it, and give what it holds."
_PICTURE = (
    "A picture has lost the measured values. Give the scene that it was made from. If it does "
    "hold your data, save it as TIFF."
)
_USES = "--endmembers, --mask, --labels or --zones, or to read_labels or read_cube(mask=)"
_VECTOR = f"Its points and polygons need a scene to lie on. Give it to {_USES}."
_OTHER_VECTOR = f"Save its points or polygons as a GeoPackage, and give that to {_USES}."
_SHAPEFILE = "a part of a shapefile, which is a vector file"
_EXPORT = "Export a scene as ENVI or GeoTIFF, or spectra as CSV."
_TABLE = "Save its table of spectra as CSV or .xlsx."
_WORKBOOK = "read_library reads the spectra in an .xlsx workbook. Save any other kind as .xlsx."
_DOWNLOAD = "Download the file itself again."
_TEXT = rb"(?:\xef\xbb\xbf)?\s*"  # what may come before the first word
_XML = _TEXT + rb"(?:<\?xml[^>]*>\s*)?"
_ZIP = rb"PK\x03\x04.*"

# A pattern for the file's start, what such a file is, and what to do. The first match counts.
_FOREIGN = (
    (
        rb"\x0e\x03\x13\x01",
        "an HDF4 file, as MODIS, ASTER and Hyperion's level 1R are",
        "Convert it to HDF5 with h4toh5, or to GeoTIFF with a GDAL that has the HDF4 driver.",
    ),
    (rb"GRIB...[\x01\x02]", "a GRIB file", _TRANSLATE),
    (rb"EHFA_HEADER_TAG", "an ERDAS Imagine image", _TRANSLATE),
    (rb"(?:NITF|NSIF)0\d\.", "a NITF image", _TRANSLATE),
    (rb"PCIDSK  ", "a PCI Geomatics image", _TRANSLATE),
    (rb"LBLSIZE *=", "a VICAR image", _TRANSLATE),
    (rb"\s*Object\s*=\s*IsisCube", "an ISIS cube", _TRANSLATE),
    (rb'PRODUCT="\w{3}_', "an Envisat product", "Export it from SNAP as netCDF."),
    (rb"(?i:\s*ncols\s+\d+\s+nrows\s)", "an Esri ASCII grid", _TRANSLATE),
    (rb"SIMPLE  = +T", "a FITS file", "Read it with astropy, and save the cube as .npy."),
    (rb".{128}DICM", "a DICOM image", _EXPORT),
    (rb"\x1f\x8b\x08", "compressed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\0", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _UNPACK),
    (rb"\x1f\x9d[\x89-\x90]", "compressed with Unix's compress", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"PK\x07\x08", "one part of a split zip archive", _UNPACK),
    (rb"%PDF-\d", "a PDF document", "Give the data file that it describes."),
    (rb"\x89PNG\r\n", "a PNG picture", _PICTURE),
    (rb"\xff\xd8\xff[\xc0-\xfe]", "a JPEG picture", _PICTURE),
    (rb"GIF8[79]a", "a GIF picture", _PICTURE),
    (rb"BM....\0\0\0\0", "a BMP picture", _PICTURE),
    (rb"RIFF....WEBP", "a WebP picture", _PICTURE),
    (rb"\0\0\0.ftyp", "a video, or a HEIF or AVIF picture", _PICTURE),
    (rb"\0\0\x27\x0a\0{20}", _SHAPEFILE, _VECTOR),
    (
        rb"SQLite format 3\0.{52}GP",
        "a GeoPackage, which is usually a vector file",
        f"{_VECTOR} If it holds a raster, convert that to GeoTIFF.",
    ),
    (rb"SQLite format 3\0", "an SQLite database", _TABLE),
    (rb"fgb\x03fgb", "a FlatGeobuf vector file", _OTHER_VECTOR),
    (rb"LASF.{20}\x01[\0-\x05]", "a LAS point cloud", _EXPORT),
    (rb"PAR1\x15", "a Parquet table", _TABLE),
    (rb"ARROW1\0\0", "an Arrow or Feather table", _TABLE),
    (rb"RD[AX][23]\n", "a file of R's data", _EXPORT),
    (rb"\x80[\x02\x03][a-z(\]}]|\x80[\x04\x05]\x95", "a pickle, which is never loaded", _EXPORT),
    (rb"\n\n\xfe\xfe", "a Bruker OPUS file", _EXPORT),
    (rb"Spectral (?:Data|Exte) File", "a Thermo OMNIC file", _EXPORT),
    (rb"PEPE[23]D", "a PerkinElmer file", _EXPORT),
    (rb"WDF1\x01\0", "a Renishaw WiRE file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel workbook (.xls) or Office document", _TABLE),
    (_ZIP + rb"(?:xl/|opendocument\.spreadsheet)", "a workbook, such as Excel's", _WORKBOOK),
    (_ZIP + rb"(?:\[Content_Types\]|word/|ppt/|opendocument)", "an Office document", _TABLE),
    (rb"PK\x03\x04.{26}[^/\0]+\.npy", "NumPy's .npz archive", "Save the cube alone as .npy."),
    (rb"PK\x03\x04.{26}[^/\0]+\.kml", "a KMZ vector file", _OTHER_VECTOR),
    (rb"PK\x03\x04|.{257}ustar", "an archive, which cannot be given here", _UNPACK),
    (rb"version https://git-lfs", "a Git LFS pointer, and not the data", "Run git lfs pull."),
    (_XML + rb"(?i:<!doctype html|<html)", "a web page (HTML), such as a login form", _DOWNLOAD),
    (_XML + rb"<Error>", "a server's error message in XML", _DOWNLOAD),
    (
        _XML + rb"<(?:kml|gpx|\w+:FeatureCollection)\b",
        "a KML, GPX or GML vector file",
        _OTHER_VECTOR,
    ),
    (_XML + rb"<Dimap_Document", "a DIMAP description in XML", "Give its images instead."),
    (_TEXT + rb"<\?xml", "an XML document", "Give the data file that it describes."),
    (
        _TEXT + rb'\{\s*".*"stac_version"',
        "a STAC item in JSON",
        "Download the files that it lists.",
    ),
    (
        _TEXT + rb'\{.*"type"\s*:\s*"(?:Feature|(?:Multi)?Po(?:lygon|int))',
        "a GeoJSON vector file",
        _VECTOR,
    ),
    (
        _TEXT + rb'(?:\{\s*["}]|\[\s*(?:[\[{]|(?:"[^"]*"|-?\d[-+.\deE]*|NaN|null)\s*,))',
        "a JSON file",
        _EXPORT,
    ),
)
# These are read as scenes, and are foreign only where spectra are expected.
_SCENE = "Open a scene with read_cube, or save the spectra as CSV."
_SCENES = (
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _SCENE),
    (rb"\0\0\0\x0cjP  ", "a JPEG 2000 image", _SCENE),
    (rb"\x89HDF\r\n|CDF[\x01\x02\x05]", "an HDF5 or netCDF file", _SCENE),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _SCENE),
    (rb"\x93NUMPY", "NumPy's .npy file", _SCENE),
    (rb".{0,80}PDS_VERSION_ID|.*pds\.nasa\.gov/pds4", "a PDS label", _SCENE),
)


def describe_foreign(path: Path, for_spectra: bool = False) -> str | None:
    """Return what a file is and what to do with it, or None if its start is not in the table."""
    start = read_first_bytes(path, 4096)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell saves text
        start = read_first_text(path, 4096).encode()
    table = (_SCENES if for_spectra else ()) + _FOREIGN
    if path.suffix.lower() in (".dbf", ".prj", ".cpg"):  # these have no signature
        table += ((rb"", _SHAPEFILE, _VECTOR),)
    for pattern, kind, advice in table:
        if re.match(pattern, start, re.DOTALL):
            wanted = "spectra" if for_spectra else "a scene"
            return f"it is {kind}. We do not read that as {wanted}. {advice}"
    return None
