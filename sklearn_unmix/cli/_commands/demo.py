"""``demo``: unmix a generated scene, and compare the result with its truth."""

from pathlib import Path

import numpy as np

from ... import metrics, plotting
from ...blind import GTVMBOUnmixer
from ...datasets import make_scene
from .._folder import draft_folder
from .._messages import say
from .._outputs.overview import new_figure, save_figure
from .._outputs.record import write_record
from .._state import Run

_N_MATERIALS = 4


def main(run: Run) -> None:
    """Print the errors, and draw the true and the found maps and spectra."""
    folder = Path(run.options.output or "demo").expanduser().absolute()
    # The figure comes first, so that a missing matplotlib is reported before the fit.
    figure = new_figure(figsize=(13, 4.4), dpi=90, layout="constrained")
    with draft_folder(folder, [], run.options.overwrite) as draft:
        scene = make_scene(_N_MATERIALS, image_shape=(96, 96), snr=25, random_state=0)
        say("Unmixing a generated scene of 96 x 96 pixels and 200 bands (the first run compiles)")
        model = GTVMBOUnmixer(_N_MATERIALS, random_state=0)
        maps = model.fit_transform(scene.cube)
        order = metrics.match_components(scene.endmembers, model.components_)
        rmse = metrics.abundance_rmse(scene.abundances, maps)
        angle = metrics.spectral_angle(scene.endmembers, model.components_)

        left, right = figure.subfigures(1, 2, width_ratios=[1.5, 1])
        names = [str(number + 1) for number in range(_N_MATERIALS)]
        titles = [f"{kind} map {name}" for kind in ("true", "found") for name in names]
        both = np.dstack([scene.abundances, maps[..., order]])
        plotting.plot_abundances(both, titles, axes=left.subplots(2, _N_MATERIALS))
        ax = right.subplots()
        plotting.plot_endmembers(model.components_[order], scene.wavelengths, names, ax=ax)
        ax.plot(scene.wavelengths, scene.endmembers.T, "k:", linewidth=1)
        ax.set(title="found spectra, and the true ones dotted", ylabel="reflectance")
        save_figure(figure, draft / "overview.png")
        write_record(draft, run, {"abundance_rmse": rmse, "spectral_angle": angle}, [], [])
    print(f"abundance RMSE: {rmse:.4f}")
    print(f"mean spectral angle: {angle:.2f} degrees")
    print(f"picture: {folder / 'overview.png'}")
