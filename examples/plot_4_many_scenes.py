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
# The sample's reference map stands in for a field survey. The plots are squares of 45 m where that
# map has values, so they cover parts of pixels. A GeoPackage or a shapefile from a GIS works as
# well as this GeoJSON file, in any coordinate system.

reference = io.read_cube("study/fractions.hdr", nodata=-99)
is_known = ~np.isnan(reference.data).any(axis=2)
blocks = np.argwhere(is_known.reshape(15, 2, 10, 2).all(axis=(1, 3)))  # of 2 x 2 pixels
corners = [(left + 60 * col + 10, top - 60 * row - 10) for row, col in blocks]
square = np.array([[0, 0], [45, 0], [45, -45], [0, -45], [0, 0]])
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
# The survey's table has a row for each plot, and a column for each class.

survey = io.zonal_means(reference, "study/plots.geojson", like=reference, column="plot")
with open("study/survey.csv", "w") as file:
    print("plot", *reference.band_names, sep=",", file=file)
    for plot, cover in zip(survey.zones, survey.means, strict=True):
        print(plot, *cover.round(3), sep=",", file=file)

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

# %%
# Look at the report before you use a class's cover. Its ``mae`` should be well under
# ``baseline_mae``, and a large ``bias`` means that the class is mapped too high or too low.

ax = plt.subplots(figsize=(9, 6), layout="constrained")[1]
ax.imshow(plt.imread("study/cover-accuracy.png"))
ax.set_axis_off()
plt.show()
