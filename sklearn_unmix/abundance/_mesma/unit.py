"""Find the value that stands for a reflectance of one, since MESMA's limits are in reflectance."""

from ..._numerics.arrays import FloatArray
from ..._numerics.reflectance_scale import bright_level, guess_scale
from ..._runtime.messages import warn

# The level is the 99th percentile of the values. With their libraries, Berlin, Potsdam, Jasper
# Ridge, Samson and HySU have levels of 0.51 to 0.79 in reflectance.
_TYPICAL_LEVEL = 0.65
_MIN_LEVEL = 0.12
_MAX_LEVEL = 1.2


def reflectance_unit(pixels: FloatArray, spectra: FloatArray) -> float:
    """Return a power of 100 if that makes the values plausible. Else estimate it, and warn."""
    scene_level = bright_level(pixels, 0.99)
    library_level = bright_level(spectra, 0.99)
    # A library on the scene's scale tells more about that scale than a dark scene does.
    is_same_scale = scene_level / 3 < library_level < 30 * scene_level
    level = max(scene_level, library_level) if is_same_scale else scene_level
    unit = guess_scale(level, max_reflectance=2)

    # Up to percent, no scale but 1 and 100 is in common use, so a low level means a dark scene.
    is_small_scale = 0.002 < level <= 100 * _MAX_LEVEL
    # With a library on another scale, nothing tells a dark scene × 10,000 from a scene × 1,000.
    # Only values that fit in 8 bits, above those of the library, are not given that benefit.
    is_8_bit = library_level < level <= 255
    may_be_dark = not is_same_scale and not is_8_bit and level < 10_000 * _MIN_LEVEL
    if _MIN_LEVEL <= level / unit <= _MAX_LEVEL or is_small_scale or may_be_dark:
        return unit
    unit = level / _TYPICAL_LEVEL
    warn(
        f"The values reach about {level:.3g}, which is unusual for reflectance from 0 to 1, in "
        f"percent or times 10,000. So min_gain and max_rmse are scaled as if {unit:.3g} stood for "
        "a reflectance of one. To settle it, divide X by the value that does, or give min_gain and "
        "max_rmse in X's own units, as values above one."
    )
    return unit
