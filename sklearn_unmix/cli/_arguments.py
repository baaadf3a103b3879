"""The command's options. This file imports nothing slow, so that ``--help`` answers at once."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

from .. import __version__

_NUMBERS = re.compile(r"-?[\d.][-+\d.eE, ]*")
_SCENE_KINDS = "a cube's file, a product's folder or archive, or one file for each band"
SPECTRA_OPTIONS = ("endmembers", "library", "identify", "standards", "labels")  # these name files
# For each command that fits a model, the short names of its estimators. The first is the default.
METHODS = {
    "unmix": {
        "gtvmbo": "GTVMBOUnmixer",
        "nmftv": "NMFTV",
        "archetypal": "ArchetypalAnalysis",
        "minvolume": "MinVolume",
        "vca": "VCA",
        "spa": "SPA",
        "fcls": "FCLS",
        "sunsal": "SUnSAL",
        "sunsaltv": "SUnSALTV",
        "cusal": "CUSAL",
        "rsfoba": "RSFoBa",
        "classes": "ClassUnmixer",
        "mesma": "MESMA",
        "hapke": "HapkeUnmixer",
    },
    "cluster": {"nltv": "NLTVClusterer", "h2nmf": "H2NMF"},
    "denoise": {"tv": "TVDenoiser"},
}


class Options(Namespace):
    """The parsed options. One that a command lacks has the default that is given here."""

    command: str
    scenes: Sequence[str] = ()
    output: str | None
    overwrite: bool
    cog: bool
    method: str | None
    set: Sequence[str] = ()
    k: int | None = None
    keep_bad_bands: bool = True
    endmembers: str | None = None
    library: str | None = None
    identify: str | None = None
    classes: str | None = None
    column: str | None = None
    shares: str | None = None
    standards: str | None = None
    labels: str | None = None
    together: bool = False
    model: str = ""
    scheduler: str | None = None
    scale: float | None = None
    encoding: str | None = None
    ortho: bool
    folders: Sequence[str] = ()
    zones: str | None
    id: str | None
    reference: str | None
    folder: str
    no_open: bool

    @property
    def spectra(self) -> str | None:
        """Return the file of the spectra to unmix with, if there is one."""
        return self.endmembers or self.library


def _method_name(text: str) -> str:
    """Return a method's short name, also for the name of its class in any letter case."""
    short = {name.lower(): key for methods in METHODS.values() for key, name in methods.items()}
    plain = text.lower().replace("-", "").replace("_", "")
    return short.get(plain, plain)


def _parse_count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"must be a whole number above zero, not {text!r}")
    return int(text)


def _parse_factor(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise ArgumentTypeError(f"must be a number above zero, not {text!r}")
    return float(text)


def _parse_bounds(text: str) -> tuple[float, ...]:
    with suppress(ValueError):
        left, bottom, right, top = map(float, text.replace(",", " ").split())
        if left < right and bottom < top:
            return left, bottom, right, top
    raise ArgumentTypeError(
        f"must be four numbers, with left < right and bottom < top, not {text!r}"
    )


class _Parser(ArgumentParser):
    """A parser that takes ``--bounds`` as four words or as one, also with negative numbers."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = list(sys.argv[1:] if args is None else args)
        while "--bounds" in words:
            start = words.index("--bounds")
            numbers = list(takewhile(_NUMBERS.fullmatch, words[start + 1 : start + 5]))
            words[start : start + 1 + len(numbers)] = [f"--bounds={' '.join(numbers)}"]
        return super().parse_known_args(words, namespace)


def _add_output(command: ArgumentParser, default: str) -> None:
    command.add_argument("-o", "--output", metavar="OUT", help=f"the folder (default: {default})")
    command.add_argument("--overwrite", action="store_true", help="replace earlier results in it")


def _add_maps_output(command: ArgumentParser, default: str) -> None:
    _add_output(command, default)
    text = "write compressed, tiled GeoTIFFs with overviews"
    command.add_argument("--cog", action="store_true", help=text)


def _add_reading(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading the scene").add_argument
    add("--variable", metavar="NAME", help="the scene or its bands, in a file that holds several")
    add(
        "--nodata", type=float, action="append",
        help="a stored value that marks no-data, if undeclared; may be repeated",
    )  # fmt: skip
    add("--wavelengths", metavar="FILE", help="a list of them, or a sensor such as landsat8")
    add("--bands", metavar="RANGES", help="those to keep, in nm: 400-1340,1445-1790")
    add(
        "--mask",
        metavar="FILE",
        help="polygons, or a raster that is not zero, where pixels are to be left out",
    )
    add("--band-axis", type=int, metavar="AXIS", help="0, 1 or 2, if an array's file does not say")
    add("--ortho", action="store_true", help="put EMIT's or AVIRIS-3's swath on its map grid")
    add("--white", metavar="FILE", help="a camera's counts for a white panel")
    add("--dark", metavar="FILE", help="its counts for no light")
    add(
        "--bounds", type=_parse_bounds, metavar="LEFT BOTTOM RIGHT TOP",
        help="read only this window, given in the scene's CRS",
    )  # fmt: skip


def _add_fitting_command(commands: Any, name: str, summary: str, default: str) -> ArgumentParser:
    """Add a command that fits a model, with the options that all such commands have."""
    command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    add = command.add_argument
    kinds = _SCENE_KINDS
    if name == "unmix":
        kinds += "; or a table of mixtures"
    add("scenes", metavar="SCENE", nargs="+", help=kinds)
    if name != "denoise":
        add(
            "-k",
            type=_parse_count,
            help="the number of materials (default: those that are distinct)",
        )
        add("--keep-bad-bands", action="store_true", help="keep bands that are constant or noisy")
    _add_maps_output(command, f"SCENE-{name}, here")
    add("--method", type=_method_name, choices=METHODS[name], help=f"default: {default}")
    add(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help="a parameter of the method; may be repeated",
    )  # fmt: skip
    _add_reading(command)
    return command


def _add_classify(commands: Any) -> None:
    summary = "give each pixel a class, from a few labelled ones"
    command = commands.add_parser("classify", help=summary, description=summary, allow_abbrev=False)
    add = command.add_argument
    add("scenes", metavar="SCENE", nargs="+", help=_SCENE_KINDS)
    add(
        "--labels", metavar="FILE", required=True,
        help="a table of named positions, a label raster, or points and polygons",
    )  # fmt: skip
    add("--column", help="the one that names the positions or polygons")
    add("--encoding", help="of the labels' text, if not Unicode or cp1252")
    add("--keep-bad-bands", action="store_true", help="keep bands that are constant or noisy")
    _add_maps_output(command, "SCENE-classify, here")
    _add_reading(command)


def _add_apply(commands: Any) -> None:
    summary = "map other scenes with the model of an earlier run"
    command = commands.add_parser("apply", help=summary, description=summary, allow_abbrev=False)
    add = command.add_argument
    add("model", metavar="FOLDER", help="the output folder of unmix, classify, cluster or denoise")
    add("scenes", metavar="SCENE", nargs="+", help="a scene's file, folder or archive")
    _add_maps_output(command, "SCENE-apply, here")
    add("--scheduler", metavar="ADDRESS", help="spread the scenes over this Dask cluster")
    add(
        "--scale", type=_parse_factor, metavar="FACTOR",
        help="multiply the scenes by this (default: 1, unless one side is in %% or x10,000)",
    )  # fmt: skip
    add(
        "--keep-bad-bands", action="store_true",
        help="keep bands of the model that are constant or noisy in a scene",
    )  # fmt: skip
    add("--encoding", help="of a table of mixtures, if not Unicode or cp1252")
    _add_reading(command)


def _add_summarize(commands: Any) -> None:
    summary = "tabulate each zone's mean shares in each scene"
    add = commands.add_parser(
        "summarize", help=summary, description=summary, allow_abbrev=False
    ).add_argument
    add("folders", metavar="FOLDER", nargs="+", help="the output of an earlier run")
    add(
        "--zones", metavar="FILE",
        help="points, polygons, a table of positions or a label raster (default: the whole scene)",
    )  # fmt: skip
    add("--id", metavar="COLUMN", help="the column that names the zones")
    add("--reference", metavar="TABLE", help="measured shares, to report the accuracy against")
    add("-o", "--output", metavar="TABLE", help="the CSV file (default: summary.csv, here)")
    add("--overwrite", action="store_true", help="replace an earlier table")


def make_parser() -> ArgumentParser:
    """Return the parser of all commands."""
    parser = _Parser("sklearn-unmix", description="Unmix hyperspectral images.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands: Any = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    command = commands.add_parser("info", help="describe an input file", allow_abbrev=False)
    command.add_argument("scenes", metavar="FILE", nargs="+")
    _add_reading(command)

    default = "gtvmbo; fcls with --endmembers; rsfoba with --library; classes with --classes"
    command = _add_fitting_command(commands, "unmix", "map each material's share", default)
    spectra = command.add_mutually_exclusive_group()
    spectra.add_argument(
        "--endmembers",
        metavar="FILE",
        help="spectra to map, all of them; or named positions, polygons, or a label raster",
    )
    spectra.add_argument("--library", metavar="FILE", help="spectra to choose the few present from")
    spectra.add_argument(
        "--identify", metavar="LIBRARY", help="spectra to name a blind run's endmembers after"
    )
    command.add_argument(
        "--classes", metavar="COLUMN",
        help="map one share for each class that this column of those spectra names",
    )  # fmt: skip
    command.add_argument(
        "--shares", choices=("signal", "area", "amount"),
        help="signal or area: remove shade, and give shares of the signal or of the ground. "
        "amount: give free amounts, such as concentrations, in the unit of the given spectra. "
        "(default: signal for a blind run; for --endmembers, area with the shade left in)",
    )  # fmt: skip
    command.add_argument(
        "--standards", metavar="FILE",
        help="the known composition of some samples, to calibrate on. For liquids and other "
        "linear mixtures, add --method fcls or --shares amount (default: hapke, for powders)",
    )  # fmt: skip
    command.add_argument(
        "--scale", type=_parse_factor, metavar="FACTOR",
        help="multiply those spectra by this (default: 1, unless one side is in %% or x10,000)",
    )  # fmt: skip
    command.add_argument("--encoding", help="of those spectra's text, if not Unicode or cp1252")
    command.add_argument("--column", help="the one that names the positions or polygons")
    command.add_argument(
        "--together", action="store_true",
        help="fit one model on a sample of all the scenes, so that their maps can be compared",
    )  # fmt: skip
    _add_fitting_command(commands, "cluster", "give each pixel one label", "nltv")
    _add_fitting_command(commands, "denoise", "remove noise from a cube", "tv")
    _add_classify(commands)
    _add_apply(commands)
    _add_summarize(commands)

    summary = "write a page in which to explore a result and label pixels"
    command = commands.add_parser("view", help=summary, description=summary, allow_abbrev=False)
    command.add_argument("folder", metavar="FOLDER", help="the output folder of an earlier run")
    command.add_argument("--no-open", action="store_true", help="do not open it in a browser")

    command = commands.add_parser("demo", help="unmix a generated scene", allow_abbrev=False)
    _add_output(command, "demo")
    return parser
