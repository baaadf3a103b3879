"""Convert between reflectance and single-scattering albedo w, by Hapke's isotropic model.

With cosines μ₀ and μ and ``γ = √(1 − w)``, the reflectance factor is ``w H(μ₀) H(μ) / 4(μ₀ + μ)``,
where ``H(x) = (1 + 2x) / (1 + 2xγ)``. There is no opposition surge. Let r be the reflectance
over that at ``w = 1``, ``s = μ₀ + μ`` and ``p = 4 μ₀ μ``. Then ``r = (1 − γ²) / (1 + 2sγ + pγ²)``,
and the root of this quadratic is ``γ = (√((sr)² + (1 + pr)(1 − r)) − sr) / (1 + pr)``.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._numerics.arrays import BoolArray, FloatArray, as_readonly
from ..._numerics.bad_bands import MIN_BANDS
from ..._numerics.nnls import unmix
from ..._runtime.compiling import kernel

# Noise takes a reflectance a little below zero, and a glint or a dull white panel above one.
_LOWEST = -0.05
_HIGHEST = 1.2
_STRAY = 0.1  # the fraction of a spectrum's values that may lie outside those limits
# The weight of the model's misfit beside a band's noise. On the clay powders, the calibrated error
# is least at 0.1, and the uncalibrated error at infinity.
_MISFIT = 2.0


@kernel
def _albedos(
    reflectances: FloatArray, brightest: float, total: float, product: float, out: FloatArray
) -> None:
    """Write the albedos to ``out``. ``total`` and ``product`` are the module's s and p."""
    gain = 1 / brightest
    for i in range(len(out)):
        r = gain * reflectances[i]
        r = 0.0 if r < 0 else 1.0 if r > 1 else r
        linear = total * r
        quadratic = 1 + product * r
        gamma = (np.sqrt(linear * linear + quadratic * (1 - r)) - linear) / quadratic
        out[i] = 1 - gamma**2


class Geometry:
    """The angles of the lamp and of the sensor from the surface's normal, in degrees."""

    def __init__(self, incidence: float, emission: float) -> None:
        lamp, sensor = np.cos(np.radians([incidence, emission]))
        self.total = lamp + sensor
        self.product = 4 * lamp * sensor
        self.brightest = (1 + 2 * self.total + self.product) / (4 * self.total)

    def reflectance(self, albedo: FloatArray) -> FloatArray:
        """Return the reflectance of grains with this albedo."""
        gamma = np.sqrt(1 - albedo.clip(0, 1))
        return self.brightest * albedo / (1 + gamma * (2 * self.total + self.product * gamma))

    def albedo(self, reflectance: FloatArray) -> FloatArray:
        """Return the albedo of grains with this reflectance. Noise beyond its range is clipped."""
        out = np.empty(reflectance.shape)
        values = as_readonly(reflectance).ravel()
        _albedos(values, self.brightest, self.total, self.product, out.ravel())
        return out


def cannot_be_reflectance(spectra: FloatArray) -> BoolArray:
    """Return which rows are out of range, in more bands than a spectrometer's noisy ends."""
    if spectra.size and spectra.min() >= _LOWEST and spectra.max() <= _HIGHEST:
        return np.zeros(len(spectra), dtype=bool)
    return np.mean((spectra < _LOWEST) | (spectra > _HIGHEST), axis=1) > _STRAY


def band_weights(albedos: FloatArray, endmembers: FloatArray) -> FloatArray:
    """Return weights of at most one, which are small where noise exceeds the model's misfit.

    Albedo is steep in reflectance near zero, so a dark, noisy end would otherwise decide the
    shares. A band's noise is measured by the residuals' second differences, whose variance is six
    times that of white noise.
    """
    if albedos.shape[1] < MIN_BANDS:
        return np.ones(albedos.shape[1])
    residuals = albedos - unmix(albedos, endmembers, sum_to_one=False) @ endmembers
    noise = np.pad(np.mean(np.diff(residuals, 2) ** 2, axis=0) / 6, 1, mode="edge")
    variances = gaussian_filter1d(noise, 3) + _MISFIT * np.median(np.mean(residuals**2, axis=0))
    return (variances.min() + 1e-12) / (variances + 1e-12)
