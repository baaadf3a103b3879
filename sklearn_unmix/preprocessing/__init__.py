"""Transformers that take a scene and return a scene."""

from ._band_mask import BandMask
from ._denoiser import TVDenoiser
from ._resampler import SpectralResampler

__all__ = ["BandMask", "SpectralResampler", "TVDenoiser"]
