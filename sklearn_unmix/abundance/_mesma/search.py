"""Try every model of a given size on a block of pixels.

The spectra have unit length, and are sorted by class. A model is a *prefix*, which holds all its
spectra but the last, and one spectrum of a later class. What depends only on the model is worked
out once, and the kernel's inner loops run over pixels, so that the compiler can vectorize them.

Let G be the prefix's Gram matrix, g its products with the last spectrum, and p and q a pixel's
products with the prefix and with the last spectrum. With ``u = G⁻¹ g`` and ``s = 1 / √(1 − u·g)``:

- the last spectrum has the amount ``s · gain``, where ``gain = s (q − u·p)``;
- the prefix has the amounts ``G⁻¹ p − u s · gain``;
- the model explains the energy ``p·G⁻¹ p + gain²``.

``next_class`` holds, for each spectrum, the row at which the next class begins.
"""

from itertools import pairwise
from math import ceil

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.compiling import kernel
from ..._runtime.threads import blocks, interruptible_range

_DEPENDENT = 1e-12  # the squared sine under which a spectrum adds nothing to a model
_LANES = 128  # pixels at a time, so that their products stay in the nearest cache
_MODELS_PER_STEP = 200_000  # models between two checks for Ctrl-C


def count_models(sizes: IntArray, max_classes: int) -> list[int]:
    """Return the number of models with 1, 2, … ``max_classes`` classes of these ``sizes``."""
    counts = [1] + [0] * max_classes
    for size in sizes.tolist():
        counts[1:] = [own + size * fewer for fewer, own in pairwise(counts)]
    return counts[1:]


def list_prefixes(next_class: IntArray, size: int) -> IntArray:
    """Return all prefixes of ``size`` spectra that a spectrum of a later class can follow."""
    prefixes = np.flatnonzero(next_class < len(next_class))[:, None]
    for _ in range(size - 1):
        firsts = next_class[prefixes[:, -1]]
        counts = len(next_class) - firsts
        lasts = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
        prefixes = np.column_stack([np.repeat(prefixes, counts, axis=0), lasts])
        prefixes = prefixes[next_class[lasts] < len(next_class)]
    return prefixes


@kernel
def _invert(gram: FloatArray, prefix: IntArray, inverse: FloatArray, w: FloatArray) -> bool:
    """Write G⁻¹ to ``inverse``, adding one spectrum at a time. Return False if G is singular."""
    for size in range(len(prefix)):
        rest = 1.0
        for a in range(size):
            w[a] = 0.0
            for b in range(size):
                w[a] += inverse[a, b] * gram[prefix[b], prefix[size]]
            rest -= w[a] * gram[prefix[a], prefix[size]]
        if rest < _DEPENDENT:
            return False
        for a in range(size):
            for b in range(size):
                inverse[a, b] += w[a] * w[b] / rest
            inverse[a, size] = inverse[size, a] = -w[a] / rest
        inverse[size, size] = 1 / rest
    return True


@kernel
def _search(
    products: FloatArray, gram: FloatArray, next_class: IntArray, prefixes: IntArray,
    best: FloatArray, models: IntArray, inverse: FloatArray, fits: FloatArray, base: FloatArray,
    lanes: FloatArray,
) -> None:  # fmt: skip
    """Raise ``best`` to the energy that a pixel's best model explains, and write it to ``models``.

    ``products`` has the shape (n_groups, n_spectra, n_lanes), with one pixel in each lane. The last
    four arrays are scratch space. ``fits`` holds u and s, and ``base`` holds ``G⁻¹ p``.
    """
    size = prefixes.shape[1]
    n_spectra, n_lanes = products.shape[1:]
    # For each lane, `top` is the largest gain so far, and `winner` the last spectrum that had it.
    # That row is kept as a float, so that the loops hold one type.
    top, winner, gains, lowest = lanes[0], lanes[1], lanes[2], lanes[3]
    for prefix in prefixes:
        if not _invert(gram, prefix, inverse, gains):
            continue
        first, second = prefix[0], prefix[size - 1]
        start = next_class[second]
        for last in range(start, n_spectra):
            rest = 1.0
            for a in range(size):
                fits[last, a] = 0.0
                for b in range(size):
                    fits[last, a] += inverse[a, b] * gram[prefix[b], last]
                rest -= fits[last, a] * gram[prefix[a], last]
            fits[last, size] = 1 / np.sqrt(rest) if rest >= _DEPENDENT else np.nan
        for g in range(len(products)):
            for a in range(size):
                for x in range(n_lanes):
                    base[a, x] = 0.0
                for b in range(size):
                    entry, row = inverse[a, b], prefix[b]
                    for x in range(n_lanes):
                        base[a, x] += entry * products[g, row, x]
            for x in range(n_lanes):
                top[x] = -1e-300
            for last in range(start, n_spectra, 2 if size == 1 else 1):
                u, s = fits[last, 0], fits[last, size]
                if size == 1:  # This is the usual case. Two models in one loop halve its time.
                    other = min(last + 1, n_spectra - 1)
                    other_u, other_s = fits[other, 0], fits[other, 1]
                    for x in range(n_lanes):
                        p, q, r = products[g, first, x], products[g, last, x], products[g, other, x]
                        leader, who = top[x], winner[x]
                        gain = (q - u * p) * s
                        wins = (p >= u * q) & (gain > leader)
                        leader, who = (gain if wins else leader), (float(last) if wins else who)
                        gain = (r - other_u * p) * other_s
                        wins = (p >= other_u * r) & (gain > leader)
                        top[x] = gain if wins else leader
                        winner[x] = float(other) if wins else who
                elif size == 2:  # This is the general case below, unrolled.
                    v = fits[last, 1]
                    for x in range(n_lanes):
                        leader, who = top[x], winner[x]
                        gain = products[g, last, x] - u * products[g, first, x]
                        gain = (gain - v * products[g, second, x]) * s
                        wins = (base[0, x] >= u * s * gain) & (base[1, x] >= v * s * gain)
                        wins &= gain > leader
                        top[x] = gain if wins else leader
                        winner[x] = float(last) if wins else who
                else:
                    for x in range(n_lanes):
                        gains[x] = products[g, last, x] * s
                        lowest[x] = 0.0
                    for a in range(size):
                        entry, row = fits[last, a] * s, prefix[a]
                        for x in range(n_lanes):
                            gains[x] -= entry * products[g, row, x]
                    for a in range(size):
                        entry = fits[last, a] * s
                        for x in range(n_lanes):
                            lowest[x] = min(lowest[x], base[a, x] - entry * gains[x])
                    for x in range(n_lanes):
                        wins = (lowest[x] >= 0) & (gains[x] > top[x])
                        top[x] = gains[x] if wins else top[x]
                        winner[x] = float(last) if wins else winner[x]
            # From here on, `gains` holds the energy that the prefix's best model explains.
            for x in range(n_lanes):
                gains[x] = top[x] * top[x] if top[x] >= 0 else -np.inf
            for a in range(size):
                row = prefix[a]
                for x in range(n_lanes):
                    gains[x] += base[a, x] * products[g, row, x]
            for x in range(n_lanes):
                if gains[x] > best[g, x]:
                    best[g, x] = gains[x]
                    models[g, x, size] = int(winner[x])
                    for a in range(size):
                        models[g, x, a] = prefix[a]


@kernel
def _group(products: FloatArray, rows: IntArray, grouped: FloatArray) -> None:
    """Copy these rows into the lanes of ``grouped``. Spare lanes repeat the last row."""
    for g in range(len(grouped)):
        for x in range(_LANES):
            row = rows[min(g * _LANES + x, len(rows) - 1)]
            for spectrum in range(products.shape[1]):
                grouped[g, spectrum, x] = products[row, spectrum]


def best_models(
    products: FloatArray, rows: IntArray, gram: FloatArray, next_class: IntArray, prefixes: IntArray
) -> tuple[IntArray, FloatArray]:
    """Return the spectra of these rows, or −1 if no model is allowed, and the explained energy."""
    n_pixels = len(rows)
    n_spectra = products.shape[1]
    size = prefixes.shape[1]
    best = np.full((ceil(n_pixels / _LANES), _LANES), -1.0)
    models = np.full((*best.shape, size + 1), -1, dtype=np.intp)
    grouped = np.empty((len(best), n_spectra, _LANES))
    _group(products, rows, grouped)
    shapes = [(size, size), (n_spectra, size + 1), (size, _LANES), (4, _LANES)]
    scratch = list(map(np.empty, shapes))
    steps = blocks(len(prefixes), 1 + _MODELS_PER_STEP // n_spectra)
    for step in interruptible_range(len(steps)):
        _search(grouped, gram, next_class, prefixes[steps[step]], best, models, *scratch)
    return models.reshape(-1, size + 1)[:n_pixels], best.ravel()[:n_pixels]


def amounts_of(own: FloatArray, gram: FloatArray, models: IntArray) -> FloatArray:
    """Return the least-squares amounts of the spectra in each pixel's model.

    ``own`` holds each pixel's products with those spectra.
    """
    if models.shape[1] == 2:  # LAPACK would take as long as the search.
        cosines = gram[models[:, :1], models[:, 1:]]
        return ((own - cosines * own[:, ::-1]) / (1 - cosines**2)).clip(0)
    grams = gram[models[:, :, None], models[:, None]]
    return np.linalg.solve(grams, own[..., None])[..., 0].clip(0)
