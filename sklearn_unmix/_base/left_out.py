"""Warn of rare materials for which a blind fit has no room."""

import numpy as np

from .._numerics.starts.anomalies import Anomaly
from .._runtime.hints import InputWarning
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.chunked import number_in_whole


def warn_about_left_out(left_out: list[Anomaly], count: int, scene: Scene, whole: Scene) -> None:
    """Say where these materials are, and which count would hold them beside ``count`` others.

    ``scene`` is what was fitted, which for a large Dask array is a sample of the ``whole``.
    """
    places = []
    rows = "samples" if whole.image_shape is None else "pixels"
    for anomaly in left_out:
        number = int(anomaly.numbers[0])
        if scene.n_pixels != whole.n_pixels:
            number = number_in_whole(number, whole)
        if whole.image_shape is None:
            place = f"number {number}"
        else:
            place = "row {}, column {}".format(*np.divmod(number, whole.image_shape[1]))
        places.append(f"{len(anomaly.numbers)} {rows}, of which the purest is {place}")
    kinds, them = ("material", "it") if len(places) == 1 else ("materials", "them")
    problem = (
        f"The {count} endmembers have no room for {len(places)} rare {kinds}, so the shares there "
        f"are wrong: {'; '.join(places)}. These places count from 0. To map {them} too, use"
    )
    needed = count + len(places)
    hint = f"n_components={needed}. To ignore {them}, use rare_materials=False."
    warn(InputWarning(problem, hint, f"-k {needed}, or leave -k out."))
