"""``demo``: unmix a generated scene, and compare with its truth."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from .. import metrics, plotting
from ..blind import GTVMBOUnmixer
from ..datasets import make_scene
from ._messages import say
from ._output import staged, write_record
from ._overview import _save, new_figure

_COUNT = 4


def demo(arguments: Namespace) -> None:
    """Print the errors, and draw the true and the found maps and spectra."""
    folder, figure = Path(arguments.output or "demo").expanduser().absolute(), new_figure(4.4)
    with staged(folder, [], arguments.overwrite) as draft:
        scene = make_scene(_COUNT, image_shape=(96, 96), snr=25, random_state=0)
        say("Unmixing a generated scene of 96 x 96 pixels and 200 bands (the first run compiles)")
        model = GTVMBOUnmixer(_COUNT, random_state=0)
        maps = model.fit_transform(scene.cube)
        order = metrics.match_components(scene.endmembers, model.components_)
        rmse = metrics.abundance_rmse(scene.abundances, maps)
        angle = metrics.spectral_angle(scene.endmembers, model.components_)

        left, right = figure.subfigures(1, 2, width_ratios=[1.5, 1])
        titles = [f"{kind} {i + 1}" for kind in ("true map", "found map") for i in range(_COUNT)]
        both = np.dstack([scene.abundances, maps[..., order]])
        plotting.plot_abundances(both, titles, axes=left.subplots(2, _COUNT))
        ax, names = right.subplots(), [str(i + 1) for i in range(_COUNT)]
        plotting.plot_endmembers(model.components_[order], scene.wavelengths, names, ax=ax)
        ax.plot(scene.wavelengths, scene.endmembers.T, "k:", linewidth=1)
        ax.set(title="found spectra, and the true ones dotted", ylabel="reflectance")
        _save(figure, draft / "overview.png")
        write_record(draft, arguments, [], abundance_rmse=rmse, spectral_angle=angle)
    print(f"abundance RMSE: {rmse:.4f}")
    print(f"mean spectral angle: {angle:.2f} degrees")
    print(f"picture: {folder / 'overview.png'}")
