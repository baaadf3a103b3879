"""Read JCAMP-DX, plain or compressed.

The jcamp package skips a damaged line, and only prints that one of the format's checks failed.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..._numerics.reflectance_scale import guess_scale
from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, NoSpectrumError, ReadContext, make_library, merge
from .._text.cells import is_number, to_number

# A letter stands for the sign and first digit of a value, a difference, or a count of repeats.
_SQUEEZED = {letter: str(n) for n, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCES = {letter: str(n) for n, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEATS = {letter: str(n) for n, letter in enumerate("STUVWXYZs", 1)}
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.A)
_ATTRIBUTES = ("sampledescription", "origin", "owner", "date", "datatype", "yunits")
_MAX_REPEATS = 10**7  # a larger count is damage, and would fill the memory

Lines = list[tuple[int, str]]  # each with its number in the file


def claim(path: Path) -> Claim:
    """Claim a file by its first label, and by one that every block has."""
    is_own = re.match(r"(?is)\s*##TITLE\s*=.*##(JCAMP|XYDATA|XYP)", read_first_text(path))
    return Claim.CONTENTS if is_own else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read each block's spectrum, except for the dark and reference ones beside a sample."""
    blocks = [block for block in _split_blocks(read_text(path, context.encoding)) if block[1]]
    if not blocks:
        raise NoSpectrumError("it has no XYDATA or XYPOINTS. Peak tables and NTUPLES are not read.")
    is_other = re.compile(r"(?i)(^|: )(dark|reference|background)( spectrum)?$").search
    blocks = [block for block in blocks if not is_other(block[0]["title"])] or blocks
    parts = [_read_block(path, *block) for block in blocks]
    return parts[0] if len(parts) == 1 else merge(parts)


def _split_blocks(text: str) -> Iterator[tuple[dict[str, str], Lines]]:
    """Yield each block's labels and its lines of values. A block may contain other blocks."""
    open_blocks: list[tuple[dict[str, str], Lines]] = []
    key = ""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$$")[0].strip()  # "$$" begins a comment
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            key = re.sub(r"[\s_/-]", "", label).lower()
            if key == "title":
                open_blocks.append(({}, []))
            if key == "end" and open_blocks:
                yield open_blocks.pop()
            elif open_blocks:
                open_blocks[-1][0][key] = value.strip()
        elif line and open_blocks and key in ("xydata", "xypoints"):
            open_blocks[-1][1].append((number, line))
    if open_blocks and open_blocks[-1][1]:
        raise ValueError("it is truncated: its last block has no ##END=.")


def _read_block(path: Path, labels: dict[str, str], lines: Lines) -> LibraryPart:
    """Return the spectrum in one block."""

    def number(key: str, default: float | None = None) -> float:
        value = to_number(labels.get(key, ""))
        if abs(value) < 1e100:
            return value
        if key in labels or default is None:
            raise ValueError(f"its ##{key.upper()} is missing or is no number.")
        return default

    if "++" in labels.get("xydata", ""):  # the form (X++(Y..Y)), with evenly spaced x
        y = _read_ordinates(lines)
        x = np.linspace(number("firstx"), number("lastx"), len(y))
    else:
        x, y = _read_pairs(lines)
        x = x * number("xfactor", 1)
    declared = number("npoints", len(y))
    if declared != len(y):
        raise ValueError(f"it is truncated or damaged: it has {len(y)} of its {declared:g} values.")
    y = y * number("yfactor", 1)
    quantity = labels.get("yunits", "")
    is_ratio = re.search("(?i)reflect|transmi", quantity)
    if re.search("(?i)%|percent", quantity) or (
        is_ratio and guess_scale(np.nanmedian(np.r_[y, 0])) > 1
    ):
        y = y / 100
    name = labels["title"]
    if "OCEAN" in labels.get("spectrometerdatasystem", "").upper():
        # Ocean gives every file the same title, and calls a reflectance a transmission.
        name = path.stem
        quantity = ""
    prefix = "Raman shift " if "RAMAN" in labels.get("datatype", "").upper() else ""
    bands = (x, None, prefix + labels.get("xunits", ""))
    attributes = {key: [labels[key]] for key in _ATTRIBUTES if labels.get(key)}
    return make_library([y], [name], bands, [path], attributes, quantity)


def _read_pairs(lines: Lines) -> np.ndarray:
    """Return the x and the y of lines that list both. "?" marks a missing value."""
    values: list[float] = []
    for number, line in lines:
        cells = re.findall(r"[^\s,;]+", line)
        if re.fullmatch(r"-?\d+,\d+,\s+-?\d+,\d+", line):  # commas are also its decimal marks
            cells = re.findall(r"-?\d+,\d+", line)
        if len(cells) % 2 or not all(is_number(cell) or cell == "?" for cell in cells):
            raise ValueError(f"line {number} does not hold pairs of numbers. Correct it.")
        values += map(to_number, cells)
    return np.reshape(values, (-1, 2)).T


def _read_ordinates(lines: Lines) -> np.ndarray:
    """Return the y of lines that each begin with one x, and may be compressed.

    If a line ends in a difference, the next line repeats its last value as a check.
    """
    values: list[float] = []
    is_checked = False
    for number, line in lines:
        row: list[float] = []
        step = None
        for token in _TOKEN.findall(line)[1:]:
            head, tail = token[0], token[1:]
            if head in _DIFFERENCES and row:
                step = float(_DIFFERENCES[head] + tail)
                row.append(row[-1] + step)
            elif head in _REPEATS and row and float(_REPEATS[head] + tail) < _MAX_REPEATS:
                count = int(float(_REPEATS[head] + tail))
                row += [row[-1] + (step or 0) * n for n in range(1, count)]
            elif head in _SQUEEZED or is_number(token) or token == "?":
                row.append(to_number(_SQUEEZED.get(head, head) + tail))
                step = None
            else:
                raise ValueError(f"line {number} has {token[:40]!r} in place of a number.")
        if is_checked and row and not np.isclose(row.pop(0), values[-1], rtol=1e-9):
            raise ValueError(f"line {number} does not go on from the line before. It is damaged.")
        values += row
        is_checked = step is not None
    return np.array(values)
