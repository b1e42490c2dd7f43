"""The commands that read what a run or a stack has written."""

import webbrowser
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.place_names import label
from senjo.reports.status import Status
from senjo.times import jst_text
from senjo_cli.ops.commands.options import Region, Stack
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.terminal import complain, say

app = typer.Typer()

Folder = Annotated[
    Path | None, typer.Argument(exists=True, file_okay=False, help="A run's folder. Without it, the stack.")
]
_LINK_SECONDS = 900


@app.command("open")
def open_page(folder: Folder = None, stack: Stack = "senjo", region: Region = None) -> None:
    """Open the situation page of a run, or of the stack through a link that lasts 15 minutes."""
    with exits_with(WRONG_CALL):
        if folder:
            page = next(RunFolder(folder).files("latest.html"), None)
            if page is None:
                raise BadInputError(f"{folder} has no latest.html", "Give the folder that a run wrote")
            url = page.resolve().as_uri()
        else:
            from senjo_cli.ops.deployment import deployment

            with deployment(stack, region) as deployed:
                url = deployed.link("latest.html", _LINK_SECONDS)
    typer.echo(url)
    if not webbrowser.open(url):
        complain("No browser could be started here. Open that address in one.")


@app.command()
def explain(
    area: Annotated[str, typer.Argument(help="A name or code, on land or at sea.")],
    folder: Folder = None,
    at: Annotated[
        str | None, typer.Option(help="A base time, in JST unless it has a zone. The newest by default.")
    ] = None,
    out: Annotated[Path | None, typer.Option(exists=True, file_okay=False, help="The same as FOLDER.")] = None,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Say why an area was or was not named, for every kind of bulletin."""
    from senjo_cli.outputs.explain_rainband import explain_rainband
    from senjo_cli.outputs.explain_state import explain_state
    from senjo_cli.outputs.explain_warnings import explain_warnings
    from senjo_cli.outputs.stored_outputs import open_outputs

    with exits_with(WRONG_CALL):
        place = find_area(area)
        time = parse_time(at) if at else None
        with open_outputs(folder or out, stack, region, time) as outputs:
            reports = outputs.reports_up_to(time)
            if not reports:
                when = f" of the hour to {jst_text(time)}" if time else ""
                complain(f"{outputs.where} has no cycle report{when}.")
                raise typer.Exit(FAILED)
            # The state is of the present, and so says nothing of an earlier time.
            situation = None if time else outputs.situation()

    test_data = " (test data)" if reports[-1].heading.status is Status.TEST else ""
    say(label(place) + test_data, "bold")
    if situation:
        _say_with_headings(explain_state(place, situation))
    _say_with_headings(explain_rainband(place, reports))
    _say_with_headings(explain_warnings(place, reports))


def _say_with_headings(lines: Iterable[str]) -> None:
    """Print these lines, in bold where they are not indented."""
    for line in lines:
        say(line, "" if line.startswith(" ") else "bold")
