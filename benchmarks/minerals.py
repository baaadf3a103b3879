"""Names from a library that lacks the very samples, their stability, and SUnSALTV."""

from collections import Counter

import numpy as np
from scipy.io import loadmat

from sklearn_unmix import FCLS, RSFoBa, SUnSALTV, identify
from sklearn_unmix.datasets import make_patchwork_scene, make_scene
from sklearn_unmix.metrics import sre

from .report import table
from .scenes import NAMED, cuprite, unit, usgs
from .truths import folder

FIRST_PLANT = 481


def first_words():
    return np.array([name.split()[0] for name in usgs().names])


def left_out_in_turn(bands):
    """The share of the spectra with a twin that each rule names right, and of the plants named."""
    library, words = usgs().spectra[:, bands], first_words()
    twins = np.flatnonzero([np.sum(words == word) > 1 for word in words])
    directions, rights = unit(library), []
    for row in twins:
        others = np.delete(np.arange(len(library)), row)
        found = identify(library[row], library[others])
        by_angle, by_features = others[
            [np.argmax(directions[others] @ directions[row]), found.indices[0, 0]]
        ]
        is_right = words[by_features] == words[row]
        rights.append([words[by_angle] == words[row], is_right, is_right and found.known[0]])
    plants = identify(library[FIRST_PLANT:], library[:FIRST_PLANT]).known
    return [*np.mean(rights, axis=0), f"{plants.sum()} of {len(plants)}"]


def found_in_a_mixture(seed, match):
    """The share of four minerals that are among the four names with the largest mean amounts."""
    library, words = usgs().spectra[:, cuprite().bands], first_words()
    common = [word for word, count in Counter(words).items() if count >= 5 and "/" not in word]
    rng = np.random.default_rng(seed)
    mixed = [rng.choice(np.flatnonzero(words == w)) for w in rng.choice(common, 4, replace=False)]
    scene = make_scene(endmembers=library[mixed], image_shape=(32, 32), snr=40, random_state=seed)
    others, totals = np.delete(np.arange(len(library)), mixed), Counter()
    model = RSFoBa(library[others], match=match)
    means = model.fit_transform(scene.cube).mean(axis=(0, 1))
    for word, mean in zip(words[others[model.support_]], means, strict=True):
        totals[word] += mean
    return len({word for word, _ in totals.most_common(4)} & set(words[mixed])) / 4


def stabilities():
    settings = {"n_resamples": 20, "random_state": 0}
    for match in ("spectra", "features"):
        for count in (5, 9):
            scene = make_patchwork_scene(endmembers=usgs().spectra[NAMED[:count]], random_state=0)
            model = RSFoBa(usgs(), match=match, **settings).fit(scene.cube)
            of = dict(zip(model.support_, model.stability_, strict=True))
            least = min(of.get(row, 0.0) for row in NAMED[:count])
            yield f"{count} minerals of the library, 30 dB", match, least, "the true ones"
    library, swir = usgs().spectra[:, cuprite().bands], cuprite().wavelengths >= 2000
    cases = [("", "spectra", slice(None)), ("", "features", slice(None))]
    for part, match, bands in [*cases, (", from 2000 nm", "features", swir)]:
        model = RSFoBa(library[:, bands], match=match, **settings).fit(cuprite().cube[..., bands])
        stable = sorted(set(first_words()[model.support_[model.stability_ >= 0.8]]))
        yield f"Cuprite{part}", match, model.stability_.min(), ", ".join(stable)


def on_dc1(snr, seed):
    library = loadmat(folder("simulated/dc1") / "EE.mat")["EE"].T
    truth = loadmat(folder("simulated/dc1") / "XT.mat")["XT"].transpose(1, 2, 0)
    clean = truth @ library
    noise = np.random.default_rng(seed).normal(size=clean.shape)
    cube = clean + noise * np.sqrt(np.mean(clean**2) / 10 ** (snr / 10))
    for final in (None, FCLS(), SUnSALTV(sum_to_one=True)):
        model, whole = RSFoBa(library, final_estimator=final), np.zeros_like(truth)
        maps = model.fit_transform(cube)
        whole[..., model.support_] = maps
        yield sre(truth, whole)


def run():
    dry, wavelengths = cuprite().bands, usgs().wavelengths
    ranges = {
        "all but water vapour's": dry,
        "all": slice(None),
        "2000 to 2500 nm": dry[wavelengths[dry] >= 2000],
        "400 to 1300 nm": dry[wavelengths[dry] <= 1300],
    }
    yield table(
        "Right first name, for the USGS spectra that have a twin, each left out in turn",
        [
            "bands",
            "spectral angle",
            "identify",
            "and not called unknown",
            "plants named as minerals",
        ],
        [[name, *left_out_in_turn(bands)] for name, bands in ranges.items()],
    )
    yield table(
        "Four common minerals at 40 dB, their own samples out of the library: 40 scenes",
        ["RSFoBa's match", "share among the top four names"],
        [
            [match, np.mean([found_in_a_mixture(seed, match) for seed in range(40)])]
            for match in ("spectra", "features")
        ],
    )
    yield table(
        "Stability over 20 resamples",
        ["scene", "match", "least", "stable names"],
        list(stabilities()),
    )
    yield table(
        "SRE in dB on DC1, by RSFoBa's final estimator, with nothing tuned: means of 3 noises",
        ["dB", "none", "FCLS", "SUnSALTV(sum_to_one=True)"],
        [[snr, *np.mean([list(on_dc1(snr, s)) for s in range(3)], axis=0)] for snr in (20, 30, 40)],
    )
