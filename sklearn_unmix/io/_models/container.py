"""The model file: a zip archive of ``model.json`` and of the arrays that it refers to."""

import hashlib
import json
import math
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from ... import __version__
from ..._runtime.memory import require_memory
from .._files import PathLike, check_path, name_file_in_errors, read_first_bytes, report_damage

MODEL_FILE = "model.unmix"  # its name in an output folder
FORMAT_VERSION = 1
_FORMAT = "sklearn-unmix model"
_MANIFEST = "model.json"
_PICKLE_START = b"\x80"


class ModelFile(NamedTuple):
    """A model, and the ``notes`` that the command keeps with it. Python writes no notes."""

    model: Any
    notes: dict[str, Any] | None
    contents: bytes


def checksum(contents: bytes) -> str:
    """Return the SHA-256 of a model file, by which two folders show that they share a model."""
    return hashlib.sha256(contents).hexdigest()


def target_path(path: PathLike) -> Path:
    """Return the absolute path to write to, or explain arguments that are in the wrong order."""
    if hasattr(path, "fit"):
        raise TypeError("write_model takes the path first, and then the model.")
    return Path(path).expanduser().absolute()


def pack_model(model: Any, notes: dict[str, Any] | None = None) -> bytes:
    """Return the contents of a model file. The same model always gives the same bytes."""
    from .encoding import Encoder  # this imports scikit-learn, which the readers do not wait for

    encoder = Encoder()
    manifest = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "release": __version__,
        "model": encoder.encode_model(model),
        "notes": encoder.encode(notes, "notes"),
    }
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A new ZipInfo has a fixed date. Floats hardly shrink, so they are not compressed.
        text = json.dumps(manifest, indent=1)
        archive.writestr(zipfile.ZipInfo(_MANIFEST), text, zipfile.ZIP_DEFLATED)
        for name, array in encoder.arrays.items():
            stream = BytesIO()
            npy.write_array(stream, array, allow_pickle=False)
            method = zipfile.ZIP_STORED if array.dtype.kind == "f" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), stream.getbuffer(), method, compresslevel=1)
    return buffer.getvalue()


def read_model_file(path: PathLike) -> ModelFile:
    """Read a model file, or the one in an output folder."""
    from .decoding import Decoder

    file = check_path(path)
    if file.is_dir():
        if not (file / MODEL_FILE).is_file():
            raise ValueError(
                f"{file} holds no {MODEL_FILE}. The command writes one for each scene since "
                "release 0.3.0. Give the folder of one scene, or repeat the run."
            )
        file = check_path(file / MODEL_FILE)
    with name_file_in_errors(file):
        start = read_first_bytes(file)
        if not start.startswith(b"PK"):
            raise ValueError(_describe_foreign_file(start))
        with report_damage("model"), zipfile.ZipFile(file) as archive:
            has_manifest = _MANIFEST in archive.namelist()
            members = _read_members(archive) if has_manifest else {}
            manifest = json.loads(members[_MANIFEST]) if has_manifest else None
        if not (isinstance(manifest, dict) and manifest.get("format") == _FORMAT):
            raise ValueError(_describe_foreign_file(start))
        if manifest.get("format_version") != FORMAT_VERSION:
            raise ValueError(
                f"it has version {manifest.get('format_version')!r} of the model format, and this "
                f"release reads version {FORMAT_VERSION}. Upgrade sklearn-unmix."
            )
        decoder = Decoder(lambda name: _parse_array(members[name]))
        return ModelFile(*decoder.decode_manifest(manifest), file.read_bytes())


def _describe_foreign_file(start: bytes) -> str:
    if start.startswith(_PICKLE_START):
        return (
            "it is no model file, but seems to be a pickle, whose reading can run any code. If you "
            "trust it, load it with pickle or joblib, and pass the model to write_model."
        )
    return (
        "it is no model file of sklearn-unmix. Give a file that write_model wrote, or an output "
        "folder of the command."
    )


def _read_members(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Read every member to its end, where zipfile compares its checksum."""
    size = sum(member.file_size for member in archive.infolist())
    require_memory(2.0 * size, "This model", "The file may be damaged.")
    return {name: archive.read(name) for name in archive.namelist()}


def _parse_array(contents: bytes) -> np.ndarray:
    """Return the array of a .npy file. Its header is checked before any memory is taken."""
    stream = BytesIO(contents)
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if math.prod(shape) * dtype.itemsize != len(contents) - stream.tell():
        raise ValueError("an array has another size than its header says")
    array = npy.read_array(BytesIO(contents), allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)
