"""Run benchmarks, print their tables, and rewrite them in doc/results/."""

import argparse
import warnings
from importlib import import_module

from .report import RESULTS, machine

PARTS = ("fcls", "gtvmbo", "blind", "nmftv", "nltv", "rsfoba", "cusal", "large", "startup")
PARTS += ("classes", "labels", "minerals", "measured", "rare", "stability", "command", "on_scene")
PARTS += ("zones", "laboratory", "counts")
PARTS += ("many_scenes", "classifier")
PARTS += ("scale",)
SWEEPS = ("sweeps.gtvmbo", "sweeps.others", "sweeps.without_reference")
SLOW = ("bands", "libraries", "neighbors", "sweeps", *SWEEPS)

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {PARTS + SLOW}; by default the first {len(PARTS)}"
    )
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - {*PARTS, *SLOW}:
        parser.error(f"there is no benchmark {sorted(unknown)}")
    warnings.simplefilter("ignore")  # the papers' settings stop at their iteration counts
    for part in [one for name in parts for one in (SWEEPS if name == "sweeps" else [name])]:
        blocks = []
        for block in import_module(f"benchmarks.{part}").run():
            print(block, flush=True)
            blocks.append(block)
        blocks.append(f"Measured by ``python -m benchmarks {part}`` on {machine()}.\n")
        (RESULTS / f"{part}.inc").write_text("\n".join(blocks), "utf-8")
