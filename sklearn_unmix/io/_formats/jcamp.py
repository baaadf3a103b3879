"""Read JCAMP-DX, plain or compressed.

The jcamp package skips a damaged line, and only prints that one of the format's checks failed.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._files import Claim, read_first_text, read_text
from .._library import LibraryPart, NoSpectrumError, Reading, make_library
from .._merging import merge
from .._text.cells import is_number, to_number

# A letter stands for the sign and first digit of a value, a difference, or a count of repeats.
_SQUEEZED = {letter: str(n) for n, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCES = {letter: str(n) for n, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEATS = {letter: str(n) for n, letter in enumerate("STUVWXYZs", 1)}
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.A)
_FACTS = ("sampledescription", "origin", "owner", "date", "datatype", "yunits")
_MOST_POINTS = 10**7

Lines = list[tuple[int, str]]


def claim(path: Path) -> Claim:
    """By its first label, and one that every block has."""
    start = read_first_text(path)
    is_own = re.match(r"(?i)\s*##TITLE\s*=", start) and re.search(
        r"(?i)##(JCAMP|XYDATA|XYP)", start
    )
    return Claim.CONTENTS if is_own else Claim.NONE


def open_library(path: Path, reading: Reading) -> LibraryPart:
    """Each block with a spectrum, but for the dark and reference ones that come with a sample."""
    blocks = [block for block in _blocks(read_text(path, reading.encoding)) if block[1]]
    if not blocks:
        raise NoSpectrumError("it has no XYDATA or XYPOINTS. Peak tables and NTUPLES are not read.")
    is_other = re.compile(r"(?i)(^|: )(dark|reference|background)( spectrum)?$").search
    blocks = [block for block in blocks if not is_other(block[0]["title"])] or blocks
    parts = [_spectrum(path, *block) for block in blocks]
    return parts[0] if len(parts) == 1 else merge(parts)


def _blocks(text: str) -> Iterator[tuple[dict[str, str], Lines]]:
    """Each block's labels, and its numbered lines of values."""
    begun: list[tuple[dict[str, str], Lines]] = []
    key = ""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            key = re.sub(r"[\s_/-]", "", label).lower()
            begun += [({}, [])] if key == "title" else []
            if key == "end" and begun:
                yield begun.pop()
            elif begun:
                begun[-1][0][key] = value.strip()
        elif line and begun and key in ("xydata", "xypoints"):
            begun[-1][1].append((number, line))
    if begun and begun[-1][1]:
        raise ValueError("it is truncated: its last block has no ##END=.")


def _spectrum(path: Path, labels: dict[str, str], lines: Lines) -> LibraryPart:
    def number(key: str, default: float | None = None) -> float:
        if is_number(labels.get(key, "")) and abs(value := to_number(labels[key])) < 1e100:
            return value
        if key in labels or default is None:
            raise ValueError(f"its ##{key.upper()} is missing or is no number.")
        return default

    if "++" in labels.get("xydata", ""):
        y = _ordinates(lines)
        x = np.linspace(number("firstx"), number("lastx"), len(y))
    else:
        x, y = _pairs(lines)
        x = x * number("xfactor", 1)
    if (declared := number("npoints", len(y))) != len(y):
        raise ValueError(f"it is truncated or damaged: it has {len(y)} of its {declared:g} values.")
    y, quantity = y * number("yfactor", 1), labels.get("yunits", "")
    is_ratio = re.search("(?i)reflect|transmi", quantity)
    if re.search("(?i)%|percent", quantity) or (is_ratio and np.nanmedian(np.r_[y, 0]) > 1.5):
        y = y / 100
    is_ocean = "OCEAN" in labels.get("spectrometerdatasystem", "").upper()
    is_raman = "RAMAN" in labels.get("datatype", "").upper()
    return make_library(
        [y],
        [path.stem if is_ocean else labels["title"]],  # Ocean gives every file one title
        (x, None, "Raman shift " * is_raman + labels.get("xunits", "")),
        [path],
        attributes={key: [labels[key]] for key in _FACTS if labels.get(key)},
        quantity="" if is_ocean else quantity,  # and calls a reflectance a transmission
    )


def _pairs(lines: Lines) -> np.ndarray:
    values: list[float] = []
    for number, line in lines:
        cells = re.findall(r"[^\s,;]+", line)
        if re.fullmatch(r"-?\d+,\d+,\s+-?\d+,\d+", line):  # commas are also its decimal marks
            cells = re.findall(r"-?\d+,\d+", line)
        if len(cells) % 2 or not all(is_number(cell) or cell == "?" for cell in cells):
            raise ValueError(f"line {number} does not hold pairs of numbers. Correct it.")
        values += map(to_number, cells)
    return np.reshape(values, (-1, 2)).T


def _ordinates(lines: Lines) -> np.ndarray:
    """A line that ends in a difference has its last value repeated on the next, as a check."""
    values: list[float] = []
    is_checked = False
    for number, line in lines:
        row: list[float] = []
        step = None
        for token in _TOKEN.findall(line)[1:]:
            head, tail = token[0], token[1:]
            if head in _DIFFERENCES and row:
                row.append(row[-1] + (step := float(_DIFFERENCES[head] + tail)))
            elif head in _REPEATS and row and float(count := _REPEATS[head] + tail) < _MOST_POINTS:
                row += [row[-1] + (step or 0) * n for n in range(1, int(float(count)))]
            elif head in _SQUEEZED or is_number(token) or token == "?":
                row, step = [*row, to_number(_SQUEEZED.get(head, head) + tail)], None
            else:
                raise ValueError(f"line {number} has {token[:40]!r} in place of a number.")
        if is_checked and row and not np.isclose(row.pop(0), values[-1], rtol=1e-9):
            raise ValueError(f"line {number} does not go on from the line before. It is damaged.")
        values, is_checked = values + row, step is not None
    return np.array(values)
