"""`senjo sites check` and `senjo sites show`."""

from pathlib import Path
from typing import Annotated

import typer

from senjo_cli.ops.commands.options import Data, Region, Stack, connected
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import complain

app = typer.Typer(help="Your own sites, and the rain rules that they are judged by.", no_args_is_help=True)

ListCells = Annotated[bool, typer.Option("--cells", help="List every cell, with its mesh code and where it is.")]


@app.command()
def check(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="Files of sites and rules, or their folder.")],
    cells: ListCells = False,
) -> None:
    """Check files of sites and rules as an upload would, and say in words what they mean. Nothing is stored."""
    from senjo_cli.sites.description import say_book
    from senjo_cli.sites.trial import try_files

    with exits_with(WRONG_CALL):
        trial = try_files(paths)
    if trial.book.sites or trial.book.waiting:
        say_book(trial.book, list_cells=cells, remarks=trial.remarks)
    for refusal in trial.refusals:
        complain(refusal.message)
    if trial.refusals:
        raise typer.Exit(FAILED)


@app.command()
def show(
    name: Annotated[str | None, typer.Argument(help="Only this site or group.")] = None,
    cells: ListCells = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Say in words which sites and rules a stack or a data folder holds, and what waits."""
    from senjo.store.scope import LIVE
    from senjo.store.sites.stored_book import read_book
    from senjo_cli.sites.description import say_book

    with connected(stack, region, data) as senjo:
        say_book(read_book(senjo.world.work, LIVE), only=name, list_cells=cells)
