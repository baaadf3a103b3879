"""
One label a pixel
=================

The fields of Salinas-A hardly mix, so clustering suits them better than unmixing.
"""

import matplotlib.pyplot as plt

from sklearn_unmix import NLTVClusterer
from sklearn_unmix.datasets import fetch_salinas_a
from sklearn_unmix.metrics import overall_accuracy
from sklearn_unmix.plotting import plot_labels

scene = fetch_salinas_a()
labels = NLTVClusterer(6, random_state=0).fit_predict(scene.cube)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
plot_labels(scene.labels, scene.names, ax=left).set_title("reference")
plot_labels(labels, ax=right).set_title(f"accuracy {overall_accuracy(scene.labels, labels):.2f}")
plt.show()
