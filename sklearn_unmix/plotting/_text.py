"""Find fonts for a text, and measure, wrap and shorten it. Sizes and widths are in points."""

import re
from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from .._runtime.extras import require

Families = tuple[str, ...]

# These have a box for every character, or TeX's symbols in the place of letters.
_FALSE_FONTS = re.compile(r"(?i)last ?resort|adobe blank|^cm[a-z]+10$|^STIXNonUni")
_BREAKS = (" ", "_/,;-")  # A space is best, since a code such as "CU91-6A" should stay whole.
_HINTING_MARGIN = 1.04  # text on a grid of pixels can be a little wider than its outline


def _fonts() -> Any:
    return require("matplotlib.font_manager", "plot")


def find_families(text: str) -> tuple[Families, set[str]]:
    """Return matplotlib's font families and any others that the text needs.

    The characters that no installed font has are returned too.
    """
    families = list(require("matplotlib", "plot").rcParams["font.family"])
    missing = set()
    for character in sorted(set(text)):
        if " " <= character <= "~" or any(_has_glyph(name, character) for name in families):
            continue
        family = _find_fallback(character)
        if family is None:
            missing.add(character)
        else:
            families.append(family)
    return tuple(families), missing


def _find_file(family: str) -> str:
    fonts = _fonts()
    file: str = fonts.findfont(fonts.FontProperties(family=[family]))
    return file


def _has_glyph(family: str, character: str) -> bool:
    return _file_has_glyph(_find_file(family), character)


def _file_has_glyph(path: str, character: str) -> bool:
    try:
        return bool(_fonts().get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # the font is damaged, or was removed since it was listed
        return False


@cache
def _installed_fonts() -> list[Any]:
    """Return the upright fonts, with those of normal weight first."""
    fonts = _fonts()
    # matplotlib lists the fonts only once, and so misses any that were installed since.
    listed = {font.fname for font in fonts.fontManager.ttflist}
    for path in sorted(set(fonts.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            fonts.fontManager.addfont(path)
    upright = [
        font
        for font in fonts.fontManager.ttflist
        if font.style == "normal" and not _FALSE_FONTS.search(font.name)
    ]
    return sorted(upright, key=lambda f: (f.weight not in (400, "normal"), "Sans" not in f.name))


@cache
def _find_fallback(character: str) -> str | None:
    """Return an installed font family that has this character."""
    for font in _installed_fonts():
        if _file_has_glyph(font.fname, character) and _has_glyph(font.name, character):
            return str(font.name)
    return None


@cache
def _advance(character: str, files: tuple[str, ...]) -> float:
    """Return a character's width in the first font that has it, at a size of one point."""
    for file in files:
        if _file_has_glyph(file, character):
            font = _fonts().get_font(file)
            font.set_size(100, 72)
            return float(font.load_char(ord(character)).linearHoriAdvance / 65536 / 100)
    return 1.2  # matplotlib draws a box


def _measurer(size: float, families: Families) -> Callable[[str], float]:
    """Return a function for the width of a line. It is far quicker than matplotlib's own."""
    files = tuple(map(_find_file, families))
    return lambda line: _HINTING_MARGIN * size * sum(_advance(letter, files) for letter in line)


def text_width(text: str, size: float, families: Families) -> float:
    """Return the width of one line."""
    return _measurer(size, families)(text)


def wrap(text: str, width: float, size: float, families: Families, max_lines: int = 4) -> list[str]:
    """Return lines that fit the width. If they are too many, "…" marks a cut in the last one."""
    measure = _measurer(size, families)
    lines: list[str] = []
    while len(text) > 1 and measure(text) > width:
        most = min(len(text), int(5 * width / size))  # hardly a letter is under a fifth of its size
        if len(lines) == max_lines - 1:
            count = bisect_right(range(1, most), width, key=lambda n: measure(_shorten(text, n)))
            return [*lines, _shorten(text, count)]
        count = max(bisect_right(range(1, most), width, key=lambda n: measure(text[:n])), 1)
        if text[count] != " ":
            ends = (max(map(text[:count].rfind, marks)) + 1 for marks in _BREAKS)
            count = next((end for end in ends if 3 * end > count), count)
        lines.append(text[:count].rstrip())
        text = text[count:].lstrip()
    return [*lines, text]


def _shorten(text: str, count: int) -> str:
    """Keep this many characters from the two ends, since the end often tells samples apart."""
    return f"{text[: count - count // 2]}…{text[len(text) - count // 2 :]}"
