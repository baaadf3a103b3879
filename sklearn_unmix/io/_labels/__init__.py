"""Read which pixels of a scene belong to which class."""

from .image import LabelImage, read_label_image, read_labels
from .pixels import LabeledPixels, read_labeled_pixels

__all__ = ["LabelImage", "LabeledPixels", "read_label_image", "read_labeled_pixels", "read_labels"]
