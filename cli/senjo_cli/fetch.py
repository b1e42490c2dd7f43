"""The commands that fetch what JMA publishes without a contract."""

from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError
from senjo.language import _, counted, joined
from senjo.opendata.mirror import Mirror
from senjo.times import jst_text
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo.opendata.downloads import Download
    from senjo.opendata.live import LiveFetcher
    from senjo.opendata.report import Round
    from senjo.opendata.station_history import StationsInUse
    from senjo.store.ports import Clock

app = typer.Typer(help="Fetch what JMA publishes without a contract.", no_args_is_help=True)

_CREDIT = _("出典：気象庁ホームページ. Whatever you pass on needs that credit, and a word that it was processed.")

MirrorOption = Annotated[
    str | None, typer.Option("--mirror", metavar="URL", help="Ask this scheme and host in place of JMA's.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", file_okay=False, help="The folder to write to.")]


@app.command()
def live(
    feed: Annotated[Path, typer.Argument(file_okay=False, help="The folder to write to, which `senjo serve` watches.")],
    watch: Annotated[bool, typer.Option("--watch", help="Go on fetching each minute, until Ctrl-C.")] = False,
    mirror: MirrorOption = None,
    station: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER", help="Also bring this AMeDAS station's past week. Repeat it for more."),
    ] = None,
) -> None:
    """Fetch the rain on 5 km and its forecast, AMeDAS, and JMA's rainband and typhoon telegrams.

    It also brings the past week of each AMeDAS station that a site in FEED lists.
    """
    from senjo.opendata.feed_folder import FeedFolder
    from senjo.opendata.live import LiveFetcher
    from senjo.store.world import SystemClock

    clock = SystemClock()
    stations_in_use = _stations_in_use(feed, station or [])
    with closing(LiveFetcher(FeedFolder(feed), clock, _parse_mirror(mirror), stations_in_use)) as fetcher:
        with exits_with(FAILED):
            feed.mkdir(parents=True, exist_ok=True)
        say(_CREDIT)
        if watch:
            with suppress(KeyboardInterrupt):
                _watch(fetcher, clock)
            return
        done = fetcher.fetch_round(is_only_round=True)
    _show_files(done)
    for problem in done.problems:
        complain(problem)
    say(counted("{n} new file in {folder}.", "{n:,} new files in {folder}.", len(done.written), folder=feed))
    if done.problems:
        raise typer.Exit(FAILED)


@app.command()
def tables(
    region: Annotated[str, typer.Argument(help="A region or any area in it, by name or code, such as 福岡県; or all.")],
    folder: Folder,
    mirror: MirrorOption = None,
) -> None:
    """Fetch JMA's per-mesh thresholds for the rain and landslide warnings."""
    from senjo.opendata.offices import find_offices
    from senjo.opendata.tables import table_downloads, unpublished_tables

    with exits_with(WRONG_CALL):
        offices = find_offices(region)
    downloads = []
    for office in offices:
        downloads += table_downloads(office)
        if unpublished_tables(office):
            say(_("JMA publishes no {tables} for {office}.", tables=joined(unpublished_tables(office)), office=office))
    _download(downloads, folder, _parse_mirror(mirror))


@app.command()
def detections(folder: Folder, mirror: MirrorOption = None) -> None:
    """Fetch JMA's own list of the rainbands that it has detected since May 2023."""
    from senjo.opendata.detections import detection_downloads
    from senjo.store.world import SystemClock

    _download(detection_downloads(SystemClock().now()), folder, _parse_mirror(mirror))


def _parse_mirror(text: str | None) -> Mirror | None:
    """Return the server that `--mirror` names, or None if the option was not given.

    An empty text is refused. Otherwise `--mirror "$URL"` would fetch from JMA itself if the shell had no such variable.
    """
    with exits_with(WRONG_CALL):
        return None if text is None else Mirror.parse(text)


def _stations_in_use(feed: Path, given: Sequence[str]) -> "StationsInUse":
    """Return a function that lists the AMeDAS stations whose past week is to be fetched.

    They are the stations `given` with `--station`, and those that the sites in the folder `feed` use at the time of the
    call. A given number that AMeDAS does not have ends the command.
    """
    from senjo.grid.stations import station_towns
    from senjo_cli.feed_stations import FeedStations

    with exits_with(WRONG_CALL):
        for number in given:
            if number not in station_towns():
                raise BadInputError(
                    _("AMeDAS has no station {number!r}", number=number),
                    _("Give its five digits, such as 44132 for 東京"),
                )
    in_feed = FeedStations(feed)
    return lambda: in_feed.in_use() | set(given)


def _watch(fetcher: "LiveFetcher", clock: "Clock") -> None:
    """Do a round each minute, for ever. A problem is shown when it begins or changes, and not in every round."""
    from senjo.opendata.live import ROUND_EVERY

    shown: Sequence[str] = []
    while True:
        done = fetcher.fetch_round()
        _show_files(done)
        for problem in done.problems:
            if problem not in shown:
                complain(_("{started_at}  {problem}", started_at=jst_text(done.started_at), problem=problem))
        if shown and not done.problems:
            say(_("{started_at}  Every source is well again.", started_at=jst_text(done.started_at)))
        shown = done.problems
        time_left = ROUND_EVERY - (clock.now() - done.started_at)
        # The system's clock may have been reset during the round, so keep the wait between 0 and `ROUND_EVERY`.
        clock.sleep(min(max(time_left, timedelta()), ROUND_EVERY))


def _show_files(done: "Round") -> None:
    """Print each file that a round wrote, and each earlier one that it could not get."""
    for name in done.written:
        say(_("{started_at}  {name}", started_at=jst_text(done.started_at), name=name))
    for source in done.sources:
        for gap in source.gaps:
            say(
                _(
                    "{started_at}  {source} has a gap: {gap}",
                    started_at=jst_text(done.started_at),
                    source=source.source,
                    gap=gap,
                ),
                "yellow",
            )


def _download(downloads: Sequence["Download"], folder: Path, mirror: Mirror | None) -> None:
    """Download files and print each one's result. End with status 1 if any is missing."""
    from senjo.opendata.downloads import Result, download_all
    from senjo.store.world import SystemClock

    missing = 0
    with exits_with(FAILED):
        for each in download_all(downloads, folder, SystemClock(), mirror):
            if each.result is Result.WRITTEN:
                say(_("{name}: {detail}", name=each.name, detail=each.detail))
            elif each.result is Result.UNCHANGED:
                say(_("{name}: unchanged", name=each.name))
            else:
                complain(_("{name}: {detail}", name=each.name, detail=each.detail))
                missing += 1
    say(
        counted(
            "{current:,} of {n} file are up to date in {folder}.",
            "{current:,} of {n:,} files are up to date in {folder}.",
            len(downloads),
            current=len(downloads) - missing,
            folder=folder,
        )
    )
    say(_CREDIT)
    if missing:
        raise typer.Exit(FAILED)
