"""Model files: what comes back, and what is refused."""

import json
import pickle
import zipfile
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import sklearn_unmix as su
from sklearn_unmix import io
from sklearn_unmix.datasets import make_scene
from tests.released.store import HERE, answers

SCENE = make_scene(3, image_shape=(8, 7), n_bands=24, random_state=0)
NAMES = ["soil", "=leaf", "вода"]


@pytest.fixture
def path(tmp_path):
    io.write_model(tmp_path / "m.unmix", su.FCLS(SCENE.endmembers).fit(SCENE.cube))
    return tmp_path / "m.unmix"


def round_trip(model, folder):
    io.write_model(folder / "m.unmix", model, overwrite=True)
    return io.read_model(folder / "m.unmix")


def rewrite(path, change=lambda manifest: None, **members):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | members
    manifest = json.loads(members["model.json"])
    change(manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, contents in (members | {"model.json": json.dumps(manifest)}).items():
            archive.writestr(name, contents)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_every_released_estimator_comes_back_with_the_same_answers(tmp_path):
    pickles = sorted(HERE.glob("0.2.0/*.pickle"))
    assert len(pickles) > 30
    cube = np.load(HERE / "0.2.0/scene.npy")
    for stored in pickles:
        model, _ = pickle.loads(stored.read_bytes())
        read = round_trip(model, tmp_path)
        assert type(read) is type(model)
        assert vars(read).keys() == vars(model).keys()
        assert_array_equal(answers(read, cube), answers(model, cube), err_msg=stored.name)


def test_a_pipeline_keeps_its_steps_names_and_wavelengths(tmp_path):
    io.write_library(
        tmp_path / "e.csv", SCENE.endmembers, wavelengths=SCENE.wavelengths, names=NAMES
    )
    library = io.read_library(tmp_path / "e.csv")
    model = make_pipeline(su.BandMask(), "passthrough", su.FCLS(library)).fit(SCENE.cube)
    read = round_trip(model, tmp_path)
    assert list(read.named_steps) == list(model.named_steps)
    assert list(read[-1].get_feature_names_out()) == NAMES
    assert_array_equal(read[-1].endmembers.wavelengths, library.wavelengths)
    assert_array_equal(read.transform(SCENE.cube), model.transform(SCENE.cube))
    assert_array_equal(clone(read).fit_transform(SCENE.cube), model.transform(SCENE.cube))
    with zipfile.ZipFile(tmp_path / "m.unmix") as archive:
        assert tmp_path.name not in archive.read("model.json").decode()


@pytest.mark.parametrize(
    "model",
    [
        su.FCLS(pd.DataFrame(SCENE.endmembers, NAMES, SCENE.wavelengths)),
        su.FCLS(np.ma.masked_array(SCENE.endmembers, False)),
        su.FCLS(FrozenEstimator(su.SPA().fit(SCENE.cube))),
        su.VCA(np.int64(3), random_state=np.random.RandomState(3)),
        su.VCA(random_state=np.random.default_rng(3)),
        su.MESMA(SCENE.endmembers.tolist(), pd.Series(NAMES)),
        su.MESMA(SCENE.endmembers, [name.encode() for name in NAMES]),
        su.GTVMBOUnmixer(gamma=np.inf, random_state=0),
    ],
    ids=["frame", "masked", "frozen", "state", "generator", "series", "bytes", "infinity"],
)
def test_parameters_of_other_types_still_refit(model, tmp_path):
    model = clone(model).fit(SCENE.cube)
    read = clone(round_trip(model, tmp_path)).fit(SCENE.cube)
    model = clone(model).fit(SCENE.cube)
    assert_array_equal(read.transform(SCENE.cube), model.transform(SCENE.cube))
    assert_array_equal(read.get_feature_names_out(), model.get_feature_names_out())


def test_what_cannot_be_stored_is_named_and_nothing_is_lost(path):
    before = path.read_bytes()
    pixels = SCENE.cube.reshape(-1, 24)
    model = su.SPA().fit(pixels)
    for problem, error, words in [
        (make_pipeline(su.SPA(), PCA(2)).fit(pixels), TypeError, r"model\['pca'\] is a sklearn"),
        (GridSearchCV(su.SPA(), {}, cv=2).fit(pixels), TypeError, "Write its best_estimator_"),
        (type("FCLS", (su.FCLS,), {})().fit(pixels), TypeError, "pickle or skops"),
        (su.SPA(), NotFittedError, "not fitted"),
    ]:
        with pytest.raises(error, match=words):
            io.write_model(path, problem, overwrite=True)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        io.write_model(path, model)
    with pytest.raises(TypeError, match="the path first"):
        io.write_model(model, path)
    assert path.read_bytes() == before


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_reading_runs_no_code(path, tmp_path):
    trap = Trap(tmp_path / "ran")
    (tmp_path / "p.unmix").write_bytes(pickle.dumps(trap))
    with pytest.raises(ValueError, match="seems to be a pickle"):
        io.read_model(tmp_path / "p.unmix")
    stream = BytesIO()
    np.save(stream, np.array([trap], dtype=object))
    rewrite(path, **{"0.npy": stream.getvalue()})
    with pytest.raises(ValueError, match="damaged"):
        io.read_model(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m["model"].update({"class": "os.system"}), "asks for the class 'os.system'"),
        (lambda m: m["model"].update({"class": "identify"}), "asks for the class 'identify'"),
        (lambda m: m["model"].update(type="function"), "asks for the type 'function'"),
        (lambda m: m["model"]["state"].update(transform=1), "would replace FCLS.transform"),
        (lambda m: m["model"]["state"].update(__class__=1), "would replace"),
        (lambda m: m["model"].update(state={}), "damaged"),
        (lambda m: m.update(model=[1]), "damaged"),
        (lambda m: m.update(format_version=2), "version 2 .* Upgrade"),
        (lambda m: m.update(format="other"), "no model file"),
    ],
)
def test_a_changed_manifest_is_refused(path, change, words):
    rewrite(path, change)
    with pytest.raises(ValueError, match=f"m.unmix: .*{words}"):
        io.read_model(path)


def test_a_cache_folder_is_neither_written_nor_read(tmp_path):
    model = su.GTVMBOUnmixer(memory=str(tmp_path / "cache"), random_state=0).fit(SCENE.cube)
    assert round_trip(model, tmp_path).memory is None
    assert model.memory is not None
    rewrite(tmp_path / "m.unmix", lambda m: m["model"]["state"].update(memory="theirs"))
    assert io.read_model(tmp_path / "m.unmix").memory is None


def test_damage_is_an_error_or_changes_nothing(path):
    whole = path.read_bytes()
    expected = io.read_model(path).transform(SCENE.cube)
    errors = []
    for place in range(0, len(whole), 23):
        flipped = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        for contents in (whole[:place], flipped):
            path.write_bytes(contents)
            try:
                assert_array_equal(io.read_model(path).transform(SCENE.cube), expected)
            except ValueError as error:
                errors.append(str(error))
    assert len(errors) > len(whole) / 23
    assert all(error.startswith(str(path)) for error in errors)


def test_foreign_files_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", a=[1])
    (tmp_path / "b.csv").write_text("a,b")
    for name in ("a.npz", "b.csv"):
        with pytest.raises(ValueError, match="no model file of sklearn-unmix"):
            io.read_model(tmp_path / name)
    with pytest.raises(ValueError, match=r"holds no model\.unmix"):
        io.read_model(HERE / "0.2.0/output")
