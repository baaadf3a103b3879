import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_unmix import FCLS, datasets
from sklearn_unmix.datasets import _download, _files
from sklearn_unmix.metrics import sre

BODY = bytes(range(256)) * 400


@pytest.fixture
def cache(server, tmp_path, monkeypatch):
    source = _download.Source("owner/repo/commit", "a.mat", hashlib.sha256(BODY).hexdigest())
    monkeypatch.setattr(_download, "SERVER", server.url)
    monkeypatch.setitem(_download.SOURCES, "a.mat", source)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "sklearn-unmix"


def test_downloads_once_and_again_if_damaged(server, cache):
    server.body = BODY
    with pytest.raises(FileNotFoundError, match="SKLEARN_UNMIX_DATA"):
        _download.locate("a.mat", False)
    assert _download.locate("a.mat", True) == _download.locate("a.mat", True) == cache / "a.mat"
    assert server.requests == ["/owner/repo/commit/a.mat"]
    (cache / "a.mat").write_bytes(b"damaged")
    assert _download.locate("a.mat", True).read_bytes() == BODY


@pytest.mark.parametrize("body", [BODY[:5000], BODY[::-1], b""], ids=["cut", "changed", "missing"])
def test_a_failed_download_leaves_nothing(server, cache, body):
    server.body, server.length = body, len(BODY)
    with pytest.raises(OSError, match=r"Could not download a\.mat"):
        _download.locate("a.mat", True)
    assert list(cache.glob("*")) == []


def test_a_full_disk_keeps_the_earlier_file(server, cache, file_size_limit):
    server.body = BODY
    cache.mkdir()
    (cache / "a.mat").write_bytes(b"earlier")
    with file_size_limit(4096), pytest.raises(OSError, match=r"sklearn-unmix.a\.mat: .*too large"):
        _download.locate("a.mat", True)
    assert [path.read_bytes() for path in cache.iterdir()] == [b"earlier"]


def test_a_full_disk_leaves_no_part_of_a_sample(server, cache, monkeypatch, file_size_limit):
    monkeypatch.setitem(_files._SAMPLES, "corn", ({"a.hdr": _download.SOURCES["a.mat"]}, "none"))
    server.body = BODY
    _files.fetch_files("corn", cache / "first")
    with file_size_limit(4096), pytest.raises(OSError, match=r"second.a\.hdr: .*too large"):
        _files.fetch_files("corn", cache / "second")
    assert list((cache / "second").iterdir()) == []
    assert (_files.fetch_files("corn", cache / "second") / "a.hdr").read_bytes() == BODY


def test_sample_files_are_copied_and_replace_nothing(server, cache, tmp_path, monkeypatch):
    sources = {"scene.hdr": _download.SOURCES["a.mat"]}
    monkeypatch.setitem(_files._SAMPLES, "corn", (sources, "formats/none"))
    monkeypatch.chdir(tmp_path)
    server.body = BODY
    for _ in range(2):
        assert (_files.fetch_files("corn") / "scene.hdr").read_bytes() == BODY
    assert server.requests == ["/owner/repo/commit/a.mat"]
    (tmp_path / "corn/scene.hdr").write_text("mine")
    with pytest.raises(FileExistsError, match="another folder"):
        _files.fetch_files("corn")
    assert (tmp_path / "corn/scene.hdr").read_text() == "mine"
    with pytest.raises(ValueError, match="'berlin' or"):
        _files.fetch_files("paris")


def test_real_scenes_match_their_references(samson, jasper, salinas, cuprite, usgs):
    for scene in (samson, jasper):  # transposed or misordered pixels would not
        shares = FCLS(scene.endmembers, sum_to_one=False).fit_transform(scene.cube)
        assert np.mean(shares.argmax(-1) == scene.abundances.argmax(-1)) > 0.8
    assert (salinas.cube.shape, salinas.labels.min(), salinas.labels.max()) == (
        (83, 86, 204),
        -1,
        5,
    )
    assert_allclose(cuprite.wavelengths, usgs.wavelengths[cuprite.bands], atol=40)  # other years
    assert [len(datasets.prune_library(usgs.spectra, angle)) for angle in (4.44, 10)] == [240, 62]


@pytest.mark.parametrize("name", ["scene", "squares_scene", "patchwork_scene", "bilinear_scene"])
def test_generated_scenes_are_what_they_say(name):
    make = getattr(datasets, f"make_{name}")
    scene = make(snr=17, random_state=0)
    assert sre(scene.clean, scene.cube) == pytest.approx(17, abs=0.1)
    assert_allclose(scene.abundances.sum(axis=-1), 1)
    assert np.allclose(scene.clean, scene.abundances @ scene.endmembers) == (
        name != "bilinear_scene"
    )
    assert_array_equal(make(snr=17, random_state=0).cube, scene.cube)


@pytest.mark.usefixtures("usgs")
def test_cuprite_s_kaolinite_absorbs_where_it_should(cuprite):
    near = np.abs(cuprite.wavelengths - 2200) < 100
    assert abs(cuprite.wavelengths[near][cuprite.cube[42, 6, near].argmin()] - 2205) < 12


def test_sharpness_makes_the_bilinear_scene_pure_and_keeps_its_classes():
    soft, sharp = (
        datasets.make_bilinear_scene(image_shape=(40, 40), sharpness=value, random_state=0)
        for value in (1, 50)
    )
    assert np.mean(soft.abundances.max(axis=-1) < 0.9) > 0.3
    assert np.mean(sharp.abundances.max(axis=-1) < 0.9) < 0.03
    assert np.array_equal(soft.labels, sharp.labels)
