"""A cube in, a cube out."""

from ._denoiser import TVDenoiser
from ._resampler import SpectralResampler

__all__ = ["SpectralResampler", "TVDenoiser"]
