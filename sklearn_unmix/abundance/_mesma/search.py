"""Try every model of a given size on a block of pixels.

The spectra have unit length, and are sorted by class. A model is a *head* of all its spectra but
the last, and one spectrum of a later class. What depends on the model alone is worked out once,
and the kernel's inner loops run over pixels.
"""

from itertools import pairwise
from math import prod

import numpy as np

from ..._numerics.arrays import FloatArray, IntArray
from ..._runtime.compiling import kernel
from ..._runtime.threads import blocks, interruptible_range

_DEPENDENT = 1e-12  # the squared sine under which a spectrum adds nothing to a model
_LANES = 128  # pixels at a time, so that their products stay in the nearest cache
_A_STEP = 200_000  # models between two looks for Ctrl-C


def count_models(sizes: IntArray, most: int) -> list[int]:
    """How many there are of 1, 2… ``most`` classes."""
    counts = [1] + [0] * most
    for size in sizes.tolist():
        counts[1:] = [own + size * fewer for fewer, own in pairwise(counts)]
    return counts[1:]


def list_heads(later: IntArray, size: int) -> IntArray:
    """``later`` is, for each spectrum, the first one of the next class."""
    heads = np.flatnonzero(later < len(later))[:, None]
    for _ in range(size - 1):
        firsts = later[heads[:, -1]]
        counts = len(later) - firsts
        lasts = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
        heads = np.column_stack([np.repeat(heads, counts, axis=0), lasts])
        heads = heads[later[lasts] < len(later)]
    return heads


@kernel
def _invert(gram: FloatArray, head: IntArray, inverse: FloatArray, w: FloatArray) -> bool:
    """The head's inverse Gram matrix, a spectrum at a time. False if they are dependent."""
    for size in range(len(head)):
        rest = 1.0
        for a in range(size):
            w[a] = 0.0
            for b in range(size):
                w[a] += inverse[a, b] * gram[head[b], head[size]]
            rest -= w[a] * gram[head[a], head[size]]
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
    products: FloatArray, gram: FloatArray, later: IntArray, heads: IntArray, best: FloatArray,
    models: IntArray, inverse: FloatArray, fits: FloatArray, base: FloatArray, lanes: FloatArray,
) -> None:  # fmt: skip
    """Raise ``best``, the energy that is explained, and note in ``models`` who did."""
    size, n_spectra, width = heads.shape[1], len(gram), products.shape[2]
    top, new, lowest, lasts = lanes[0], lanes[1], lanes[2], lanes[3]
    for head in heads:
        if not _invert(gram, head, inverse, new):
            continue
        first, second, start = head[0], head[size - 1], later[head[size - 1]]
        for last in range(start, n_spectra):  # its fit by the head, and 1 / what is left of it
            rest = 1.0
            for a in range(size):
                fits[last, a] = 0.0
                for b in range(size):
                    fits[last, a] += inverse[a, b] * gram[head[b], last]
                rest -= fits[last, a] * gram[head[a], last]
            fits[last, size] = 1 / np.sqrt(rest) if rest >= _DEPENDENT else np.nan
        for g in range(len(products)):
            for a in range(size):
                for x in range(width):
                    base[a, x] = 0.0
                for b in range(size):
                    entry, row = inverse[a, b], head[b]
                    for x in range(width):
                        base[a, x] += entry * products[g, row, x]
            for x in range(width):
                top[x] = -1e-300
            for last in range(start, n_spectra, 2 if size == 1 else 1):
                u, scale, mark = fits[last, 0], fits[last, size], 1.0 * last
                if size == 1:  # the usual case: two models in one loop, which halves its time
                    twin = min(last + 1, n_spectra - 1)
                    v, its_scale, its_mark = fits[twin, 0], fits[twin, 1], 1.0 * twin
                    for x in range(width):
                        p, q, r = products[g, first, x], products[g, last, x], products[g, twin, x]
                        most, who, gain = top[x], lasts[x], (q - u * p) * scale
                        wins = (p >= u * q) & (gain > most)
                        most, who = (gain if wins else most), (mark if wins else who)
                        gain = (r - v * p) * its_scale
                        wins = (p >= v * r) & (gain > most)
                        top[x], lasts[x] = (gain if wins else most), (its_mark if wins else who)
                    continue
                if size == 2:
                    v = fits[last, 1]
                    for x in range(width):
                        own = products[g, last, x] - u * products[g, first, x]
                        most, who = top[x], lasts[x]
                        gain = (own - v * products[g, second, x]) * scale
                        wins = (base[0, x] >= u * scale * gain) & (base[1, x] >= v * scale * gain)
                        wins &= gain > most
                        top[x], lasts[x] = (gain if wins else most), (mark if wins else who)
                    continue
                for x in range(width):
                    new[x], lowest[x] = products[g, last, x] * scale, 0.0
                for a in range(size):
                    entry, row = fits[last, a] * scale, head[a]
                    for x in range(width):
                        new[x] -= entry * products[g, row, x]
                for a in range(size):
                    entry = fits[last, a] * scale
                    for x in range(width):
                        lowest[x] = min(lowest[x], base[a, x] - entry * new[x])
                for x in range(width):
                    wins = (lowest[x] >= 0) & (new[x] > top[x])
                    top[x], lasts[x] = (new[x] if wins else top[x]), (mark if wins else lasts[x])
            for x in range(width):
                new[x] = top[x] * top[x] if top[x] >= 0 else -np.inf
            for a in range(size):
                row = head[a]
                for x in range(width):
                    new[x] += base[a, x] * products[g, row, x]
            for x in range(width):
                if new[x] > best[g, x]:
                    best[g, x], models[g, x, size] = new[x], int(lasts[x])
                    for a in range(size):
                        models[g, x, a] = head[a]


def best_models(
    products: FloatArray, gram: FloatArray, later: IntArray, heads: IntArray
) -> tuple[IntArray, FloatArray]:
    """Each pixel's spectra, or −1 if no model is allowed, and the energy that they explain."""
    (n_pixels, n_spectra), size = products.shape, heads.shape[1]
    shape = (-(-n_pixels // _LANES), _LANES)
    padded = np.zeros((prod(shape), n_spectra))
    padded[:n_pixels] = products
    grouped = np.ascontiguousarray(padded.reshape(*shape, n_spectra).transpose(0, 2, 1))
    best, models = np.full(shape, -1.0), np.full((*shape, size + 1), -1, dtype=np.intp)
    sizes = [(size, size), (n_spectra, size + 1), (size, _LANES), (4, _LANES)]
    scratch, parts = list(map(np.empty, sizes)), blocks(len(heads), 1 + _A_STEP // n_spectra)
    for step in interruptible_range(len(parts)):
        _search(grouped, gram, later, heads[parts[step]], best, models, *scratch)
    return models.reshape(-1, size + 1)[:n_pixels], best.ravel()[:n_pixels]


def amounts_of(products: FloatArray, gram: FloatArray, models: IntArray) -> FloatArray:
    """Least squares, for one model a pixel."""
    own = np.take_along_axis(products, models, axis=1)
    if models.shape[1] == 2:  # LAPACK would take as long as the search
        cosines = gram[models[:, :1], models[:, 1:]]
        return ((own - cosines * own[:, ::-1]) / (1 - cosines**2)).clip(0)
    grams = gram[models[:, :, None], models[:, None]]
    return np.linalg.solve(grams, own[..., None])[..., 0].clip(0)
