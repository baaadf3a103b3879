"""Import what an optional extra installs."""

import threading
from contextlib import suppress
from functools import cache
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


@cache
def import_in_background(module: str) -> None:
    """Begin to import a module that is needed later, beside work that leaves the GIL free."""

    def load() -> None:
        with suppress(Exception):  # the module's first user imports it again, and gets the error
            import_module(module)

    threading.Thread(target=load).start()
