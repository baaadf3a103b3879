"""Find the few spectra of a library that are in a scene."""

from itertools import chain
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._base.known_spectra import KnownSpectraUnmixer, purest_pixels
from ..._base.parameters import AUTO, COUNT, FLAG, NON_NEGATIVE, NONE, POSITIVE, SPECTRA, Rule
from ..._base.unmixer import Unmixer
from ..._numerics.arrays import FloatArray, IntArray, draw
from ..._numerics.subspace import second_moment
from ..._runtime.threads import blocks, run
from ..._scene import Plan, Scene, Statistics
from ..._scene.names import names_of
from ..._scene.tiles import pixel_numbers
from .._hapke import HapkeUnmixer
from .greedy import select_atoms, standardise, window_laplacian
from .pruning import prune

_RADIUS = 2
_OWN_PIXELS = 1000
_GROUP_PIXELS = 512  # read at once, or threads queue for the GIL between short steps
_MAX_POOL, _PRUNING_PIXELS = 150, 4096

_LINEAR = Rule(
    "FCLS, SUnSAL or CUSAL",
    lambda value: isinstance(value, KnownSpectraUnmixer) and not isinstance(value, HapkeUnmixer),
)

Choice = tuple[IntArray, FloatArray]


class RSFoBa(Unmixer):
    """Choose the few spectra of a library that are in a scene, and map them.

    The method of Tang, Shi and Wu, *Regularized simultaneous forward-backward greedy algorithm
    for sparse unmixing of hyperspectral data*. In each block of the image, spectra are added and
    removed greedily, to fit the centred, unit-length pixels with smooth abundances. The blocks'
    choices are then pruned to one list. ``transform`` is non-negative least squares on that
    list, so the library may be on any scale, and abundances need not sum to one.

    Parameters
    ----------
    library : array-like of shape (n_spectra, n_bands), Bunch or None, default=None
        The candidates, on the scene's bands. A DataFrame's index, or the ``names`` of a Bunch
        with ``spectra``, name them. None takes about a thousand of the scene's own pixels,
        the purest among them.
    names : sequence of str, optional
        The spectra's names, for :meth:`get_feature_names_out`.
    lam : float, default=0
        The weight of smoothness within a block, on a :class:`WindowGraph` of radius 2. The
        paper uses 0.01 to 1. With ``prune`` it costs time and gains nothing that we could measure.
    sigma : float, default=2/3
        That graph's width.
    p : {inf, 2}, default=inf
        Add the spectrum that suits one pixel best, or the whole block.
    block_size : int, default=8
        The side of a block. A table is cut into runs of ``block_size ** 2`` pixels.
    tol : float or "auto", default="auto"
        The least fall in the loss, for each pixel of a block, that earns a spectrum a place.
        The paper's is 0.01. ``"auto"`` is 0.001, and more where noise alone would reach that.
    max_iter : int, default=20
        The most spectra for a block.
    backward : bool, default=True
        Let a block drop spectra that later ones made needless.
    prune : bool, default=True
        Drop the spectra that explain no more than noise or the library's mismatch does, unless
        one block depends on them, and exchange look-alikes for better ones. False keeps all
        that any block chose, as the paper does.
    final_estimator : FCLS, SUnSAL or CUSAL, optional
        Computes the abundances instead. It is cloned and given the chosen spectra.
    image_shape : (int, int), optional
        The rows and columns of a flat image.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    support_ : array of shape (n_components,)
        The chosen rows of ``library``, rising; without one, pixels counted row by row.
    components_ : array of shape (n_components, n_bands)
        ``library[support_]``.
    final_estimator_ : estimator or None
        The fitted clone.
    n_iter_ : int
        The most spectra that a block chose.
    used_bands_ : bool array of shape (n_bands,)
        The bands that the scene and the library share.

    Examples
    --------
    >>> from sklearn_unmix import RSFoBa
    >>> from sklearn_unmix.datasets import make_patchwork_scene, make_scene
    >>> library = make_scene(40, image_shape=(1, 1), random_state=0).endmembers
    >>> scene = make_patchwork_scene(endmembers=library[[3, 17, 25]], random_state=0)
    >>> RSFoBa(library).fit(scene.cube).support_
    array([ 3, 17, 25])
    """

    _rules = {
        "backward": FLAG,
        "block_size": COUNT,
        "final_estimator": NONE | _LINEAR,
        "lam": NON_NEGATIVE,
        "library": SPECTRA | NONE,
        "names": NONE | Rule("a sequence of names", lambda value: np.ndim(value) == 1),
        "p": Rule("2 or inf", lambda value: np.ndim(value) == 0 and value in (2, np.inf, "inf")),
        "prune": FLAG,
        "sigma": POSITIVE,
        "tol": NON_NEGATIVE | AUTO,
    }

    def __init__(
        self,
        library: Any = None,
        *,
        names: Any = None,
        lam: float = 0.0,
        sigma: float = 2 / 3,
        p: float = np.inf,
        block_size: int = 8,
        tol: float | str = "auto",
        max_iter: int = 20,
        backward: bool = True,
        prune: bool = True,
        final_estimator: Any = None,
        image_shape: tuple[int, int] | None = None,
        verbose: bool = False,
    ) -> None:
        self.library = library
        self.names = names
        self.lam = lam
        self.sigma = sigma
        self.p = p
        self.block_size = block_size
        self.tol = tol
        self.max_iter = max_iter
        self.backward = backward
        self.prune = prune
        self.final_estimator = final_estimator
        self.image_shape = image_shape
        self.verbose = verbose

    @property
    def _sums_to_one(self) -> bool:
        return bool(getattr(self.final_estimator, "sum_to_one", False))

    @property
    def _normalizes(self) -> bool:
        return bool(getattr(self.final_estimator, "_normalizes", False))

    @property
    def _gives_areas(self) -> bool:
        return bool(getattr(self.final_estimator, "_gives_areas", False))

    def _plan(self, scene: Scene) -> Plan:
        plan = super()._plan(scene)
        return plan._replace(fit_needs_geometry=self.block_size > 1, spare_materials=None)

    def _candidates(self, scene: Scene) -> tuple[FloatArray, IntArray]:
        """The candidate spectra on all bands, and the number that ``support_`` gives each."""
        if self.library is None:
            numbers = np.union1d(scene.sample(_OWN_PIXELS), purest_pixels(scene, 12))
            return scene.spread_bands(scene.take(numbers), np.float64), numbers
        library = scene.given["library"]
        return library, np.arange(len(library))

    def _library_names(self) -> Any:
        if self.names is not None or self.library is None:
            return self.names
        return names_of(self.library)

    def _fit(self, scene: Scene) -> bool:
        (candidates, numbers), names = self._candidates(scene), self._library_names()
        n_given = 0 if self.library is None else len(candidates)
        if names is not None and len(names) != n_given:
            raise ValueError(f"There are {len(names)} names for {n_given} library spectra.")
        if not candidates[:, scene.bands].any():
            raise ValueError("Every spectrum of library is zero in X's bands.")
        library, statistics = candidates[:, scene.bands], Statistics(scene, _PRUNING_PIXELS)
        parts = self._blocks(scene)
        choices = self._choose_in_blocks(scene, parts, library, statistics)
        counts = np.array([len(atoms) for atoms, _ in choices])
        atoms, costs = map(np.concatenate, zip(*choices, strict=True))
        order = np.argsort(-costs.astype(np.float32), kind="stable")
        firsts = order[np.sort(np.unique(atoms[order], return_index=True)[1])]
        support = atoms[firsts]  # the most valuable first
        if self.prune or len(support) == 0:
            # Each atom's best block is in the sample, so a rare mineral counts in any scene.
            witnesses = np.repeat(np.arange(len(parts)), counts)[firsts[:_MAX_POOL]]
            support = self._prune(scene, parts, witnesses, library, support[:_MAX_POOL], statistics)
        support = np.sort(support)
        self.support_, self.components_ = numbers[support], candidates[support].astype(scene.dtype)
        self._library_size = len(library)
        self._names = None if names is None else np.array(list(map(str, names)), object)[support]
        self.n_iter_, self.final_estimator_ = max(1, int(counts.max())), None
        if self.final_estimator is not None:
            final = clone(self.final_estimator).set_params(endmembers=self.components_)
            self.final_estimator_ = final._fit_as_part(scene)
        return bool(np.mean(counts == self.max_iter) <= 0.5)

    def _blocks(self, scene: Scene) -> list[IntArray]:
        """The usable pixels of each block that has any."""
        side, usable = self.block_size, scene.usable
        if scene.image_shape is None:
            numbers = np.flatnonzero(usable)
            return [numbers[rows] for rows in blocks(len(numbers), side**2)]
        image = pixel_numbers(scene.image_shape)
        cuts = [blocks(size, side) for size in scene.image_shape]
        parts = (image[rows, cols].ravel() for rows in cuts[0] for cols in cuts[1])
        return [kept for part in parts if len(kept := part[usable[part]])]

    def _choose_in_blocks(
        self, scene: Scene, parts: list[IntArray], library: FloatArray, statistics: Statistics
    ) -> list[Choice]:
        atoms = standardise(library)[0]
        gram, max_atoms = atoms @ atoms.T, min(self.max_iter, *atoms.shape)
        noise = statistics.noise_variance if isinstance(self.tol, str) else 0.0

        def choose(part: IntArray, pixels: FloatArray, gains: FloatArray) -> Choice:
            smoothing, tol = None, self.tol
            if self.lam and scene.image_shape is not None and len(part) > 1:
                places = np.array(np.divmod(part, scene.image_shape[1]))
                smoothing = self.lam * window_laplacian(pixels, places, _RADIUS, self.sigma)
            if isinstance(tol, str):
                tol = max(1e-3, 2 * noise * np.mean(gains**2))
            return select_atoms(
                atoms @ pixels.T, gram, smoothing, self.p != 2, bool(self.backward),
                float(tol * len(part)), max_atoms,
            )  # fmt: skip

        def choose_in_group(group: list[IntArray]) -> list[Choice]:
            pixels, gains = standardise(scene.take(np.concatenate(group)))
            ends = np.cumsum(list(map(len, group)))[:-1]
            return list(map(choose, group, np.split(pixels, ends), np.split(gains, ends)))

        size = max(1, _GROUP_PIXELS // self.block_size**2)
        groups = [parts[some] for some in blocks(len(parts), size)]
        batches = blocks(len(groups), 64)
        choices: list[Choice] = []
        for number in self._progress(len(batches)):
            choices += chain.from_iterable(run(choose_in_group, groups[batches[number]]))
        return choices

    def _prune(
        self, scene: Scene, parts: list[IntArray], witnesses: IntArray, library: FloatArray,
        chosen: IntArray, statistics: Statistics,
    ) -> IntArray:  # fmt: skip
        n_drawn = -(-_PRUNING_PIXELS // self.block_size**2)
        drawn = np.union1d(draw(len(parts), n_drawn, np.random.default_rng(0)), witnesses)
        pixels = scene.take(np.concatenate([parts[number] for number in drawn]))
        owners = np.repeat(np.arange(len(drawn)), [len(parts[number]) for number in drawn])
        if self.block_size < 4:  # too few pixels to vouch for an atom
            owners = np.arange(len(pixels)) // 16
        whole = len(pixels) == statistics.n_pixels == np.count_nonzero(scene.usable)
        moment = statistics.moment if whole else second_moment(pixels)
        return prune(pixels, owners, moment, statistics.noise_variance, library, chosen)

    def _abundances(self, scene: Scene, endmembers: FloatArray) -> FloatArray:
        if self.final_estimator_ is None:
            return super()._abundances(scene, endmembers)
        return self.final_estimator_._abundances(scene, endmembers)
