"""
A laboratory's powders, tables and camera
=========================================

First a spectrometer's files of weighed powders, from Baschetti et al., and then an image from a
laboratory's camera. :doc:`/powders` has the options and the limits.

Each ``run("...")`` below is ``sklearn-unmix ...`` in a shell.
"""

# %%
# From a folder of spectra to tables
# ----------------------------------
# A clay, Nau-1, was mixed with a basalt, FV7. Each sample was measured three times, and its file's
# name gives the percentages. Average the repeats, and save the pure and the mixed samples apart.

import csv
import shlex

import matplotlib.pyplot as plt
import numpy as np

from sklearn_unmix.cli import main
from sklearn_unmix.datasets import fetch_files
from sklearn_unmix.io import read_library, write_library


def run(command):
    assert main(shlex.split(command)) == 0


files = read_library(fetch_files("powders", "laboratory/spectra"))
samples = np.array([path.name.rpartition("_")[0] for path in files.files])
weighed = np.arange(10, 100, 10)
tables = {
    "pure": {"clay": "Nau-1", "basalt": "FV7"},
    "mixed": {f"clay{share}": f"Nau-1_{share}_FV7_{100 - share}" for share in weighed},
}
for table, rows in tables.items():
    means = [files.spectra[samples == sample].mean(axis=0) for sample in rows.values()]
    path = f"laboratory/{table}.csv"
    write_library(path, means, wavelengths=files.wavelengths, names=list(rows), overwrite=True)

# %%
# Unmix them
# ----------
# In a powder a little of a dark grain hides much of a bright one, so the linear default is far off.
# Hapke's model allows for that. It gives shares of the grains' cross-section, and a weighed
# standard or two turn those into shares of the mass.

with open("laboratory/standards.csv", "w") as file:
    file.write("sample,clay,basalt\nclay30,30,70\nclay70,70,30\n")
methods = {
    "linear": "",
    "hapke": "--method hapke",
    "calibrated": "--standards laboratory/standards.csv",
}
for name, options in methods.items():
    run(
        f"unmix laboratory/mixed.csv --endmembers laboratory/pure.csv {options} "
        f"-o laboratory/{name} --overwrite"
    )

# %%
# Check them
# ----------
# The errors leave the two standards out.

ax, errors = plt.subplots(figsize=(4.5, 4), layout="constrained")[1], {}
for name in methods:
    with open(f"laboratory/{name}/abundances.csv", encoding="utf-8-sig") as file:
        clay = np.array([100 * float(row["clay"]) for row in csv.DictReader(file)])
    errors[name] = np.sqrt(np.mean((clay - weighed)[~np.isin(weighed, [30, 70])] ** 2))
    print(f"{name}: off by {errors[name]:.1f} percentage points")
    ax.plot(weighed, clay, "o-", label=name)
assert errors["calibrated"] < 3 < errors["hapke"] < errors["linear"]
ax.plot([0, 100], [0, 100], "k:")
ax.set(xlabel="clay weighed (%)", ylabel="clay found (%)")
ax.legend()

# %%
# An image from a camera
# ----------------------
# This kernel of corn, from PlantCV, is in raw counts. A blind run needs no calibration, but its
# endmembers then carry the lamp's spectrum. With frames of a white panel and of no light, add
# ``--white white.hdr --dark dark.hdr``: they become reflectance, as in a library.
#
# There is no truth here. But the residual is well above the noise, and its map has a shape, so
# three spectra do not explain the whole kernel: try a larger ``-k``.

fetch_files("corn", "laboratory/corn")
run("unmix laboratory/corn/corn-kernel-hyperspectral.hdr -k 3 -o laboratory/kernel --overwrite")

ax = plt.subplots(figsize=(9, 11), layout="constrained")[1]
ax.imshow(plt.imread("laboratory/kernel/overview.png"))
ax.set_axis_off()
plt.show()
