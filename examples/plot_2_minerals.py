"""
Which minerals are at Cuprite?
==============================

:class:`~sklearn_unmix.RSFoBa` chooses a few of the 498 USGS spectra. Scene and library are both
on AVIRIS's channels, so taking the scene's channels from the library is enough.

The alunite and the clays are what the site is known for. Read the other names with care: a
dark or featureless spectrum is often chosen for its overall shape.
"""

import matplotlib.pyplot as plt

from sklearn_unmix import RSFoBa
from sklearn_unmix.datasets import fetch_cuprite, fetch_usgs_library
from sklearn_unmix.plotting import plot_abundances, plot_endmembers

scene, library = fetch_cuprite(), fetch_usgs_library()
model = RSFoBa(library.spectra[:, scene.bands], names=library.names)
maps = model.fit_transform(scene.cube)
names = model.get_feature_names_out()
print("\n".join(names))

plot_abundances(maps, names)
plot_endmembers(model.components_, scene.wavelengths, names)
plt.show()
