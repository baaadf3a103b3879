"""Archetypal analysis, made robust for real scenes."""

from functools import partial
from typing import Any, Literal

import numpy as np

from .._base.blind import BlindUnmixer
from .._base.parameters import make_rng
from .._base.protocol import Given
from .._numerics.sampling import brightness_order
from .._numerics.starts.robust_archetypes import MAX_ITER, N_STARTS, TOL, find_endmembers
from .._scene import Scene
from .._scene.survey import Survey


class ArchetypalAnalysis(BlindUnmixer):
    """Unmix blindly, with endmembers that are averages of the scene's own pixels.

    Archetypes are the mixtures of pixels whose own mixtures fit the scene best. They are
    found in the signal subspace from several starts, with a few isolated outliers set
    aside. Each is then replaced by the mean of the pixels that cannot be told from it, given
    how much its material varies. The endmembers cannot be purer than the purest pixels:
    for that, see :class:`MinVolume`. On most real scenes this is the default start of
    :class:`GTVMBOUnmixer` and :class:`NMFTV`.

    Parameters
    ----------
    n_components : int or "auto", default=3
        The number of endmembers. ``"auto"`` is the ``"distinct"`` count of
        :func:`estimate_n_endmembers`.
    normalize : bool, default=False
        Unmix spectra of unit length, which removes shading. Recommended for real scenes.
    shares : {"signal", "area"}, default="signal"
        What an abundance is a share of under ``normalize``: the pixel's signal, in which a dark
        material counts for less, or the ground that it covers.

        .. versionadded:: 0.2.0
    rare_materials : bool, default=True
        After the common materials, look through every pixel for groups that they cannot explain.
        Four pixels that agree are a material. Dead columns, stripes and spikes are not, and nothing
        is learned from them. With ``n_components="auto"``, up to ten rare materials are added. With
        a number, each takes the place of an endmember that lies within 4° of a mixture of the
        others. If there is no such endmember, a warning says where the material is.

        .. versionadded:: 0.3.0
    n_init : int, default=6
        The number of starts. They compete on a sample, and the best one is finished.
    max_iter : int, default=200
        The maximum number of iterations of the final run.
    tol : float, default=1e-4
        Stop when an iteration lowers the loss by less than this fraction.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the later half of the starts. They win only if they fit clearly better, so the seed
        seldom changes the result.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers, on the scene's own scale. They come from the darkest to the brightest.
    n_iter_ : int
        The number of iterations of the final run.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are not NaN everywhere.

    See Also
    --------
    MinVolume : For a scene with no pure pixel.
    NMFTV : For a noisy image.
    identify : Names the endmembers from a library.

    References
    ----------
    Cutler and Breiman, *Archetypal analysis*, Technometrics, 1994.
    https://doi.org/10.1080/00401706.1994.10485840

    Examples
    --------
    >>> from sklearn_unmix import ArchetypalAnalysis
    >>> from sklearn_unmix.datasets import make_scene
    >>> from sklearn_unmix.metrics import spectral_angle
    >>> scene = make_scene(4, random_state=0)
    >>> model = ArchetypalAnalysis(4, random_state=0).fit(scene.cube)
    >>> spectral_angle(scene.endmembers, model.components_) < 1
    True
    """

    rare_materials = True  # A pickle of 0.1.0 or 0.2.0 lacks this parameter.

    def __init__(
        self,
        n_components: int | Literal["auto"] = 3,
        *,
        normalize: bool = False,
        shares: Literal["signal", "area"] = "signal",
        rare_materials: bool = True,
        n_init: int = N_STARTS,
        max_iter: int = MAX_ITER,
        tol: float = TOL,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.normalize = normalize
        self.shares = shares
        self.rare_materials = rare_materials
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def _fit(self, scene: Scene, given: Given) -> bool:
        find = partial(
            find_endmembers,
            normalize=self.normalize,
            rng=make_rng(self.random_state),
            n_starts=self.n_init,
            tol=self.tol,
            max_iter=self.max_iter,
            steps=self._progress,
        )
        survey = Survey.of(scene, self.rare_materials)
        common, _, rare = self._find_materials(scene, given, survey, find)
        endmembers = np.vstack([common.endmembers, rare])
        self.components_ = scene.to_all_bands(endmembers[brightness_order(endmembers)])
        self.n_iter_ = common.n_iter
        return common.converged
