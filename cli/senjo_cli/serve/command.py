"""The command `senjo serve`."""

from pathlib import Path
from typing import Annotated

import typer

from senjo_cli.options import FAILED, WRONG_CALL, Assignments, Config, exits_with, load_settings

DEFAULT_PORT = 8765

app = typer.Typer()


@app.command(rich_help_panel="Run on this machine")
def serve(
    feed: Annotated[Path, typer.Argument(file_okay=False, metavar="FEED", help="The folder that gets JMA's files.")],
    data: Annotated[
        Path, typer.Option(file_okay=False, envvar="SENJO_DATA", metavar="DIR", help="Where senjo keeps all it has.")
    ],
    open_data: Annotated[bool, typer.Option("--open-data", help="Fetch JMA's public data into FEED.")] = False,
    mirror: Annotated[str | None, typer.Option(metavar="URL", help="Fetch from here, in place of JMA's site.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The page's port. 0 takes any free one.")] = DEFAULT_PORT,
    host: Annotated[str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")] = "127.0.0.1",
    heartbeat: Annotated[
        str | None, typer.Option(envvar="SENJO_HEARTBEAT", metavar="URL", help="Call it each minute while all is well.")
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Judge the files that come into FEED, tell the subscribers and serve the page, with no AWS account."""
    from senjo_cli.serve.process import ServeOptions, run_until_stopped

    with exits_with(WRONG_CALL):
        options = ServeOptions.checked(
            feed, data, load_settings(config, assignments), open_data=open_data, mirror=mirror, heartbeat=heartbeat
        )
    with exits_with(FAILED):
        run_until_stopped(options, host, port)
