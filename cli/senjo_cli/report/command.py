"""The command that writes a report."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.language import _, verbatim
from senjo.replay.run_folder import RunFolder
from senjo.times import CYCLE, HOUR, jst_text
from senjo_cli import terminal
from senjo_cli.ops.commands.options import Data, Region, Stack, parse_moment
from senjo_cli.options import WRONG_CALL, exits_with
from senjo_cli.outputs.commands import Folder
from senjo_cli.site_names import find_site
from senjo_cli.terminal import say

if TYPE_CHECKING:
    from senjo_cli.outputs.stored_outputs import StoredOutputs
    from senjo_cli.report.subject import Period, Subject

app = typer.Typer()

_LONGEST_DAYS = 31
_USUAL_LENGTH = 24 * HOUR
_WORKBOOK = ".xlsx"
_SUFFIXES = (".html", ".htm", _WORKBOOK)


@app.command()
def report(
    out: Annotated[Path, typer.Option(dir_okay=False, help="The file to write. It ends in .html or .xlsx.")],
    folder: Folder = None,
    area: Annotated[str | None, typer.Option(help="A name or code. By default, every area and site.")] = None,
    site: Annotated[str | None, typer.Option(help="One of your sites, or a group.")] = None,
    since: Annotated[
        str | None,
        typer.Option(
            help="A date or a time in JST, or how long ago: 6h. By default the last 24 hours, or a whole run."
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(help="The end, written likewise. By default now, or a run's end.")
    ] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Write what happened in a period as one HTML file or workbook: levels, values, gaps, and who was told."""
    from senjo_cli.outputs.stored_outputs import stored_outputs
    from senjo_cli.report.facts import gather
    from senjo_cli.report.summary import headline
    from senjo_cli.report.web_page import write_web_page
    from senjo_cli.report.wording import Wording
    from senjo_cli.report.workbook import write_workbook

    with exits_with(WRONG_CALL), _no_collections():
        _check_call(out, area, site)
        with stored_outputs(folder, stack, region, data) as outputs:
            period = _period(outputs, since, until)
            subject = _subject(outputs, period, area, site)
            facts = gather(outputs, subject, period)
        words = Wording(terminal.language(), subject)
        write = write_workbook if out.suffix.lower() == _WORKBOOK else write_web_page
        out.write_bytes(write(facts, words))
    say(verbatim(headline(facts, words)))
    times = {"since": jst_text(period.since), "until": jst_text(period.until)}
    say(_("The report on {since} to {until} is {file}", file=out, **times))


@contextmanager
def _no_collections() -> Iterator[None]:
    """Turn the garbage collector off within the `with` block, to save time.

    A day's reports are millions of objects, and Python frees them without the collector once they are no longer used.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _check_call(out: Path, area: str | None, site: str | None) -> None:
    """Refuse a wrong call before anything is read."""
    if area is not None and site is not None:
        raise BadInputError(_("--area and --site each say what the report is about"), _("Leave one of them out"))
    if out.suffix.lower() not in _SUFFIXES:
        raise BadInputError(_("{file} is no name for a report", file=out), _("End it in .html or .xlsx"))
    if not out.parent.is_dir():
        raise BadInputError(_("there is no folder {folder}", folder=out.parent), _("Make it, or give another --out"))


def _period(outputs: "StoredOutputs", since: str | None, until: str | None) -> "Period":
    """Return the period that was asked for. By default it is the last day, or all of a run."""
    from senjo_cli.report.subject import Period

    now = outputs.present()
    if now is None:
        cause = _("{folder} has no cycle report", folder=outputs.where)
        raise BadInputError(cause, _("Give the folder that a run or a replay wrote, or a data folder"))
    end = min(parse_moment(until, now), now) if until else now
    if since:
        start = parse_moment(since, now)
    elif isinstance(outputs.source, RunFolder):
        start = outputs.base_times()[0]
    else:
        start = end - _USUAL_LENGTH
    if start > end:
        cause = _(
            "the period would start at {since}, after its end at {until}", since=jst_text(start), until=jst_text(end)
        )
        raise BadInputError(
            cause, _("Give an earlier --since or a later --until. The outputs end at {time}", time=jst_text(now))
        )
    if end - start > timedelta(days=_LONGEST_DAYS):
        cause = _("a report covers at most {days} days", days=_LONGEST_DAYS)
        raise BadInputError(cause, _("Choose a shorter period with --since and --until"))
    return Period(start, end)


def _subject(outputs: "StoredOutputs", period: "Period", area: str | None, site: str | None) -> "Subject":
    """Return what the report is about: the typed `area`, the typed `site` or group, or with neither, everything."""
    from senjo_cli.outputs.explain_site import sites_by_name
    from senjo_cli.report.subject import Subject

    if area is not None:
        return Subject(area=find_area(area))
    if site is None:
        return Subject()
    # A site may have been removed since the period, so names are also taken from a sample of the period's reports.
    newest_first = outputs.base_times(period.since, period.until)[::-1]
    one_per_hour = newest_first[:: HOUR // CYCLE]
    samples = outputs.reports(one_per_hour)
    names = sites_by_name(samples, outputs.situation(), outputs.book())
    name = find_site(site, names)
    return Subject(site_or_group=name, sites=frozenset(names[name]))
