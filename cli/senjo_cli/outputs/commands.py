"""The commands that read what a run, a stack or a server has written."""

import webbrowser
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import Area
from senjo.grid.place_names import label
from senjo.language import Translatable, _, joined, verbatim
from senjo.replay.run_folder import RunFolder
from senjo.reports.status import Status
from senjo.times import jst_text
from senjo_cli.ops.commands.options import Data, Region, Stack, connected, refuse_beside_data
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.site_names import match_site, suggest_sites
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo.reports.cycle_report import CycleReport
    from senjo.reports.state_file import Situation
    from senjo_cli.report.moment import Moment
    from senjo_cli.report.subject import Subject

app = typer.Typer()

Folder = Annotated[
    Path | None,
    typer.Argument(exists=True, file_okay=False, help="A run's folder, or a data folder. Without it, the stack."),
]


@app.command("open")
def open_page(folder: Folder = None, stack: Stack = None, region: Region = None, data: Data = None) -> None:
    """Open the situation page of a run, of a data folder, or of the stack through a link that lasts 15 minutes."""
    from senjo_cli.outputs.stored_outputs import is_run_folder

    with exits_with(WRONG_CALL):
        refuse_beside_data(data, {_("a folder"): folder})
        if folder and is_run_folder(folder):
            url = _page_of_run(folder)
        else:
            with connected(stack, region, folder or data) as senjo:
                url = senjo.page_address()
    typer.echo(url)
    if not webbrowser.open(url):
        complain(_("No browser could be started here. Open that address in one."))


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
    from senjo_cli.outputs.explain_site import explain_sites, sites_by_name
    from senjo_cli.outputs.stored_outputs import stored_outputs
    from senjo_cli.report.moment import Moment

    with exits_with(WRONG_CALL), stored_outputs(folder or out, stack, region, data) as outputs:
        asked_time = parse_time(at) if at else None
        reports = outputs.reports_up_to(asked_time)
        present_situation = outputs.situation()
        book = outputs.book()
        sites = sites_by_name(reports, present_situation, book)
        subjects = _subjects_named(area, sites)
        # There is no time to explain only if --at is not given and a run's folder has no report.
        time = asked_time or outputs.present()
        moments = {subject: Moment(outputs, subject, time) for subject in subjects} if time else {}

    # `state.json` describes the present, so it is not used with --at. Each `Moment` then says what was in force.
    situation = None if asked_time else present_situation
    is_test = any(report.heading.status is Status.TEST for report in reports)
    for subject, moment in moments.items():
        if not (reports or moment.has_news):
            continue
        name = label(subject.area) if subject.area else str(subject.site_or_group)
        say(_("{name} (test data)", name=name) if is_test else verbatim(name), "bold")
        if situation is None:
            _say_with_headings(moment.in_force())
        if subject.area is None:
            _say_with_headings(explain_sites(sites[name], reports, situation, book))
        elif reports:
            _say_with_headings(_explain_area(subject.area, reports, situation, moment))
        _say_with_headings(moment.recent())

    if not reports:
        complain(_no_report_text(outputs.where, asked_time))
        raise typer.Exit(FAILED)


def _no_report_text(folder: str, time: datetime | None) -> Translatable:
    """Say that a folder or a stack has no cycle report in the hour up to `time` or, without a time, none at all."""
    if time:
        return _("{folder} has no cycle report of the hour to {time}.", folder=folder, time=jst_text(time))
    return _("{folder} has no cycle report.", folder=folder)


def _subjects_named(text: str, sites: Mapping[str, list[str]]) -> "list[Subject]":
    """Return the site or group that a person has typed, or the area, or both if they share the name.

    `sites` has the name of each site and group, with the sites that it stands for.
    """
    from senjo_cli.report.subject import Subject

    subjects = []
    if site := match_site(text, sites):
        subjects.append(Subject(site_or_group=site, sites=frozenset(sites[site])))
    if place := _find_area_unless_a_site(text, sites):
        subjects.append(Subject(area=place))
    return subjects


def _explain_area(
    place: Area, reports: "Sequence[CycleReport]", situation: "Situation | None", moment: "Moment"
) -> Iterator[Translatable]:
    """Yield what `situation` has in force in an area, if it is given, and then how the reports judged the area.

    `moment` supplies the rainband bulletins that have been withdrawn, which no report records.
    """
    from senjo_cli.outputs.explain_rainband import explain_rainband
    from senjo_cli.outputs.explain_state import explain_state
    from senjo_cli.outputs.explain_warnings import explain_warnings

    if situation:
        yield from explain_state(place, situation)
    yield from explain_rainband(place, reports, moment.withdrawn)
    yield from explain_warnings(place, reports)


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
            remedy = _(
                "Did you mean the site {sites}? If you meant an area: {remedy}", sites=joined(near), remedy=error.remedy
            )
            raise BadInputError(error.cause, remedy) from error
        raise


def _page_of_run(folder: Path) -> str:
    """Return the address of the situation page in a run's folder."""
    page = next(RunFolder(folder).files("latest.html"), None)
    if page is None:
        raise BadInputError(_("{folder} has no latest.html", folder=folder), _("Give the folder that a run wrote"))
    return page.resolve().as_uri()


def _say_with_headings(lines: Iterable[Translatable]) -> None:
    """Print these lines, in bold where they are not indented."""
    for line in lines:
        say(line, "" if line.startswith(" ") else "bold")
