"""A cube in, a cube out."""

from ._denoiser import TVDenoiser

__all__ = ["TVDenoiser"]
