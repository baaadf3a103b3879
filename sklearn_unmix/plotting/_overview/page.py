"""A page that is filled from the top. Positions are in points from its top left corner.

Each text is measured and wrapped before it is placed. So none collides with another, and the
figure needs none of matplotlib's layout engines, which take longer than the drawing.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..._runtime.extras import require
from ..._runtime.messages import warn
from .._text import find_families, text_width, wrap

PAGE_WIDTH = 648  # 9 inches
MARGIN = 14
WIDTH = PAGE_WIDTH - 2 * MARGIN
GAP = 14  # between two panels
DPI = 200
SMALL = 7.5  # the size of scales and captions
NORMAL = 8.5
GRAY = "0.3"
_LINE_HEIGHT = 1.3  # times the size of the font
_MISSING_GLYPH = "□"
_N_GLYPHS_NAMED = 8


class Box(NamedTuple):
    """A rectangle on the page."""

    left: float
    top: float
    width: float
    height: float


class Panel(NamedTuple):
    """A part of a row, with a title above it.

    ``draw(left, top, width)`` returns the axes that get the title, and where the panel ends.
    """

    title: str
    draw: Callable[[float, float, float], tuple[Any, float]]


class Page:
    """A figure that grows downward. ``top`` is where the next part begins.

    ``texts`` are those that come from the user, and so may need further fonts.
    """

    def __init__(self, figure: Any, texts: Sequence[str]) -> None:
        self.figure = figure
        self.top: float = MARGIN
        self._families, self._missing = find_families("".join(texts) + _MISSING_GLYPH + "…×≥≤⁻¹°")
        # The page's height is known only at the end, and ``finish`` then sets this transform.
        self._to_fractions = require("matplotlib.transforms", "plot").Affine2D()
        self._transform = self._to_fractions + figure.transFigure
        self._boxes: dict[Any, Box] = {}
        self._blocks: list[tuple[Box, Any, Any]] = []

    def font(self, size: float, color: str = "black") -> dict[str, Any]:
        """Return the properties of a text that is drawn letter for letter."""
        plain = {"parse_math": False, "usetex": False, "fontweight": "normal", "linespacing": 1.15}
        return {"fontfamily": list(self._families), "fontsize": size, "color": color, **plain}

    def lacks_glyphs(self, text: str) -> bool:
        """Return whether no font has some of the text's characters."""
        return not self._missing.isdisjoint(text)

    def _drawable(self, text: str) -> str:
        return text.translate(dict.fromkeys(map(ord, self._missing), _MISSING_GLYPH))

    def measure(self, text: str, size: float) -> float:
        """Return the width of a text on one line."""
        return text_width(self._drawable(text), size, self._families)

    def wrap(self, text: str, width: float, size: float, max_lines: int = 4) -> str:
        """Return the text in lines that fit the width."""
        return "\n".join(wrap(self._drawable(text), width, size, self._families, max_lines))

    def write(
        self, x: float, top: float, text: str, size: float, align: str = "left", color: str = "k"
    ) -> float:
        """Write lines that are already wrapped, and return where they end."""
        bottom = top + height_of(text, size)
        # The last line's baseline is fixed, because the top of a text depends on its letters.
        self.figure.text(
            x, bottom - 0.3 * size, text, transform=self._transform, ha=align, va="baseline",
            **self.font(size, color),
        )  # fmt: skip
        return bottom

    def add_paragraph(self, text: str, size: float, color: str = "black") -> None:
        """Write a text across the page."""
        lines = self.wrap(text, WIDTH, size)
        self.top = self.write(MARGIN, self.top, lines, size, color=color) + 2

    def add_heading(self, text: str) -> None:
        """Begin a section, under a rule."""
        self.fill(Box(MARGIN, self.top, WIDTH, 0.5), "0.75")
        self.top += 5
        self.add_paragraph(text, 10)
        self.top += 2

    def add_axes(self, box: Box) -> Any:
        """Return new axes that fill the box."""
        ax = self.figure.add_axes((0, 0, 1, 1), facecolor="white")
        self.place(ax, box)
        return ax

    def place(self, ax: Any, box: Box) -> None:
        """Move the axes to the box."""
        self._boxes[ax] = box

    def fill(self, box: Box, color: Any, edge: Any = "none") -> None:
        """Draw a rectangle, above the axes."""
        self._blocks.append((box, color, edge))

    def paint(self, box: Box, picture: Any) -> None:
        """Draw an RGBA picture that needs no axes."""
        transforms = require("matplotlib.transforms", "plot")
        bounds = transforms.Bbox.from_bounds(box.left, box.top + box.height, box.width, -box.height)
        place = transforms.TransformedBbox(bounds, self._transform)
        image = require("matplotlib.image", "plot").BboxImage(place, interpolation="nearest")
        image.set_data(picture)
        self.figure.add_artist(image)

    def add_row(self, panels: Sequence[Panel], widths: Sequence[float]) -> None:
        """Draw panels side by side, below their titles."""
        pairs = list(zip(panels, widths, strict=False))
        titles = [self.wrap(panel.title, width, NORMAL) for panel, width in pairs]
        titles_end = self.top + max(height_of(title, NORMAL) for title in titles)
        left: float = MARGIN
        for (panel, width), title in zip(pairs, titles, strict=True):
            ax, bottom = panel.draw(left, titles_end + 2, width)
            box = self._boxes[ax]
            ax.set_title(
                title, x=(left + width / 2 - box.left) / box.width, y=1, loc="center",
                pad=box.top - titles_end + 0.3 * NORMAL, **self.font(NORMAL),
            )  # fmt: skip
            self.top = max(self.top, bottom + 9)
            left += width + GAP

    def add_grid(self, panels: Sequence[Panel], n_columns: int) -> None:
        """Draw panels in rows of equal columns."""
        for first in range(0, len(panels), n_columns):
            self.add_row(panels[first : first + n_columns], [column_width(n_columns)] * n_columns)

    def finish(self) -> None:
        """Give the figure its size, and put everything in its place."""
        height = math.ceil(self.top + MARGIN / 2)
        self.figure.set(layout_engine="none", facecolor="white")
        self.figure.set_size_inches(PAGE_WIDTH / 72, height / 72)
        self._to_fractions.scale(1 / PAGE_WIDTH, -1 / height).translate(0, 1)
        for ax, box in self._boxes.items():
            left, bottom = self._to_fractions.transform((box.left, box.top + box.height))
            ax.set_position((left, bottom, box.width / PAGE_WIDTH, box.height / height))
        if self._blocks:
            boxes, colors, edges = zip(*self._blocks, strict=True)
            blocks = require("matplotlib.collections", "plot").PolyCollection(
                [corners(*box) for box in boxes], facecolors=colors, edgecolors=edges,
                linewidths=0.4, transform=self._transform, zorder=1,
            )  # fmt: skip
            self.figure.add_artist(blocks)
        if self._missing:
            named = ", ".join(map(repr, sorted(self._missing)[:_N_GLYPHS_NAMED]))
            more = " and others" if len(self._missing) > _N_GLYPHS_NAMED else ""
            warn(
                f"No installed font has a glyph for {named}{more}, so the overview shows a box "
                "for each. Install a font for this script, such as one of the Noto Sans family."
            )


def height_of(text: str, size: float) -> float:
    """Return the height of wrapped lines."""
    return (text.count("\n") + 1) * _LINE_HEIGHT * size


def column_width(n_columns: int) -> float:
    """Return the width of each of this many equal columns."""
    return (WIDTH + GAP) / n_columns - GAP


def balance(count: int, max_columns: int) -> int:
    """Return the fewest columns that need no more rows than ``max_columns`` do."""
    return math.ceil(count / math.ceil(count / max(max_columns, 1)))


def corners(x: float, y: float, width: float, height: float) -> list[tuple[float, float]]:
    """Return the corners of a rectangle."""
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
