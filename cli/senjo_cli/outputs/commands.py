"""The commands that read what a run or a stack has written."""

import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.area_names import find_area, label
from senjo.times import HOUR, minute_stamp, parse_stamp
from senjo_cli.ops.commands import Region, Stack
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.terminal import complain, jst, say

app = typer.Typer()

Folder = Annotated[
    Path | None, typer.Argument(exists=True, file_okay=False, help="A run's folder. Without it, the stack.")
]
_LINK_SECONDS = 900
# A naming stands for this long.
_LOOK_BACK = 3 * HOUR


@app.command("open")
def open_page(folder: Folder = None, stack: Stack = "senjo", region: Region = None) -> None:
    """Open the situation page of a run, or of the stack through a link that lasts 15 minutes."""
    with exits_with(WRONG_CALL):
        if folder:
            if not (page := next(RunFolder(folder).files("latest.html"), None)):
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
    from senjo.reports.cycle_report import CycleReport
    from senjo.reports.state_file import Situation
    from senjo_cli.outputs.explain import explain_rainband, explain_state, explain_warnings

    with exits_with(WRONG_CALL):
        place, time = find_area(area), parse_time(at) if at else None
        with _outputs(folder or out, stack, region, time) as outputs:
            stamps = [stamp for stamp in sorted(outputs.cycles) if not time or stamp <= minute_stamp(time)]
            if not stamps or (time and time - parse_stamp(stamps[-1]) > HOUR):
                complain(f"{outputs.where} has no cycle report{f' of the hour to {jst(time)}' if time else ''}.")
                raise typer.Exit(FAILED)
            oldest = minute_stamp(parse_stamp(stamps[-1]) - _LOOK_BACK)
            reports = [CycleReport.parse(outputs.cycles[stamp]()) for stamp in stamps if stamp >= oldest]
            state = None
            with suppress(FileNotFoundError):
                state = None if time else Situation.model_validate_json(outputs.state())
    test_data = " (test data)" if reports[-1].heading.status == "test" else ""
    say(label(place) + test_data, "bold")
    in_force = explain_state(place, state) if state else ()
    for line in (*in_force, *explain_rainband(place, reports), *explain_warnings(place, reports)):
        say(line, "" if line.startswith(" ") else "bold")


@dataclass(frozen=True)
class _Outputs:
    where: str
    cycles: dict[str, Callable[[], bytes]]
    """By the cycle's stamp."""
    state: Callable[[], bytes]


@contextmanager
def _outputs(folder: Path | None, stack: str, region: str | None, time: datetime | None) -> Iterator[_Outputs]:
    if folder:
        files = RunFolder(folder).one_scope("cycles/*")
        state = (files[0].parents[1] if files else folder) / "state.json"
        yield _Outputs(str(folder), {file.stem: file.read_bytes for file in files}, state.read_bytes)
        return
    from senjo_cli.ops.deployment import deployment

    with deployment(stack, region) as deployed:
        bucket, start = deployed.bucket("OutputBucket"), (time or deployed.clock.now()) - 48 * HOUR
        entries = bucket.list("cycles/", start_after=f"cycles/{minute_stamp(start)}")
        cycles = {Path(entry.key).stem: partial(bucket.get, entry.key) for entry in entries}
        yield _Outputs(f"Stack {stack}", dict(cycles), partial(bucket.get, "state.json"))
