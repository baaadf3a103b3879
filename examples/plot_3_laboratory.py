"""
A laboratory's solutions, powders and camera
============================================

This guide finds the concentrations in solutions, and then the composition of weighed powders. It
ends with an image from a laboratory's camera. :doc:`/laboratory` and :doc:`/powders` have the
options and the limits.

Each ``run("...")`` below is ``sklearn-unmix ...`` in a shell.
"""

# %%
# From solutions to mol/l
# -----------------------
# Wentzell, Andrews and Kowalski measured the absorbance of 26 solutions of chromium, nickel and
# cobalt, five times each. Save them as a table. Divide each pure solution's spectrum by its
# concentration, so that an amount of one is 1 mol/l.

import csv
import shlex

import matplotlib.pyplot as plt
import numpy as np
from scipy.io import loadmat

from sklearn_unmix.cli import main
from sklearn_unmix.datasets import fetch_files
from sklearn_unmix.io import read_library, write_library


def run(command):
    assert main(shlex.split(command)) == 0


def read_column(folder, name):
    with open(f"laboratory/{folder}/abundances.csv", encoding="utf-8-sig") as file:
        return np.array([float(row[name]) for row in csv.DictReader(file)])


stored = loadmat(fetch_files("metals", "laboratory") / "Inorfull.mat")
metals = ["Cr", "Ni", "Co"]
prepared = stored["CONC"]
molar = np.vstack([stored[f"Pure{metal}"] / stored[f"Pure{metal}CONC"] for metal in metals])
names = [f"solution {1 + row // 5} scan {1 + row % 5}" for row in range(len(prepared))]
options = {"wavelengths": stored["WAV"][0], "overwrite": True}
write_library("laboratory/solutions.csv", stored["DATA"], names=names, **options)
write_library("laboratory/molar.csv", molar, names=metals, **options)

# %%
# Concentrations do not sum to one, so ask for free amounts. Both ends of these spectra are very
# noisy, which the fit can learn. Last, calibrate on the five scans of every fourth solution.

is_standard = np.arange(len(prepared)) // 5 % 4 == 0
with open("laboratory/prepared.csv", "w", newline="") as file:
    rows = ([names[row], *prepared[row]] for row in np.flatnonzero(is_standard))
    csv.writer(file).writerows([["sample", *metals], *rows])
steps = {
    "free": "",
    "learned": "--set noise=learned",
    "standards": "--set noise=learned --standards laboratory/prepared.csv",
}
for name, options in steps.items():
    run(
        "unmix laboratory/solutions.csv --endmembers laboratory/molar.csv --shares amount "
        f"{options} -o laboratory/{name} --overwrite"
    )

# %%
# The errors below leave the standards out.

axes = plt.subplots(1, 3, figsize=(10, 3.4), sharex=True, sharey=True, layout="constrained")[1]
errors = {}
for name, ax in zip(steps, axes, strict=True):
    found = np.column_stack([read_column(name, metal) for metal in metals])
    errors[name] = np.sqrt(np.mean((found - prepared)[~is_standard] ** 2))
    print(f"{name}: off by {errors[name]:.5f} mol/l")
    ax.plot(prepared, found, ".", label=metals)
    ax.axline((0, 0), slope=1, color="k", linestyle=":")
    ax.set(title=name, xlabel="prepared (mol/l)")
assert errors["standards"] < errors["learned"] < errors["free"] / 3
axes[0].set_ylabel("found (mol/l)")
_ = axes[0].legend()

# %%
# Powders: from a folder of spectra to tables
# -------------------------------------------
# Baschetti et al. mixed a clay, Nau-1, with a basalt, FV7. Each sample was measured three times,
# and its file's name gives the percentages. Average the repeats, and save the pure and the mixed
# samples apart.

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
    clay = 100 * read_column(name, "clay")
    errors[name] = np.sqrt(np.mean((clay - weighed)[~np.isin(weighed, [30, 70])] ** 2))
    print(f"{name}: off by {errors[name]:.1f} percentage points")
    ax.plot(weighed, clay, "o-", label=name)
assert errors["calibrated"] < 3 < errors["hapke"] < errors["linear"]
ax.plot([0, 100], [0, 100], "k:")
ax.set(xlabel="clay weighed (%)", ylabel="clay found (%)")
_ = ax.legend()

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
