"""Word a run's settings and warnings for the page, without the user's folders."""

import re
import shlex
from pathlib import PureWindowsPath
from typing import Any

from .._inputs.folders import ResultFolder

# These limits keep a damaged or unusual record from filling the page.
_MAX_LINES = 200
_MAX_SETTING = 400
_MAX_WARNING = 2000
_FIT = {
    "residual": "median residual, of the signal",
    "noise": "noise, of the signal",
    "badly_fitted": "{} that fit badly",
}


def hide_folders(text: str, folder: ResultFolder) -> str:
    """Return the text without the folders of the run's files. The page may go to other people."""
    paths = [*folder.record["arguments"], str(folder.path / "run.json")]
    paths += [one["path"] for one in folder.record.get("inputs", [])]
    places: set[str] = set()
    for path in [*paths, *(word.partition("=")[2] for word in paths)]:  # as in --set memory=...
        if re.match(r"[/\\]|[A-Za-z]:[/\\]", path):
            places |= {path[: mark.end()] for mark in re.finditer(r"(?<=[^/\\:])[/\\]", path)}
    for place in sorted(places, key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(place)}", "", text)
    return text


def shorten(text: str, length: int) -> str:
    """Return the text, with an ellipsis in place of what lies beyond this length."""
    return text if len(text) <= length else text[: length - 1] + "…"


def word_message(text: str, folder: ResultFolder) -> str:
    """Return a warning or a note as the page shows it."""
    return shorten(hide_folders(text, folder), _MAX_WARNING)


def list_warnings(folder: ResultFolder) -> list[str]:
    """Return the run's warnings."""
    warnings = folder.record.get("warnings", [])
    lines = [word_message(text, folder) for text in warnings[:_MAX_LINES]]
    if len(warnings) > _MAX_LINES:
        lines.append(f"run.json lists {len(warnings) - _MAX_LINES} more.")
    return lines


def list_settings(folder: ResultFolder) -> list[tuple[str, str]]:
    """Return the command, the estimator and its parameters, as pairs of a name and a value."""
    record = folder.record
    words = [hide_folders(word, folder) for word in record["arguments"]]
    # This class of paths cuts at either kind of slash.
    inputs = [PureWindowsPath(one["path"]).name for one in record.get("inputs", [])]
    parameters = dict(record.get("parameters", {}))
    if "shares" in record:  # without ``normalize``, the parameter of that name has no effect
        parameters["shares"] = record["shares"]
    pairs: list[tuple[str, Any]] = [
        ("command", shlex.join(["sklearn-unmix", *words])),
        ("inputs", ", ".join(inputs)),
        ("estimator", record.get("estimator")),
        *parameters.items(),
        *record.get("fitted", {}).items(),
    ]
    rows = "samples" if "abundances.csv" in record["outputs"] else "pixels"
    fit = {_FIT[key].format(rows): v for key, v in record.get("fit", {}).items() if key in _FIT}
    pairs += [(name, f"{share:.1%}") for name, share in fit.items()]
    pairs += [(key, record[key]) for key in ("scale", "scene_scale") if record.get(key, 1) != 1]
    if (accuracy := record.get("accuracy", {}).get("cross_validated")) is not None:
        pairs.append(("cross-validated accuracy", f"{accuracy:.2f}"))
    if record.get("bad_bands"):
        pairs.append(("bands left out", ", ".join(map(str, record["bad_bands"]))))
    pairs += record.get("versions", {}).items()
    texts = [(key, f"{v:.6g}" if isinstance(v, float) else str(v)) for key, v in pairs[:_MAX_LINES]]
    return [(key, shorten(hide_folders(text, folder), _MAX_SETTING)) for key, text in texts]
