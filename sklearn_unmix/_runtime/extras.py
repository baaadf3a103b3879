"""Import what an optional extra installs."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import a module, or raise an error that names the extra that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, from the extra sklearn-unmix[{extra}]. In "
            f"the project's clone, run: pip install '.[{extra}]'"
        ) from error
