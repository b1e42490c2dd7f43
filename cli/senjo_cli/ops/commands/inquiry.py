"""The command that replays the uploads behind a rainband bulletin, or a level of 4 or more."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.language import _
from senjo.times import jst_text
from senjo_cli.ops.commands.options import PANEL, Data, Region, Stack, connected, parse_moment
from senjo_cli.options import WRONG_CALL, Out, exits_with
from senjo_cli.terminal import say

if TYPE_CHECKING:
    from senjo.store.bucket import Bucket
    from senjo_cli.ops.inquiry import KeptFeed

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def inquiry(
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="The first base time to replay. Without it, list what is kept.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="The moment to stop at. By default, one hour is replayed.")
    ] = None,
    out: Out = Path("senjo-inquiry"),
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Replay on this machine the uploads behind a rainband bulletin, or a level of 4 or more."""
    from senjo_cli.ops.inquiry import fetch_kept_feed

    with tempfile.TemporaryDirectory() as scratch:
        with connected(stack, region, data) as senjo:
            outputs = senjo.world.outputs
            if since is None:
                _say_what_is_kept(outputs)
                return
            now = senjo.world.clock.now()
            end = parse_moment(until, now) if until else None
            feed = fetch_kept_feed(outputs, parse_moment(since, now), end, Path(scratch))
        with exits_with(WRONG_CALL):
            _replay(feed, out)


def _say_what_is_kept(outputs: "Bucket") -> None:
    """Print each span of time whose uploads are kept, and so can be replayed."""
    from senjo_cli.ops.inquiry import kept_spans

    spans = list(kept_spans(outputs))
    for start, end in spans:
        say(_("Uploads are kept for the cycles from {start} to {end}.", start=jst_text(start), end=jst_text(end)))
    if not spans:
        say(_("No uploads are kept. They are listed within two hours of a rainband bulletin, or a level of 4 or more."))


def _replay(feed: "KeptFeed", out: Path) -> None:
    """Send the feed through the local stack, and say what came of it. Nobody is sent anything."""
    from senjo.replay.run_folder import RunFolder
    from senjo_cli.run.feeding import play
    from senjo_cli.run.summary import show_summary

    folder = RunFolder(out)
    show_summary(play(feed.arrivals, folder, feed.settings, feed.removals), folder, feed.settings)
    for file in feed.lost_tables:
        say(_("The table {file} is not kept, so this replay lacks it and may differ.", file=file), "yellow")
