"""Take an estimator's spectra from the pixels that ``y`` labels."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._numerics.arrays import BoolArray, FloatArray, IntArray
from .._runtime.memory import require_memory
from .._runtime.messages import warn
from .._runtime.threads import blocks
from .._scene import Scene
from .._scene.chunked import is_chunked, read_by_chunk
from .._scene.labels import NO_LABEL, Labels, class_means, parse_labels
from .._scene.names import warn_if_spelled_alike
from .protocol import Given

_BATCH_SIZE = 8192  # pixels
# Label images often mark "no label" in these ways. The first two are also usual for a real class,
# and so is 255 in a mask of two classes. Those get a warning only if they are nearly the scene.
_USUAL_MARKS = ("0", "None", "255", "65535", "-99", "-999", "-9999", "-32768")
_MAX_SHARE_OF_MARK = 0.9


def _labels_of(y: Any, scene: Scene) -> Labels:
    return parse_labels(y, [scene.layout, (scene.n_pixels,), scene.image_shape or scene.layout])


def has_labels(given: Given) -> bool:
    """Return whether ``y`` labels some pixels, and is not a reference or another kind of target."""
    try:
        return given.y is not None and len(_labels_of(given.y, given.whole).classes) > 0
    except (TypeError, ValueError):
        return False


def require_labels(model: Any, given: Given) -> Labels:
    """Return the labels in ``y``, or refuse a fit that has none."""
    if given.y is None:
        name = type(model).__name__ + ('("labels")' if model._uses_labels else "")
        raise ValueError(
            f"{name} requires y to be passed, but the target y is None. Call fit(X, y), with one "
            f"label for each pixel. {NO_LABEL}"
        )
    labels = _labels_of(given.y, given.whole)
    names = list(map(str, labels.classes))
    if not names:
        raise ValueError("y labels no pixel. Label at least one pixel of each material.")
    shares = np.bincount(labels.members) / given.whole.n_pixels
    sure_marks = _USUAL_MARKS[2:] if len(names) > 2 and "254" not in names else ()
    marks = [
        (name, share)
        for name, share in zip(names, shares, strict=True)
        if name in (_USUAL_MARKS if share > _MAX_SHARE_OF_MARK else sure_marks)
    ]
    if marks:
        name, share = marks[0]
        warn(
            f"{share:.0%} of the pixels have the label {name}, which is mapped as a class. Does it "
            f"mean that they have no label? {NO_LABEL}"
        )
    elif len(names) == 1 and model._traits.sum_to_one:
        warn(f"y has only the class {names[0]!r}, so its share is always one. Label others too.")
    warn_if_spelled_alike(names)
    return labels


def _read(scene: Scene, numbers: IntArray, bands: BoolArray) -> Iterator[tuple[Any, FloatArray]]:
    """Yield positions in ``numbers``, and those pixels. All that is not used or usable is NaN."""
    batches: Iterator[tuple[Any, FloatArray]]
    if is_chunked(scene.source):
        batches = read_by_chunk(scene.source, numbers)
    else:
        parts = blocks(len(numbers), _BATCH_SIZE)
        batches = ((part, scene.read_unchecked(numbers[part])) for part in parts)
    for places, pixels in batches:
        used = pixels[:, bands]
        is_usable: Any = np.isfinite(used).all(axis=1) & used.any(axis=1)
        yield places, np.where(is_usable[:, None] & bands, pixels, np.nan)


def with_class_means(given: Given, bands: BoolArray) -> Given:
    """Return ``given`` with the mean spectrum of each class, in these bands."""
    labels = given.labels
    batches = _read(given.whole, labels.numbers, bands)
    by_class = ((labels.members[places], pixels) for places, pixels in batches)
    means, _ = class_means(by_class, list(map(str, labels.classes)), len(bands))
    return given._replace(spectra=means)


def with_labeled_pixels(given: Given, bands: BoolArray) -> Given:
    """Return ``given`` with the spectrum and the label of each labelled pixel that is usable."""
    labels = given.labels
    count = len(labels.numbers)
    require_memory(32.0 * count * len(bands), f"A library of {count:,} pixels", "Label fewer.")
    spectra = np.empty((count, len(bands)))
    for places, pixels in _read(given.whole, labels.numbers, bands):
        spectra[places] = pixels
    # This refuses a class that has no usable pixel, and says how many are left out.
    class_means([(labels.members, spectra)], list(map(str, labels.classes)), len(bands))
    is_usable = ~np.isnan(spectra).all(axis=1)
    labels = labels._replace(numbers=labels.numbers[is_usable], members=labels.members[is_usable])
    return given._replace(spectra=spectra[is_usable], labels=labels)
