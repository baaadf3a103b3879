"""Estimate how noisy a scene is, and how many materials it holds."""

from typing import Any, Literal

import numpy as np

from .._base.parameters import POSITIVE, Rule, one_of
from .._numerics.arrays import FloatArray
from .._runtime.threads import pool_threads
from .._scene import Scene, Statistics
from .._scene.reading import read_scene, require_usable_pixels
from .._scene.survey import resolve_count
from ._signals import count_by_hfc, count_by_hysime

_PROBABILITY = Rule("between 0 and 1", lambda value: POSITIVE.accepts(value) and value < 1)


def _read(X: Any) -> Scene:
    scene = read_scene(X)
    require_usable_pixels(scene)
    return scene


def estimate_noise(X: Any) -> FloatArray:
    """Estimate the standard deviation of each band's noise.

    With 20 bands or more, it is what a regression on the other bands leaves unexplained. That
    misses noise which neighboring bands share. With fewer than 1.5 pixels for each band, all bands
    get one level.

    With over 1,024 bands, or over 512 and so few pixels, each band is regressed on the principal
    components of every second band instead. That gives each band its own level, even from a few
    dozen pixels.

    With fewer bands, a regression would take signal for noise. A factor analysis is used if the
    bands are about twice the materials or more. Otherwise the bands get the level of the direction
    in which the pixels vary least, which on a real scene also holds some variation of materials.

    Parameters
    ----------
    X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
        The scene.

    Returns
    -------
    array of shape (n_bands,)
        In the scene's units. NaN for a band that is NaN everywhere.

    Examples
    --------
    >>> from sklearn_unmix.datasets import make_scene
    >>> scene = make_scene(random_state=0)
    >>> round(float((estimate_noise(scene.cube) / scene.noise_std).mean()), 1)
    1.0
    """
    with pool_threads():
        scene = _read(X)
        return scene.to_all_bands(np.sqrt(Statistics(scene).noise_variances))


def estimate_n_endmembers(
    X: Any, method: Literal["hysime", "hfc", "distinct"] = "hysime", *, false_alarm: float = 1e-5
) -> int:
    """Estimate the number of materials in a scene, or of its signals.

    Use ``"distinct"`` for the materials. On real scenes the other methods give several times the
    number that a person would name, because each way in which a material varies is a signal.

    Parameters
    ----------
    X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
        The scene.
    method : {"hysime", "hfc", "distinct"}, default="hysime"
        HySime, by Bioucas-Dias and Nascimento, counts the directions in which the signal is
        stronger than the noise. HFC, by Harsanyi, Farrand and Chang, counts the eigenvalues
        that the mean spectrum raises significantly. ``"distinct"`` counts signals where the scene
        is a linear mixture down to its noise. Elsewhere it adds archetypes for as long as each
        lies 4° from every mixture of the others, or down to 2° in a scene of little contrast.
        It counts look-alike materials, such as two crops, as one. It then adds up to ten rare
        materials, as ``rare_materials=True`` of :class:`ArchetypalAnalysis` does.

        .. versionadded:: 0.2.0
           The method ``"distinct"``.
    false_alarm : float, default=1e-5
        HFC's probability of counting an eigenvalue by chance.

    Returns
    -------
    int
        At least one.

    Examples
    --------
    >>> from sklearn_unmix.datasets import make_scene
    >>> estimate_n_endmembers(make_scene(5, random_state=0).cube, "distinct")
    5
    """
    one_of("hysime", "hfc", "distinct").check(method, "method")
    _PROBABILITY.check(false_alarm, "false_alarm")
    with pool_threads():
        if method == "distinct":
            return resolve_count(_read(X), "auto")
        statistics = Statistics(_read(X))
        if method == "hysime":
            return count_by_hysime(statistics.moment, statistics.mean)
        return count_by_hfc(statistics.moment, statistics.mean, false_alarm)
