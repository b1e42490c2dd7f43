"""Assembles the `senjo` command. Each command imports numpy, boto3 and the like itself, so that `--help` is quick."""

import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from senjo.language import verbatim
from senjo_cli import criteria, fetch, preflight, terminal, usage
from senjo_cli.areas import commands as areas
from senjo_cli.ops import commands as ops
from senjo_cli.outputs import commands as outputs
from senjo_cli.report import command as report
from senjo_cli.research import commands as research
from senjo_cli.research import events
from senjo_cli.research import scoring_commands as scoring
from senjo_cli.run import commands as run
from senjo_cli.serve import command as serve
from senjo_cli.sites import commands as sites
from senjo_cli.terminal import say


class _Senjo(TyperGroup):
    def main(self, args: Sequence[str] | None = None, *others: Any, **kwargs: Any) -> Any:
        """Prepare the terminal before the arguments are read, since help and usage errors are printed then."""
        terminal.escape_unencodable()
        with usage.in_chosen_language(self, sys.argv[1:] if args is None else args):
            return super().main(args, *others, **kwargs)


app = typer.Typer(
    cls=_Senjo,
    help="Applies JMA's published rainband and warning criteria to JMA's grids. senjo is not JMA.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
# `--help` lists the commands in this order.
app.add_typer(run.app)
app.add_typer(serve.app)
app.add_typer(fetch.app, name="fetch")
app.add_typer(preflight.app)
app.add_typer(areas.app, name="areas")
app.add_typer(criteria.app, name="criteria")
app.add_typer(sites.app, name="sites")
app.add_typer(outputs.app)
app.add_typer(report.app)
app.add_typer(research.app)
app.add_typer(events.app)
app.add_typer(scoring.app)
app.add_typer(ops.app)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(verbatim(f"senjo {version('senjo')}"))
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Declare the options that come before any command."""
