"""``view``: write a page in which to explore a result and label pixels, and open it."""

import webbrowser

from ...io._files import check_path, write_files
from .._folder import PAGE
from .._inputs.folders import ResultFolder, find_result_folders
from .._messages import say
from .._page.content import gather_content
from .._page.document import format_index, format_page
from .._state import Run


def main(run: Run) -> None:
    """Write a page for each scene. A folder of several scenes also gets one that links to them."""
    folder = check_path(run.options.folder)
    results = _choose_results(find_result_folders(run.options.folder))
    own = [result for result in results if result.path == folder]
    for result in own or results:
        content = gather_content(result, run.checksums)
        write_files({result.path / PAGE: format_page(content)}, overwrite=True)
        for note in content["notes"]:
            say(f"note: {note}")
        say(f"Wrote {result.path / PAGE}")
    if not own:
        links = {result.path.name: f"{result.path.name}/{PAGE}" for result in results}
        write_files({folder / PAGE: format_index(folder.name, links)}, overwrite=True)
        say(f"Wrote {folder / PAGE}")
    if not run.options.no_open and not webbrowser.open((folder / PAGE).as_uri()):
        say("No browser could be started. Open that file in one.")


def _choose_results(found: list[ResultFolder]) -> list[ResultFolder]:
    """Return the folders that hold maps or shares."""
    results = [result for result in found if result.command != "demo"]
    if not results:
        raise ValueError(
            f"{found[0].path} is from demo, which writes only overview.png. Open that picture, or "
            "give the output folder of a command such as unmix."
        )
    return results
