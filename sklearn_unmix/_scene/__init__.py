"""The user's array as a ``Scene``, with its labels, its no-data and its tiles."""

import lazy_loader

# The readers use some files of this package, and must not wait for scikit-learn and Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
