"""Classify a scene from a few labelled pixels."""

from .estimator import GraphClassifier, cross_validated_labels, labels_and_confidence

__all__ = ["GraphClassifier", "cross_validated_labels", "labels_and_confidence"]
