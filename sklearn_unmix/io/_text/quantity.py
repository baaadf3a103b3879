"""Tell from a table's headings and titles what its values are."""

import re
from collections.abc import Sequence

from .._cube.stored import Quantity
from .._quantity import name_spectrum_quantity
from .axes import is_axis_title
from .grid import Grid

# The keys of the title lines that name the quantity.
_KEYS = re.compile(
    r"(y|z|data|value|ordinate)[ _-]?(units?|axis|label|type|mode)?"
    r"|(measure(ment)?|photometric)? ?(mode|type|quantity|units?)"
)


def find_quantity(grid: Grid, names: Sequence[str]) -> Quantity:
    """Return the quantity that a title line, a row of headings, or all of the names give.

    One sample that is called "high intensity" says nothing about the others.
    """
    texts = [[value] for key, value in grid.notes.items() if _KEYS.fullmatch(key)]
    for cells in [*grid.above, grid.heading or [""]]:
        texts.append([cell for cell in cells[1:] if cell and not is_axis_title(cell)])
        texts.append(cells[:1] if is_axis_title(cells[0].partition("\\")[2]) else [])
    for cells in [*texts, list(names)]:
        found = {name_spectrum_quantity(cell) for cell in cells}
        if len(found) == 1 and found != {"unknown"}:
            return found.pop()
    # A title such as "Absorbance of the standards" begins with the word.
    found = {name_spectrum_quantity(re.split(r"[\s,;]", title)[0]) for title in grid.titles}
    found.discard("unknown")
    return found.pop() if len(found) == 1 else "unknown"
