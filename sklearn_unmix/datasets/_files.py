"""Real files as they were delivered, for the guides."""

import filecmp
from os import PathLike
from pathlib import Path
from typing import Literal

from .._base.parameters import one_of
from . import _listings
from ._download import hash_file, locate, write_checked

# Each sample's files, and their folder within SKLEARN_UNMIX_DATA.
_SAMPLES = {
    "berlin": (_listings.BERLIN, "measured/berlin"),
    "corn": (_listings.CORN, "formats/envi"),
    "landsat": (_listings.LANDSAT, "formats/landsat"),
    "metals": (_listings.METALS, "laboratory"),
    "minerals": (_listings.MINERALS, "formats/libraries"),
    "powders": (_listings.POWDERS, "measured/powders"),
}


def fetch_files(
    name: Literal["berlin", "corn", "landsat", "metals", "minerals", "powders"],
    folder: str | PathLike[str] | None = None,
    *,
    download_if_missing: bool = True,
) -> Path:
    """Copy a few real files into a folder, to try the readers and the command on.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    name : {"berlin", "corn", "landsat", "metals", "minerals", "powders"}
        The name of the sample.

        - ``"berlin"`` is a part of the Berlin-Urban-Gradient of Okujeni, van der Linden and
          Hostert. It has a simulated EnMAP ``scene``, a ``library`` with classes, and the cover
          ``fractions``.
        - ``"corn"`` is PlantCV's image of a kernel, in a camera's counts.
        - ``"landsat"`` is RStoolbox's crop of a Landsat 5 product.
        - ``"metals"`` are the absorbances that Wentzell, Andrews and Kowalski measured on 26
          solutions of chromium, nickel and cobalt, five times each. New in 0.3.0.
        - ``"minerals"`` is a USGS library, as WISER ships it.
        - ``"powders"`` are the spectra that Baschetti et al. measured on a clay, a basalt and nine
          weighed mixtures of them, three times each.
    folder : str or path, optional
        The folder to copy into. By default it is ``name``, in the current folder. No file in it
        is replaced.
    download_if_missing : bool, default=True
        See :func:`fetch_samson`.

    Returns
    -------
    Path
        The folder.
    """
    one_of(*_SAMPLES).check(name, "name")
    sources, subfolder = _SAMPLES[name]
    target = Path(folder or name).expanduser()
    copies = {
        target / file: locate(f"{name}/{file}", download_if_missing, subfolder, source)
        for file, source in sources.items()
    }
    for copy, original in copies.items():
        if copy.exists() and not filecmp.cmp(copy, original, shallow=False):
            raise FileExistsError(f"{copy} exists, and is another file. Give another folder.")
    for copy, original in copies.items():
        if copy.exists():
            continue
        try:
            with original.open("rb") as file:
                write_checked(file, copy, hash_file(original))
        except OSError as error:
            raise OSError(f"Could not write {copy}: {error}. Give another folder.") from error
    return target
