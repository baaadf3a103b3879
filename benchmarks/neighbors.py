"""PatchGraph: exact neighbours against pynndescent's."""

import time

from sklearn_unmix import PatchGraph
from sklearn_unmix.datasets import make_scene

from .report import table


def build(algorithm, side):
    cube = make_scene(6, image_shape=(side, side), n_bands=50, random_state=0).cube
    start = time.perf_counter()
    return PatchGraph(algorithm=algorithm).fit_transform(cube), time.perf_counter() - start


def run():
    build("exact", 30)
    build("pynndescent", 30)
    rows = []
    for side in (100, 300, 600, 1000):
        (exact, exact_time), (found, time_taken) = build("exact", side), build("pynndescent", side)
        rows.append(
            [f"{side**2:,}", exact_time, time_taken, found.multiply(exact).sum() / exact.sum()]
        )
    yield table(
        "Seconds for a PatchGraph",
        ["pixels", "exact", "pynndescent", "recall"],
        rows,
    )
