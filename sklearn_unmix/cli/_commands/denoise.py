"""``denoise``: remove noise from a cube."""

from functools import partial

from .._fitting import fit
from .._inputs.pixels import read_pixels
from .._methods import make_model
from .._outputs.record import recorded_folder
from .._outputs.results import write_denoised
from .._outputs.summary import print_fit_and_folder
from .._state import Run, SceneState
from .._stored_model import StoredModel, store_model


def main(run: Run) -> None:
    """Read the scene, fit the denoiser, and write the denoised cube with its wavelengths."""
    model = make_model(run.options)
    with read_pixels(run.scenes[0], run.options) as scene:
        fit(model, scene)
        write_results(run, scene, store_model(run, scene, model))


def write_results(run: Run, scene: SceneState, stored: StoredModel) -> None:
    """Denoise a scene, and write its folder."""
    with recorded_folder(run, scene, stored, partial(print_fit_and_folder, scene)) as draft:
        write_denoised(draft, scene, stored.estimator)
