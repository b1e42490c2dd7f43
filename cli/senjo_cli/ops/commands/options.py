"""What the commands for a deployed stack share: their options, and the way to the stack."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError
from senjo.jobs.table import MESSAGE_KINDS
from senjo_cli.options import WRONG_CALL, exits_with

if TYPE_CHECKING:
    from senjo_cli.ops.deployment import Deployment

PANEL = "A deployed stack"
"""The heading under which `--help` lists these commands."""

Stack = Annotated[str, typer.Option(envvar="SENJO_STACK", help="The stack's name.")]
Region = Annotated[str | None, typer.Option(help="Its AWS region, if not your default.")]
Areas = Annotated[list[str] | None, typer.Option("--area", help="A name or code. Repeat it for more.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@contextmanager
def connected(stack: str, region: str | None) -> "Iterator[Deployment]":
    """Give the `with` block the deployed stack of this name. `region` is an AWS region, or None for the default.

    Bad input, or a refusal by AWS, ends the command with one line.
    """
    from senjo_cli.ops.deployment import deployment

    with exits_with(WRONG_CALL), deployment(stack, region) as deployed:
        yield deployed


def parse_kind(text: str, more: Iterable[str] = ()) -> str:
    """Return the kind of message, or one of `more`, that a person has typed.

    A short form will do: `forecast` for `rainband_forecast`, or `rain` for `rain_warning`.
    """
    typed = text.lower().replace("-", "_")
    for kind in (*MESSAGE_KINDS, *more):
        short_form = kind.removeprefix("rainband_").removesuffix("_warning").removesuffix("_advisory")
        if typed in (kind, short_form):
            return str(kind)
    raise BadInputError(f"there is no kind {text!r}", f"Give one of {', '.join(MESSAGE_KINDS)}")
