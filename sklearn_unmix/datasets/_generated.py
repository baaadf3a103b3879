"""Scenes with a known truth: a general one, and those of the papers."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter
from scipy.special import softmax
from sklearn.utils import Bunch

from .._base.parameters import (
    FLAG,
    FRACTION,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    SHAPE,
    WHOLE,
    make_rng,
)
from ._ingredients import assemble, choose_endmembers, gaussian_fields, noise_level


def make_scene(
    n_components: int = 4,
    *,
    image_shape: tuple[int, int] = (64, 64),
    n_bands: int = 200,
    endmembers: Any = None,
    max_abundance: float = 1.0,
    snr: float | None = 30.0,
    snr_spread: float = 0.0,
    n_bad_bands: int = 0,
    bad_snr: float = 5.0,
    random_state: Any = None,
) -> Bunch:
    """Generate a linear mixture of mineral-like spectra, with textured maps and Gaussian noise.

    Parameters
    ----------
    n_components : int, default=4
        The number of materials.
    image_shape : (int, int), default=(64, 64)
        The numbers of rows and columns.
    n_bands : int, default=200
        The number of bands, from 400 to 2,500 nm.
    endmembers : array-like of shape (n_components, n_bands), optional
        The spectra to mix, instead of generated ones. They set ``n_components`` and ``n_bands``.
    max_abundance : float, default=1
        The largest possible share of a material. Below one, no pixel is pure.
    snr : float or None, default=30
        The signal-to-noise ratio: the scene's mean power over that of the noise, in dB. None
        gives no noise.
    snr_spread : float, default=0
        The standard deviation, in dB, of the noise level from band to band.
    n_bad_bands : int, default=0
        The number of bands, drawn at random, that have ``bad_snr`` instead of ``snr``.
    bad_snr : float, default=5
        The signal-to-noise ratio of those bands, in dB.
    random_state : int, RandomState, Generator or None
        The seed of all random draws.

    Returns
    -------
    Bunch
        - ``cube`` is the scene, and ``clean`` is the scene without noise.
        - ``abundances``, ``endmembers`` and ``names`` describe the materials.
        - ``labels`` has the index of each pixel's largest abundance.
        - ``wavelengths`` are in nm. They are None if the endmembers were given.
        - ``noise_std`` has each band's standard deviation of noise.
        - ``good_bands`` is false for the bad bands.

    Examples
    --------
    >>> scene = make_scene(3, image_shape=(20, 30), random_state=0)
    >>> scene.cube.shape, scene.abundances.shape, scene.endmembers.shape
    ((20, 30, 200), (20, 30, 3), (3, 200))
    """
    SHAPE.check(image_shape, "image_shape")
    FRACTION.check(max_abundance, "max_abundance")
    NON_NEGATIVE.check(snr_spread, "snr_spread")
    WHOLE.check(n_bad_bands, "n_bad_bands")
    NUMBER.check(bad_snr, "bad_snr")
    rng = make_rng(random_state)
    spectra, wavelengths = choose_endmembers(endmembers, n_components, n_bands, rng)
    n_components, n_bands = spectra.shape
    if max_abundance * n_components < 1:
        raise ValueError(f"max_abundance must be at least 1/{n_components}, for a sum of one.")
    if n_bad_bands > n_bands:
        raise ValueError(f"n_bad_bands={n_bad_bands} is more than the {n_bands} bands.")
    width = min(max(image_shape) / 12, 12)
    fields = gaussian_fields(image_shape, n_components, [width, width / 2, width / 5], rng)
    abundances = softmax(3 * fields, axis=-1)
    if max_abundance < 1:
        even = (1 - max_abundance) / (n_components - 1)
        abundances = even + abundances * (1 - n_components * even)
    clean = abundances @ spectra
    unit_noise = rng.standard_normal(clean.shape)
    good = rng.permutation(n_bands) >= n_bad_bands
    noise_std = np.where(good, noise_level(clean, snr), noise_level(clean, bad_snr))
    noise_std *= 10 ** (rng.normal(0, snr_spread, n_bands) / 20)
    scene = assemble(abundances, spectra, wavelengths, clean, noise_std, unit_noise)
    scene.good_bands = good
    return scene


def make_squares_scene(
    *, endmembers: Any = None, snr: float | None = 20.0, random_state: Any = None
) -> Bunch:
    """Generate the 75 × 75 scene of Qin et al.: 25 squares on a mixed background.

    There are five materials. The squares of the first row are pure, and those of row ``r`` mix
    ``r`` materials equally.

    Parameters
    ----------
    endmembers : array-like of shape (5, n_bands), optional
        The paper draws them from ``fetch_usgs_library(min_angle=4.44)``. By default they
        are generated, on 224 bands.
    snr : float or None, default=20
        The signal-to-noise ratio in dB. The paper uses 10 and 20.
    random_state : int, RandomState, Generator or None
        The seed of all random draws.

    Returns
    -------
    Bunch
        The same fields as from :func:`make_scene`, except ``good_bands``.
    """
    rng = make_rng(random_state)
    spectra, wavelengths = choose_endmembers(endmembers, 5, 224, rng)
    if len(spectra) != 5:
        raise ValueError(f"This scene mixes exactly 5 endmembers; got {len(spectra)}.")
    background = np.array([0.1149, 0.0741, 0.2003, 0.2055, 0.4051])
    abundances = np.tile(background / background.sum(), (75, 75, 1))
    for row, col in np.ndindex(5, 5):
        mixture = np.roll(np.arange(5) <= row, col) / (row + 1)
        abundances[15 * row + 5 : 15 * row + 10, 15 * col + 5 : 15 * col + 10] = mixture
    clean = abundances @ spectra
    unit_noise = rng.standard_normal(clean.shape)
    return assemble(abundances, spectra, wavelengths, clean, noise_level(clean, snr), unit_noise)


def make_blocks_scene(
    *, endmembers: Any = None, noise_std: float = 0.1, random_state: Any = None
) -> Bunch:
    """Generate the 36 × 36 scene of Faivre and Dombry: 16 uniform blocks of random mixtures.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), optional
        The paper draws five from :func:`fetch_usgs_library`. By default five are generated,
        on 224 bands.
    noise_std : float, default=0.1
        The noise's standard deviation, which the paper does not state.
    random_state : int, RandomState, Generator or None
        The seed of all random draws.

    Returns
    -------
    Bunch
        The same fields as from :func:`make_scene`, except ``good_bands``.
    """
    NON_NEGATIVE.check(noise_std, "noise_std")
    rng = make_rng(random_state)
    spectra, wavelengths = choose_endmembers(endmembers, 5, 224, rng)
    abundances = rng.dirichlet(np.ones(len(spectra)), (4, 4)).repeat(9, axis=0).repeat(9, axis=1)
    clean = abundances @ spectra
    unit_noise = rng.standard_normal(clean.shape)
    return assemble(abundances, spectra, wavelengths, clean, noise_std, unit_noise)


def make_patchwork_scene(
    n_components: int = 5,
    *,
    endmembers: Any = None,
    snr: float | None = 30.0,
    correlated_noise: bool = False,
    random_state: Any = None,
) -> Bunch:
    """Generate the 64 × 64 scene of Tang, Shi and Wu: blurred patches with no pure pixel.

    Patches of 8 × 8 pixels get one material each and are blurred by a 9 × 9 mean. A pixel with
    more than 70% of a material becomes an even mixture of it and the next.

    Parameters
    ----------
    n_components : int, default=5
        The number of materials, each of which gets at least one patch.
    endmembers : array-like of shape (n_components, n_bands), optional
        The paper takes them from :func:`fetch_usgs_library`. By default they are generated,
        on 224 bands.
    snr : float or None, default=30
        The signal-to-noise ratio in dB.
    correlated_noise : bool, default=False
        Whether to smooth the noise along the bands, by a Gaussian two bands wide. The paper does
        not give its correlation.
    random_state : int, RandomState, Generator or None
        The seed of all random draws.

    Returns
    -------
    Bunch
        The same fields as from :func:`make_scene`, except ``good_bands``.
    """
    FLAG.check(correlated_noise, "correlated_noise")
    rng = make_rng(random_state)
    spectra, wavelengths = choose_endmembers(endmembers, n_components, 224, rng)
    pure = np.eye(len(spectra))
    if len(pure) > 64:
        raise ValueError(f"This scene has 64 patches, too few for {len(pure)} materials.")
    covers = np.append(np.arange(len(pure)), rng.integers(len(pure), size=64 - len(pure)))
    patches = pure[rng.permutation(covers).reshape(8, 8).repeat(8, axis=0).repeat(8, axis=1)]
    abundances = np.round(uniform_filter(81 * patches, (9, 9, 1))).clip(0) / 81
    too_pure = abundances.max(axis=-1) > 0.7
    abundances[too_pure] = (pure + np.roll(pure, 1, axis=1))[abundances[too_pure].argmax(-1)] / 2
    clean = abundances @ spectra
    unit_noise = rng.standard_normal(clean.shape)
    if correlated_noise:
        unit_noise = gaussian_filter1d(unit_noise, 2.0, mode="wrap")
        unit_noise /= unit_noise.std()
    return assemble(abundances, spectra, wavelengths, clean, noise_level(clean, snr), unit_noise)


def make_bilinear_scene(
    n_components: int = 5,
    *,
    image_shape: tuple[int, int] = (200, 200),
    endmembers: Any = None,
    sharpness: float = 1.0,
    snr: float | None = 30.0,
    random_state: Any = None,
) -> Bunch:
    """Generate the scene of Zhu et al. for clustering: Gaussian fields, mixed bilinearly.

    Each pair of materials adds ``γ aᵢ aⱼ eᵢ eⱼ`` to a pixel, with γ uniform on [0, 1].

    Parameters
    ----------
    n_components : int, default=5
        The number of materials.
    image_shape : (int, int), default=(200, 200)
        The numbers of rows and columns.
    endmembers : array-like of shape (n_components, n_bands), optional
        By default they are generated, on 162 bands.
    sharpness : float, default=1
        How quickly one material gives way to the next. At 1, about two pixels in five hold less
        than 0.9 of any material. At 50, nearly all pixels are pure, as the paper's accuracy needs.

        .. versionadded:: 0.2.0
    snr : float or None, default=30
        The signal-to-noise ratio in dB.
    random_state : int, RandomState, Generator or None
        The seed of all random draws.

    Returns
    -------
    Bunch
        The same fields as from :func:`make_scene`, except ``good_bands``.
    """
    SHAPE.check(image_shape, "image_shape")
    POSITIVE.check(sharpness, "sharpness")
    rng = make_rng(random_state)
    spectra, wavelengths = choose_endmembers(endmembers, n_components, 162, rng)
    fields = gaussian_fields(image_shape, len(spectra), [max(image_shape) / 14], rng)
    abundances = softmax(6 * sharpness * fields, axis=-1)
    clean = abundances @ spectra
    for i, j in combinations(range(len(spectra)), 2):
        shares = rng.uniform(size=image_shape) * abundances[..., i] * abundances[..., j]
        clean += shares[..., None] * (spectra[i] * spectra[j])
    unit_noise = rng.standard_normal(clean.shape)
    return assemble(abundances, spectra, wavelengths, clean, noise_level(clean, snr), unit_noise)
