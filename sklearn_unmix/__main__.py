"""``python -m sklearn_unmix`` is the ``sklearn-unmix`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
