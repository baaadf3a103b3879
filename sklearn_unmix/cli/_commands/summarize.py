"""``summarize``: each zone's mean shares in each scene, and their accuracy against a reference."""

from pathlib import Path

from ..._runtime.messages import warn
from ..._scene.names import quote_some
from ..._scene.tables import ZonalMeans, format_table
from ...io._cube.grid import Grid
from ...io._files import check_path, report_write_errors, write_files
from ...io._zones.means import average_zones
from ...io._zones.placing import Zones, cover_whole, warn_if_pixels_differ
from ...io._zones.reading import ZoneFile, read_zones
from .._inputs.folders import ResultFolder, find_result_folders
from .._inputs.shares import (
    find_shares,
    kind_of_shares,
    name_results,
    open_maps,
    read_sample_shares,
    warn_if_not_comparable,
)
from .._messages import say
from .._outputs.zone_table import ZoneTable, join_scenes, to_csv
from .._state import Run

_WHOLE_SCENE = "whole scene"
_MAX_PRINTED_ROWS = 20


def main(run: Run) -> None:
    """Read the folders and the zones, average each scene's maps, and write the table."""
    options = run.options
    if options.id and not (options.zones or options.reference):
        raise ValueError("--id names a column of the zones. Give their file with --zones.")
    found = [folder for name in options.folders for folder in find_result_folders(name)]
    folders = list({folder.path.resolve(): folder for folder in found}.values())
    paths = list(map(find_shares, folders))
    zones = read_zones(check_path(options.zones), options.id) if options.zones else None
    reference = check_path(options.reference) if options.reference else None

    inputs = [path for folder in folders for path in _list_files(folder)]
    inputs += [*(zones.files if zones else ()), *([reference] if reference else ())]
    table_path, *report_paths = _name_outputs(options.output)
    for target in [table_path, *(report_paths if reference else ())]:
        _check_output(target, inputs, options.overwrite)

    warn_if_not_comparable(folders)
    placed: dict[Grid, Zones] = {}
    results = [_average(*pair, zones, placed) for pair in zip(folders, paths, strict=True)]
    table = join_scenes(dict(zip(name_results(folders), results, strict=True)))
    if zones:
        _warn_about_empty_zones(table)
    contents = {table_path: to_csv(table.columns())}
    printed = format_table(table.columns(), _MAX_PRINTED_ROWS)
    if reference:
        are_fractions = all(kind_of_shares(folder) not in ("amount", None) for folder in folders)
        text, *files = _assess(reference, table, options.id, are_fractions)
        contents |= zip(report_paths, files, strict=True)
        printed += f"\n\nAccuracy, beside the baseline of guessing each material's mean:\n{text}"
    elif report_paths[0].exists():
        warn(f"{report_paths[0]} is from an earlier table. Renew it with --reference.")

    with report_write_errors(table_path):
        table_path.parent.mkdir(parents=True, exist_ok=True)
    write_files(contents, options.overwrite)
    print(printed)
    say(f"Wrote {', '.join(map(str, contents))}")


def _list_files(folder: ResultFolder) -> list[Path]:
    """Return the files that a run wrote, and those that it read."""
    written = [folder.path / name for name in [*folder.record["outputs"], "run.json"]]
    return written + [Path(source["path"]) for source in folder.record.get("inputs", ())]


def _name_outputs(name: str | None) -> list[Path]:
    """Return the paths of the table, of the accuracy report and of its picture."""
    table = Path(name or "summary.csv").expanduser().absolute()
    if table.suffix.lower() != ".csv" or table.is_dir():
        raise ValueError(f"{table}: -o takes the name of a file that ends in .csv.")
    return [table, *(table.with_name(f"{table.stem}-accuracy{end}") for end in (".csv", ".png"))]


def _check_output(target: Path, inputs: list[Path], overwrite: bool) -> None:
    if not target.exists():
        return
    if any(source.exists() and target.samefile(source) for source in inputs):
        raise FileExistsError(f"{target} is an input of the summary. Choose another name with -o.")
    if target.is_dir():
        raise FileExistsError(f"{target} is a folder. Choose another name with -o.")
    if not overwrite:
        raise FileExistsError(
            f"{target} exists. Add --overwrite to replace it, or choose another name with -o."
        )


def _average(
    folder: ResultFolder, path: Path, zones: ZoneFile | None, placed: dict[Grid, Zones]
) -> ZonalMeans:
    """Return one scene's rows. ``placed`` keeps the zones on the last grid, which dates share."""
    names = folder.record["names"]
    if path.suffix == ".csv":
        if zones:
            raise ValueError(
                f"{folder.path} holds a table of samples, which lie on no map. Leave --zones out: "
                "each sample is then a zone."
            )
        return read_sample_shares(path, names)
    maps, grid = open_maps(path, names)
    if zones and not zones.has_coordinates:
        _require_whole_scene(folder, zones)
    elif zones and grid.transform is None and grid.has_control_points:
        raise ValueError(
            f"{path} is a swath, which lies on no map grid. Repeat that run with --ortho, or on "
            "a scene that was warped to a grid."
        )
    if grid not in placed:
        placed.clear()
        placed[grid] = zones.place(grid) if zones else cover_whole(_WHOLE_SCENE, grid.shape)
        warn_if_pixels_differ(placed[grid], grid)
    return ZonalMeans(placed[grid].names, *average_zones(maps, placed[grid]), names)


def _require_whole_scene(folder: ResultFolder, zones: ZoneFile) -> None:
    """Refuse maps whose rows and columns are not those of their scene."""
    for word in folder.record["arguments"]:
        if (option := word.partition("=")[0]) in ("--bounds", "--ortho"):
            raise ValueError(
                f"{zones.files[0]} gives only rows and columns, but {folder.path} was made with "
                f"{option}, which changes those. Give zones that have coordinates."
            )


def _warn_about_empty_zones(table: ZoneTable) -> None:
    seen = {zone for zone, area in zip(table.zones, table.n_pixels, strict=True) if area}
    if empty := [zone for zone in dict.fromkeys(table.zones) if zone not in seen]:
        hint = "" if seen else " That is all of them: check their coordinates and their CRS."
        warn(f"These zones cover no pixel with data in any scene: {quote_some(empty)}.{hint}")


def _assess(
    path: Path, table: ZoneTable, column: str | None, are_fractions: bool
) -> tuple[str, bytes, bytes]:
    """Return the accuracy report as text and as a CSV file, and its picture."""
    # The metrics import SciPy, which a plain summary does not wait for.
    from ...metrics._pairs import to_same_unit
    from ...metrics._report import compare_columns
    from .._inputs.reference import read_reference
    from .._outputs.accuracy import draw_accuracy, match_reference

    zones = list(dict.fromkeys(table.zones))
    reference = read_reference(path, table.materials, zones, column, are_fractions)
    true, found = to_same_unit(reference.shares, match_reference(reference, table))
    report = compare_columns(true, found, reference.materials)
    return str(report), to_csv(report), draw_accuracy(true, found, report)
