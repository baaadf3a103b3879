"""A warning and an error whose advice is one thing in Python, and another in the command."""

BAD_BAND_HINTS = (
    "If a few bad bands cause this, set those bands to NaN everywhere: they are then left out.",
    "If a few bad bands cause this, leave those out with --bands.",
)


class Hinted(Exception):
    """A ``problem``, with a ``hint`` for a Python user and a ``command_hint`` for the command."""

    def __init__(self, problem: str, hint: str, command_hint: str) -> None:
        super().__init__(problem, hint, command_hint)  # pickle passes these back to ``__init__``
        self.hint = hint
        self.command_hint = command_hint

    def __str__(self) -> str:
        return f"{self.args[0]} {self.hint}"


class InputWarning(Hinted, UserWarning):
    """The input may give a wrong result."""


class BadBandsWarning(InputWarning):
    """Bad bands dominate a fit. ``good_bands`` lets the command name the ranges to keep."""

    good_bands: list[bool]


class InputError(Hinted, ValueError):
    """The input cannot give a result."""
