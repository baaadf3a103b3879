"""
Tune without a reference
========================

An unmixer's own ``score`` holds out bands, so a search needs nothing but the scene. The second
search shows what the true abundances would have chosen.
"""

import matplotlib.pyplot as plt
from sklearn.model_selection import GridSearchCV

from sklearn_unmix import NMFTV
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.model_selection import WholeScene, reference_scorer
from sklearn_unmix.plotting import plot_sweep

scene = make_scene(image_shape=(48, 48), n_bands=100, snr=10, random_state=0)
grid = {"lam_spatial": [0.0, 0.01, 0.03, 0.1, 0.3], "lam_spectral": [0.0, 1.0, 10.0]}
search = GridSearchCV(NMFTV(4, random_state=0), grid, cv=WholeScene())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
plot_sweep(search.fit(scene.cube), *grid, ax=left).set_title("held-out bands (dB)")
search.set_params(scoring=reference_scorer("sre")).fit(scene.cube, scene.abundances)
plot_sweep(search, *grid, ax=right).set_title("true abundances (dB)")
plt.show()
