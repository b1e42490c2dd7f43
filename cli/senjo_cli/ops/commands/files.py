"""The commands that give senjo its files, and show the tables that it has kept."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.language import _, counted
from senjo_cli.ops.commands.options import PANEL, AsJson, Data, Region, Stack, connected, refuse_beside_data, stack_name
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import say, say_json

if TYPE_CHECKING:
    from senjo_cli.ops.uploader import Uploader

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def upload(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="JMA's files, or the folders that get them.")],
    watch: Annotated[bool, typer.Option("--watch", help="Go on sending files as they appear.")] = False,
    bucket: Annotated[str | None, typer.Option(help="The input bucket, for a machine that may only upload.")] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Send files to senjo, never half-written. Of a folder, the past 3 hours go first."""
    from senjo_cli.ops.rehearsal import Rehearsal
    from senjo_cli.ops.uploader import Uploader

    if bucket is not None:
        with exits_with(WRONG_CALL):
            refuse_beside_data(data, {"--bucket": bucket})
            uploader = _upload_to_bucket(paths, bucket, stack_name(stack), region, watch=watch)
    else:
        with connected(stack, region, data) as senjo:
            if not senjo.is_running():
                say(
                    _("No server is running on {name}. The files will wait there for `senjo serve`.", name=senjo.name),
                    "yellow",
                )
            world = senjo.world
            rehearsal = Rehearsal(world.work, senjo.access_errors)
            uploader = Uploader(paths, world.inputs, world.clock, rehearsal, senjo.access_errors)
            uploader.run(watch=watch)
    if uploader.refused:
        raise typer.Exit(FAILED)


def _upload_to_bucket(paths: list[Path], bucket: str, stack: str, region: str | None, *, watch: bool) -> "Uploader":
    """Send files from a machine that may only upload, and so can't look the stack up or read its tables."""
    from senjo_cli.ops.deployment import deployment
    from senjo_cli.ops.uploader import Uploader

    with deployment(stack, region) as deployed:
        uploader = Uploader(paths, deployed.bucket_named(bucket), deployed.clock, access_errors=deployed.access_errors)
        uploader.run(watch=watch)
    return uploader


@app.command(rich_help_panel=PANEL)
def tables(
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Remove the table of this name or path.")] = None,
    as_json: AsJson = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """List the stored tables and criteria, with where each counts, or remove one."""
    from senjo_cli.ops import tables as stored

    with connected(stack, region, data) as senjo:
        work = senjo.world.work
        now = senjo.world.clock.now()
        removed = None if remove is None else stored.remove(remove, work, now)
        if removed:
            stored.tell_of_levels_left_behind(senjo.world)
        listed = stored.list_all(work, now)
    if as_json:
        say_json([each.to_json() for each in listed])
        return
    if removed:
        say(_("Removed {removed}. The next cycle is judged without it.", removed=removed))
    for each in listed:
        say(each.line, "" if each.in_force else "dim")
    say(counted("{n} table", "{n:,} tables", len(listed)))
