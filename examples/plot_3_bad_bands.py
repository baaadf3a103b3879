"""
Leave the bad bands in
======================

Jasper Ridge's publishers removed 26 of its 224 bands. Here :class:`~sklearn_unmix.CUSAL` gets all
of them. The crosses are the removed ones.

A weight says how well a band is fitted. Dead bands get zero, and noisy ones little. A band that
holds almost no signal, and little noise either, is fitted well and does no harm.
"""

import matplotlib.pyplot as plt

from sklearn_unmix import CUSAL, ArchetypalAnalysis
from sklearn_unmix.datasets import fetch_jasper_ridge
from sklearn_unmix.plotting import plot_abundances, plot_band_weights

scene = fetch_jasper_ridge(all_bands=True)
model = CUSAL(ArchetypalAnalysis(4, normalize=True, random_state=0))
maps = model.fit_transform(scene.cube)

plot_band_weights(model.band_weights_, marked=~scene.good_bands)
plot_abundances(maps)
plt.show()
