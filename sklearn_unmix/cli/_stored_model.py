"""A fitted model together with all that the command needs to map another scene with it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._numerics.arrays import FloatArray
from ..io._files import check_path
from ..io._models import MODEL_FILE
from ..io._models.container import checksum, pack_model, read_model_file
from ..io._models.labeling import label_model
from ._inputs.folders import find_result_folders
from ._profile import Brightness, SceneProfile, add_residuals, profile_scene
from ._state import Run, SceneState

_COMMANDS = ("unmix", "cluster", "classify", "denoise")


@dataclass
class StoredModel:
    """The contents of a model file of the command."""

    estimator: Any
    command: str  # the one that fitted it, which decides what is written
    profile: SceneProfile
    names: list[str]  # of the materials or classes
    facts: dict[str, Any]  # those of run.json that belong to the model
    spectra: FloatArray | None  # a row for each name
    matches: FloatArray | None  # with --identify, each endmember's best spectrum
    keeps_unit: bool = False  # With --shares amount, no scene is rescaled by a guess.
    contents: bytes = field(init=False, repr=False)  # of the file

    @property
    def sha256(self) -> str:
        """Return the file's checksum. Maps with the same one can be compared."""
        return checksum(self.contents)


def store_model(
    run: Run, scene: SceneState, model: Any, fitted_on: list[str] | None = None
) -> StoredModel:
    """Return a model that has just been fitted on the scene, or on a sample of several."""
    names = getattr(scene, "names", [])
    spectra = getattr(model, "components_", getattr(scene, "spectra", None))
    pixels = scene.pixels.with_bands(model.used_bands_)
    profile = profile_scene(scene, pixels, fitted_on or [scene.name])
    profile = add_residuals(profile, pixels, model, spectra)
    facts = {key: value for key, value in scene.facts.items() if key != "bad_bands"}
    stored = StoredModel(model, run.options.command, profile, names, facts, spectra, scene.matches)
    stored.keeps_unit = run.options.shares == "amount"
    notes = {key: value for key, value in vars(stored).items() if key != "estimator"}
    notes["profile"] = profile._asdict()
    stored.contents = pack_model(label_model(model, profile.bands, names), notes)
    return stored


def find_model_file(name: str) -> Path:
    """Return the model file of an output folder, or say why the folder has none to use."""
    given = check_path(name)
    if given.is_file():
        return given
    if (given / MODEL_FILE).is_file():
        return given / MODEL_FILE
    results = find_result_folders(name)
    lacking = [result for result in results if not (result.path / MODEL_FILE).is_file()]
    if lacking and "model" in lacking[0].record:
        raise ValueError(f"{lacking[0].path / MODEL_FILE} is missing. Repeat that run.")
    if lacking and lacking[0].command == "demo":
        raise ValueError(f"{given} is from demo, which stores no model. Give a folder of unmix.")
    if lacking:
        release = lacking[0].record.get("versions", {}).get("sklearn-unmix", "0.2.0 or 0.1.0")
        raise ValueError(
            f"{lacking[0].path} holds no model, because release {release} wrote it. Models are "
            "stored since 0.3.0, and endmembers.csv is only a part of one. Repeat the run, whose "
            'options are under "arguments" in run.json, and apply the new folder.'
        )
    if len({result.record.get("model", {}).get("sha256") for result in results}) > 1:
        raise ValueError(
            f"Each scene in {given} has a model of its own. Give one of its subfolders, such as "
            f"{results[0].path}, or fit one model on all of the scenes with unmix --together."
        )
    return results[0].path / MODEL_FILE


def read_stored_model(path: Path) -> StoredModel:
    """Read a model file that the command wrote."""
    model, notes, contents = read_model_file(path)
    if notes is None:
        raise ValueError(
            f"{path} was written from Python, so it does not describe the scene that it was fitted "
            "on. Use it with io.read_model, or give an output folder of the command."
        )
    try:
        profile = SceneProfile(**notes["profile"])
        notes["profile"] = profile._replace(brightness=Brightness(*profile.brightness))
        stored = StoredModel(model, **notes)
        is_whole = stored.command in _COMMANDS and len(profile.used_bands) == model.n_features_in_
    except (AttributeError, LookupError, TypeError):
        is_whole = False
    if not is_whole:
        raise ValueError(f"{path}: this model file is damaged. Copy it again, or repeat its run.")
    stored.contents = contents
    return stored
