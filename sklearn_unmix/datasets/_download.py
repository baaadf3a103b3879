"""Find a data file on this machine, or download it from its pinned commit."""

import hashlib
import os
import shutil
import sys
import uuid
from http.client import HTTPException
from pathlib import Path
from typing import BinaryIO, NamedTuple
from urllib.request import urlopen

SERVER = "https://raw.githubusercontent.com"
TIMEOUT = 60  # seconds of silence


class Source(NamedTuple):
    """Where a file is published, and what it must contain."""

    commit: str
    path: str
    sha256: str
    edited: str = ""  # the hash of a copy that lacks a personal name, which serves too


_HYSU = "Germano-Pansini/SpectralUnmixing-Project/71f58cdc3e80af4856aaf3cc57bfb2c9b11246ef"
SOURCES = {
    "samson_1.mat": Source(
        "HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d",
        "data/samson/samson_1.mat",
        "1ebacaf7cd32bfc31c0ee3fd56c63a7f29a434893a8b45705fb59cd8a0c8beb6",
    ),
    "end3.mat": Source(
        "HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d",
        "data/samson/end3.mat",
        "ce768182ce5292390180f827ff5769112cf3d299f4e64ab43e950a310b7ec9fa",
    ),
    "jasperRidge2_R198.mat": Source(
        "HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d",
        "data/jasper/jasperRidge2_R198.mat",
        "0e4118a6452f6044978a8ca3762fb0f791115467904936d463c4e111e56e682e",
    ),
    "end4.mat": Source(
        "HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d",
        "data/jasper/end4.mat",
        "92f5697b43705802b904fd13ba99b6ce65a3d203682864abc3fbec922beec374",
    ),
    "JasperRidge2_F224_2.mat": Source(
        "EASPORTS14/Hyperspectral-unmixing/064bc2a97881b4bb3df61407e3c8999dd50f0924",
        "JasperRidge2_F224_2.mat",
        "999583e92fb0cd14f34183748182ddfac1aeabb1fa8e25e6920b8872d355d440",
    ),
    "SalinasA_corrected.mat": Source(
        "AngryCai/GraphConvSC/00d051f835dcf6d66c6c099a1c91c62ff76fa78c",
        "HSI_Datasets/SalinasA_corrected.mat",
        "d75684ed3ab71a1024cee0f9db9061f50a3523a92ff5edfbbb1eed976b9f1721",
    ),
    "SalinasA_gt.mat": Source(
        "AngryCai/GraphConvSC/00d051f835dcf6d66c6c099a1c91c62ff76fa78c",
        "HSI_Datasets/SalinasA_gt.mat",
        "17814c1d3296c0e29b27f320f2c4174d2a68adb87e376abe78f02923e2c2e454",
    ),
    "USGS_1995_Library.mat": Source(
        "ricardoborsoi/MUA_SparseUnmixing/089f5d61162807a5304759e293b132ed9d0d6ab4",
        "USGS_1995_Library.mat",
        "fe2be84e4da2abf6ab00091b36f30a1a8dd247d18a78146f61235c8b5229da63",
    ),
    "Rcuprite50x90x188.mat": Source(
        "LinaZhuang/NMF-QMV_demo/571b93010acc6fbd10aff3f3fe07b1172f2eeb09",
        "Rcuprite50x90x188.mat",
        "755772e67f6dd58d5bbcb650007f8e22198b46b27c7afcfe74f84b1d8abfc73a",
    ),
    "groundTruth_Cuprite_nEnd12.mat": Source(
        "Alex-CruzG/NEBEAE/b64034da343151002f21a3bcb263e83505f10170",
        "groundTruth_Cuprite_nEnd12.mat",
        "011be17bb753b7d608745d5130fbb1bf326a6cb984421207ef72091fc7a33503",
    ),
    "Full.tif": Source(
        _HYSU,
        "Dataset/HySpex/full_hs/Full.tif",
        "37a49d9e21df46fc7ae41f53167de0c2aceed06e028c48239893e206f8c4ccf8",
    ),
    "Full.hdr": Source(
        _HYSU,
        "Dataset/HySpex/full_hs/Full.hdr",
        "875404b13dfda7e3b77b9448f8e860f73457e3c47302fb85f9d9cc53d2e71e56",
    ),
    "masks.mat": Source(
        _HYSU,
        "Dataset/HySpex/all_targets_hs/TargetsROIs/masks.mat",
        "9976e1a83c85fd89e2956707432d9c9e16f13bec7b929d8e5cc0773dfc9a995b",
    ),
    "DLR_HySU_SVC_ASCII.txt": Source(
        _HYSU,
        "Dataset/spectral_libraries/SVC_data/DLR_HySU_SVC_ASCII.txt",
        "997d84bbb18dbfc51978b61de4c0d86095ba9331d1ded1697fc003e932e409f1",
    ),
    "DLR_HySU_HS_library_ASCII.txt": Source(
        _HYSU,
        "Dataset/spectral_libraries/HySpex_library/DLR_HySU_HS_library_ASCII.txt",
        "4b36521ee2ae002743f3c8a1d64f0eb1b00975bc66afd50c52f121580917794b",
    ),
}


def cache_folder() -> Path:
    """``sklearn-unmix`` in the user's cache folder."""
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    return (Path(root) if root else Path.home() / usual) / "sklearn-unmix"


def locate(
    name: str, download_if_missing: bool, subfolder: str = "", source: Source | None = None
) -> Path:
    """A checked copy: from ``SKLEARN_UNMIX_DATA`` or its subfolder, the cache, or the network."""
    source = source or SOURCES[name]
    url = f"{SERVER}/{source.commit}/{source.path}"
    by_hand = f"save {url} as {name} in a folder, and set SKLEARN_UNMIX_DATA to that folder"
    folder = os.environ.get("SKLEARN_UNMIX_DATA")
    within = (Path(subfolder, Path(name).name), name)
    places = [Path(folder, place).expanduser() for place in within] if folder else []
    if own := next(filter(Path.is_file, places), None):
        if hash_file(own) not in (source.sha256, source.edited):
            raise OSError(
                f"{own} is damaged or another version: its SHA-256 hash is not the expected "
                f"one. Remove it, or replace it by {url}."
            )
        return own
    cached = cache_folder() / name
    if cached.is_file() and hash_file(cached) == source.sha256:
        return cached
    if not download_if_missing:
        raise FileNotFoundError(
            f"There is no intact {name} in SKLEARN_UNMIX_DATA or in {cached.parent}. Pass "
            f"download_if_missing=True, or {by_hand}."
        )
    try:
        with urlopen(url, timeout=TIMEOUT) as response:
            write_checked(response, cached, source.sha256)
    except (OSError, HTTPException) as error:
        raise OSError(
            f"Could not download {name} to {cached}: {error}. Try again, or {by_hand}."
        ) from error
    return cached


def write_checked(stream: BinaryIO, target: Path, sha256: str) -> None:
    """Write a stream to a file. The file is replaced only once the copy has the right hash."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            shutil.copyfileobj(stream, file)
        if hash_file(partial) != sha256:
            raise OSError("what arrived is cut short or changed (wrong SHA-256 hash)")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def hash_file(path: Path) -> str:
    """Return the SHA-256 hash of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
