"""The commands that give a stack its files, and show the tables that it has kept."""

from pathlib import Path
from typing import Annotated

import typer

from senjo_cli.ops.commands.options import PANEL, AsJson, Region, Stack, connected
from senjo_cli.options import FAILED
from senjo_cli.terminal import count, say, say_json

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def upload(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="JMA's files, or the folders that get them.")],
    watch: Annotated[bool, typer.Option("--watch", help="Go on sending files as they appear.")] = False,
    bucket: Annotated[str | None, typer.Option(help="The input bucket, for a machine that may only upload.")] = None,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Send files to the stack, never half-written. Of a folder, the past 3 hours go first."""
    from senjo.aws.s3 import S3Objects
    from senjo.store.bucket import Bucket
    from senjo_cli.ops.rehearsal import Rehearsal
    from senjo_cli.ops.uploader import Uploader

    with connected(stack, region) as deployed:
        bucket_name = bucket or deployed.output("InputBucket")
        target = Bucket(S3Objects(deployed.session.client("s3"), bucket_name))
        # A machine that may only upload can't read the stack's tables.
        rehearsal = Rehearsal(None if bucket else deployed.bucket("WorkBucket"))
        uploader = Uploader(paths, target, deployed.clock, rehearsal)
        uploader.run(watch=watch)
    if uploader.refused:
        raise typer.Exit(FAILED)


@app.command(rich_help_panel=PANEL)
def tables(
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Remove the table of this name or path.")] = None,
    as_json: AsJson = False,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """List the stack's tables and criteria, with where each counts, or remove one."""
    from senjo_cli.ops import tables as stored

    with connected(stack, region) as deployed:
        work = deployed.bucket("WorkBucket")
        now = deployed.clock.now()
        removed = None if remove is None else stored.remove(remove, work, now)
        listed = stored.list_all(work, now)
    if as_json:
        say_json([each.to_json() for each in listed])
        return
    if removed:
        say(f"Removed {removed}. The next cycle is judged without it.")
    for each in listed:
        say(str(each), "" if each.in_force else "dim")
    say(count(len(listed), "table"))
