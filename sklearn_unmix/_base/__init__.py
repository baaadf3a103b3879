"""The estimators' base classes, and the code that takes a fitted estimator over a scene."""
