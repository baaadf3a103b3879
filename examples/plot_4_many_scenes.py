"""
From two tiles to the cover of field plots
==========================================

A study has several tiles or dates, and some plots that were measured on the ground. This guide maps
two tiles with one model, takes each plot's mean cover, and checks it against the measurements.
:doc:`/many_scenes` and :doc:`/plots` have the options and the limits.

Each ``run("...")`` below is ``sklearn-unmix ...`` in a shell.
"""

# %%
# Make the study's files
# ----------------------
# You have these files already. Here they are made from the Berlin sample of Okujeni, van der Linden
# and Hostert. Its scene is cut into two tiles that overlap.

import json
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from sklearn_unmix import io
from sklearn_unmix.cli import main
from sklearn_unmix.datasets import fetch_files


def run(command):
    assert main(shlex.split(command)) == 0


fetch_files("berlin", "study")
whole = io.read_cube("study/scene.hdr")
left, top = whole.transform.c, whole.transform.f
for name, (first, last) in {"north": (0, 18), "south": (12, 30)}.items():  # rows of 30 m
    tile = io.read_cube(
        "study/scene.hdr", bounds=(left, top - 30 * last, left + 600, top - 30 * first)
    )
    bands = [f"{wavelength} nm" for wavelength in tile.wavelengths]
    io.write_maps(f"study/{name}.tif", tile.data, like=tile, names=bands, overwrite=True)

# %%
# The plots are squares of 75 m, so they cover parts of pixels. A GeoPackage or a shapefile from a
# GIS works as well as this GeoJSON file, in any coordinate system.

square = np.array([[0, 0], [75, 0], [75, -75], [0, -75], [0, 0]])
corners = [(left + x, top - y) for y in range(10, 820, 110) for x in range(10, 520, 110)]
features = [
    {
        "type": "Feature",
        "properties": {"plot": f"P{number}"},
        "geometry": {"type": "Polygon", "coordinates": [(square + corner).tolist()]},
    }
    for number, corner in enumerate(corners, 1)
]
crs = {"type": "name", "properties": {"name": whole.crs.to_wkt()}}
plots = {"type": "FeatureCollection", "crs": crs, "features": features}
Path("study/plots.geojson").write_text(json.dumps(plots))

# %%
# The sample's reference map stands in for the field survey. The table has a row for each plot, and
# a column for each class.

reference = io.read_cube("study/fractions.hdr", nodata=-99)
classes = ["roof", "pavement", "low vegetation", "tree", "soil", "other"]
truth = reference.data[..., [reference.band_names.index(name) for name in classes]]
truth[(truth < -1e-5).any(axis=2) | (abs(truth.sum(axis=2) - 1) > 0.02)] = np.nan
survey = io.zonal_means(truth, "study/plots.geojson", like=reference, column="plot")
with open("study/survey.csv", "w") as file:
    print("plot", *classes[:4], sep=",", file=file)
    for plot, cover, n_pixels in zip(survey.zones, survey.means, survey.n_pixels, strict=True):
        if n_pixels > 6:  # the reference knows the whole plot
            print(plot, *cover[:4].round(3), sep=",", file=file)

# %%
# Map both tiles with one model
# -----------------------------
# Without ``--together``, each tile would get its own fit, and a pixel that lies in both would get
# two answers. The warnings say how the library was brought onto the scene's bands and scale.

run(
    "unmix study/north.tif study/south.tif --together --library study/library.sli "
    "--classes 'level 2 class spectra names' -o study/cover --overwrite"
)
north, south = (io.read_cube(f"study/cover/{name}/abundances.tif") for name in ("north", "south"))
difference = np.abs(north.data[12:] - south.data[:6]).max()
print(f"largest difference where the tiles overlap: {difference:.4f}")
assert difference < 0.002

# %%
# A scene that comes later gets the same model with ``apply``. Here the whole scene plays that part.

run("apply study/cover study/scene.hdr -o study/later --overwrite")
assert np.abs(io.read_cube("study/later/abundances.tif").data[:18] - north.data).max() < 0.002

# %%
# Take the plots' cover, and check it
# -----------------------------------
# The table has a row for each plot in each tile. A plot that a tile does not show has no values
# there. The report compares each class with the survey, and with guessing the survey's mean.

run(
    "summarize study/cover --zones study/plots.geojson --id plot --reference study/survey.csv "
    "-o study/cover.csv --overwrite"
)
print(*Path("study/cover.csv").read_text().splitlines()[:4], sep="\n")

ax = plt.subplots(figsize=(10, 4), layout="constrained")[1]
ax.imshow(plt.imread("study/cover-accuracy.png"))
ax.set_axis_off()
plt.show()
