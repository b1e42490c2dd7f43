"""The commands that read what a run, a stack or a server has written."""

import webbrowser
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import Area
from senjo.grid.place_names import label
from senjo.reports.status import Status
from senjo.times import jst_text
from senjo_cli.ops.commands.options import Data, Region, Stack, connected, refuse_beside_data
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.site_names import match_site, suggest_sites
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo_cli.outputs.stored_outputs import StoredOutputs

app = typer.Typer()

Folder = Annotated[
    Path | None,
    typer.Argument(exists=True, file_okay=False, help="A run's folder, or a data folder. Without it, the stack."),
]


@app.command("open")
def open_page(folder: Folder = None, stack: Stack = None, region: Region = None, data: Data = None) -> None:
    """Open the situation page of a run, of a data folder, or of the stack through a link that lasts 15 minutes."""
    with exits_with(WRONG_CALL):
        refuse_beside_data(data, {"a folder": folder})
        if folder and _is_a_runs(folder):
            url = _page_of_run(folder)
        else:
            with connected(stack, region, folder or data) as senjo:
                url = senjo.page_address()
    typer.echo(url)
    if not webbrowser.open(url):
        complain("No browser could be started here. Open that address in one.")


@app.command()
def explain(
    area: Annotated[str, typer.Argument(help="A name or code, on land or at sea. Or one of your sites, or a group.")],
    folder: Folder = None,
    at: Annotated[
        str | None, typer.Option(help="A base time, in JST unless it has a zone. The newest by default.")
    ] = None,
    out: Annotated[Path | None, typer.Option(exists=True, file_okay=False, help="The same as FOLDER.")] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Say why an area was or was not named, for every kind of bulletin. Or say why a site has a level, or has none."""
    from senjo_cli.outputs.explain_rainband import explain_rainband
    from senjo_cli.outputs.explain_site import explain_sites, sites_by_name
    from senjo_cli.outputs.explain_state import explain_state
    from senjo_cli.outputs.explain_warnings import explain_warnings

    with exits_with(WRONG_CALL):
        time = parse_time(at) if at else None
        with _stored_outputs(folder or out, stack, region, data, time) as outputs:
            reports = outputs.reports_up_to(time)
            # The state is of the present, and so says nothing of an earlier time.
            situation = None if time else outputs.situation()
            book = outputs.read_book()
        sites = sites_by_name(reports, situation, book)
        site = match_site(area, sites)
        place = _find_area_unless_a_site(area, sites)
    if not reports:
        when = f" of the hour to {jst_text(time)}" if time else ""
        complain(f"{outputs.where} has no cycle report{when}.")
        raise typer.Exit(FAILED)

    test_data = " (test data)" if reports[-1].heading.status is Status.TEST else ""
    # A site may have the name of an area, and then both are explained.
    if site:
        say(site + test_data, "bold")
        _say_with_headings(explain_sites(sites[site], reports, situation, book))
    if place:
        say(label(place) + test_data, "bold")
        if situation:
            _say_with_headings(explain_state(place, situation))
        _say_with_headings(explain_rainband(place, reports, situation))
        _say_with_headings(explain_warnings(place, reports))


def _find_area_unless_a_site(text: str, sites: Collection[str]) -> Area | None:
    """Find the area that a person has typed, or return None if that is only a site's or a group's name.

    A text that is neither is refused, with the areas and the sites that are spelled like it.
    """
    try:
        return find_area(text)
    except BadInputError as error:
        if match_site(text, sites):
            return None
        if near := suggest_sites(text, sites):
            remedy = f"Did you mean the site {', '.join(near)}? If you meant an area: {error.remedy}"
            raise BadInputError(error.cause, remedy) from error
        raise


def _is_a_runs(folder: Path) -> bool:
    """Say whether a folder is to be read as a run's. Any folder is, but for the data folder of `senjo serve`."""
    from senjo.embedded.data_folder import is_data_folder

    return not is_data_folder(folder)


def _page_of_run(folder: Path) -> str:
    """Return the address of the situation page in a run's folder."""
    page = next(RunFolder(folder).files("latest.html"), None)
    if page is None:
        raise BadInputError(f"{folder} has no latest.html", "Give the folder that a run wrote")
    return page.resolve().as_uri()


@contextmanager
def _stored_outputs(
    folder: Path | None, stack: str | None, region: str | None, data: Path | None, time: datetime | None
) -> "Iterator[StoredOutputs]":
    """Give the `with` block the outputs of the run, the stack or the data folder that the options choose."""
    from senjo_cli.outputs.stored_outputs import live_outputs, outputs_of_run

    refuse_beside_data(data, {"a folder": folder})
    if folder and _is_a_runs(folder):
        yield outputs_of_run(folder)
    else:
        with connected(stack, region, folder or data) as senjo:
            yield live_outputs(senjo, time)


def _say_with_headings(lines: Iterable[str]) -> None:
    """Print these lines, in bold where they are not indented."""
    for line in lines:
        say(line, "" if line.startswith(" ") else "bold")
