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
from .._ratios import PANEL_RATIO, are_counts, divide_by_panel, has_panel, to_absorbance
from .._records import set_quantity
from .._text.cells import is_number, to_number

# A letter stands for the sign and first digit of a value, a difference, or a count of repeats.
_SQUEEZED = {letter: str(n) for n, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCES = {letter: str(n) for n, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEATS = {letter: str(n) for n, letter in enumerate("STUVWXYZs", 1)}
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.A)
_ATTRIBUTES = ("sampledescription", "origin", "owner", "date", "datatype", "yunits")
_ROLE = re.compile(r"(?i)(^|: )(dark|reference|background)( spectrum)?$")
_MAX_REPEATS = 10**7  # a larger count is damage, and would fill the memory

Lines = list[tuple[int, str]]  # each with its number in the file


def claim(path: Path) -> Claim:
    """Claim a file by its first label, and by one that every block has."""
    is_own = re.match(r"(?is)\s*##TITLE\s*=.*##(JCAMP|XYDATA|XYP)", read_first_text(path))
    return Claim.CONTENTS if is_own else Claim.NONE


def open_library(path: Path, context: ReadContext) -> LibraryPart:
    """Read each block's spectrum. Dark and reference blocks only turn counts into ratios."""
    blocks = [block for block in _split_blocks(read_text(path, context.encoding)) if block[1]]
    if not blocks:
        raise NoSpectrumError("it has no XYDATA or XYPOINTS. Peak tables and NTUPLES are not read.")
    roles = [(match := _ROLE.search(labels["title"])) and match[2].lower() for labels, _ in blocks]
    samples = [block for block, role in zip(blocks, roles, strict=True) if not role]
    # Ocean writes the counts of the sample, the dark and the panel, all under the ratio's unit.
    is_ocean = _is_ocean(blocks[0][0])
    dark = panel = None
    if samples and "reference" in roles and (is_ocean or "dark" in roles):
        panel = _read_block(path, *blocks[roles.index("reference")])
        dark = _read_block(path, *blocks[roles.index("dark")]) if "dark" in roles else None
    parts = [_read_block(path, *block) for block in samples or blocks]
    for part in parts:
        if panel and _holds_counts(part, panel, dark):
            _divide(part, panel, dark)
        else:
            _scale(part, is_ocean)
    return parts[0] if len(parts) == 1 else merge(parts)


def _is_ocean(labels: dict[str, str]) -> bool:
    is_suite = labels["title"].upper().startswith("SPECTRASUITE EXPORTED")
    return is_suite or "OCEAN" in labels.get("spectrometerdatasystem", "").upper()


def _holds_counts(sample: LibraryPart, panel: LibraryPart, dark: LibraryPart | None) -> bool:
    """Return whether the sample and the panel are counts of the same bands, and no ratios yet."""
    are_alike = all(
        other.quantity == sample.quantity and other.spectra.shape == sample.spectra.shape
        for other in (panel, dark or panel)
    )
    floor = dark.spectra if dark else 0
    if not (are_alike and has_panel(panel.spectra, floor) and are_counts(panel.spectra)):
        return False
    # Counts are never far below the dark ones, but a ratio is.
    return are_counts(sample.spectra) or bool(np.mean(sample.spectra < floor / 2) < 0.5)


def _divide(sample: LibraryPart, panel: LibraryPart, dark: LibraryPart | None) -> None:
    """Turn a sample's counts into its reflectance or its absorbance, in place."""
    ratio = divide_by_panel(sample.spectra, panel.spectra, dark.spectra if dark else 0)
    is_absorbance = re.search("(?i)absorb", sample.quantity)
    sample.spectra = to_absorbance(ratio) if is_absorbance else ratio
    # Ocean calls a reflectance a transmission.
    sample.quantity = "absorbance" if is_absorbance else PANEL_RATIO
    set_quantity(sample, "absorbance" if is_absorbance else "unknown")


def _scale(part: LibraryPart, is_ocean: bool) -> None:
    """Turn a percentage into a fraction, in place. Counts stay, whatever unit they claim."""
    is_ratio = re.search("(?i)reflect|transmi", part.quantity)
    is_percent = re.search("(?i)%|percent", part.quantity)
    if are_counts(part.spectra) and (is_ratio or is_percent or is_ocean):
        part.quantity = "counts"
        set_quantity(part, "intensity")
        return
    if is_percent or (is_ratio and guess_scale(np.nanmedian(np.append(part.spectra, 0))) > 1):
        part.spectra /= 100
    if is_ocean and is_ratio:
        part.quantity = PANEL_RATIO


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
                open_blocks[-1][0][key] = value.replace("\xa0", " ").strip()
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
    name = path.stem if _is_ocean(labels) else labels["title"]  # Ocean's titles are all alike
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
