"""Between reflectance and single-scattering albedo, by Hapke's model of isotropic grains.

With cosines μ₀ and μ and ``γ = √(1 − w)``, the reflectance factor is ``w H(μ₀) H(μ) / 4(μ₀ + μ)``,
where ``H(x) = (1 + 2x) / (1 + 2xγ)``. There is no opposition surge. That is a quadratic in γ.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._numerics.arrays import BoolArray, FloatArray, as_readonly
from ..._numerics.bad_bands import MIN_BANDS
from ..._numerics.nnls import unmix
from ..._runtime.compiling import kernel

_LOWEST, _HIGHEST, _STRAY = -0.05, 1.2, 0.1  # a spectrum may have this share of values outside
# The clay powders' calibrated error is least at 0.1 and their uncalibrated one at infinity.
_MISFIT = 2.0


@kernel
def _albedos(
    reflectances: FloatArray, brightest: float, total: float, product: float, out: FloatArray
) -> None:
    gain = 1 / brightest
    for i in range(len(out)):
        r = gain * reflectances[i]
        r = 0.0 if r < 0 else 1.0 if r > 1 else r
        half, square = total * r, 1 + product * r
        out[i] = 1 - ((np.sqrt(half * half + square * (1 - r)) - half) / square) ** 2


class Geometry:
    """The angles of the lamp and of the sensor from the surface's normal, in degrees."""

    def __init__(self, incidence: float, emission: float) -> None:
        lamp, sensor = np.cos(np.radians([incidence, emission]))
        self.total, self.product = lamp + sensor, 4 * lamp * sensor
        self.brightest = (1 + 2 * self.total + self.product) / (4 * self.total)

    def reflectance(self, albedo: FloatArray) -> FloatArray:
        """Of grains with this albedo."""
        gamma = np.sqrt(1 - albedo.clip(0, 1))
        return self.brightest * albedo / (1 + gamma * (2 * self.total + self.product * gamma))

    def albedo(self, reflectance: FloatArray) -> FloatArray:
        """Noise beyond the model's range is clipped."""
        out = np.empty(reflectance.shape)
        _albedos(
            as_readonly(reflectance).ravel(), self.brightest, self.total, self.product, out.ravel()
        )
        return out


def cannot_be_reflectance(spectra: FloatArray) -> BoolArray:
    """For each row. The noisy ends of a spectrometer's range do not count."""
    if spectra.size and spectra.min() >= _LOWEST and spectra.max() <= _HIGHEST:
        return np.zeros(len(spectra), dtype=bool)
    return np.mean((spectra < _LOWEST) | (spectra > _HIGHEST), axis=1) > _STRAY


def band_weights(albedos: FloatArray, endmembers: FloatArray) -> FloatArray:
    """Less for the bands whose noise exceeds the model's usual misfit. The largest is one.

    Albedo is steep in reflectance near zero, so a dark, noisy end would else decide the shares.
    """
    if albedos.shape[1] < MIN_BANDS:
        return np.ones(albedos.shape[1])
    residuals = albedos - unmix(albedos, endmembers, sum_to_one=False) @ endmembers
    noise = np.pad(np.mean(np.diff(residuals, 2) ** 2, axis=0) / 6, 1, mode="edge")
    variances = gaussian_filter1d(noise, 3) + _MISFIT * np.median(np.mean(residuals**2, axis=0))
    return (variances.min() + 1e-12) / (variances + 1e-12)
