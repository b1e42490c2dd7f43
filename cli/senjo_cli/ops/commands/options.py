"""What the commands for a stack or a data folder share: their options, and the way to either."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.decoding.typed_time import parse_bound
from senjo.errors import BadInputError
from senjo.jobs.table import MESSAGE_KINDS
from senjo.language import _, joined
from senjo.times import HOUR, MINUTE
from senjo_cli.options import WRONG_CALL, exits_with

if TYPE_CHECKING:
    from senjo_cli.ops.installation import Installation

PANEL = "A deployed stack, or a data folder"
"""The heading under which `--help` lists these commands."""

_DEFAULT_STACK = "senjo"
_UNITS = {"m": MINUTE, "h": HOUR, "d": timedelta(days=1)}

# `connected` reads the two variables itself, since it must tell them from an option that was typed.
Stack = Annotated[str | None, typer.Option(help=f"The stack's name. By default SENJO_STACK, or {_DEFAULT_STACK}.")]
Region = Annotated[str | None, typer.Option(help="Its AWS region, if not your default.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The data folder of `senjo serve`, in place of a stack. By default SENJO_DATA."),
]
Areas = Annotated[list[str] | None, typer.Option("--area", help="A name or code. Repeat it for more.")]
Sites = Annotated[list[str] | None, typer.Option("--site", help="One of your sites, or a group. Repeat it for more.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@contextmanager
def connected(
    stack: str | None, region: str | None, data: Path | None, *, may_create: bool = False
) -> "Iterator[Installation]":
    """Give the `with` block the stack or the data folder that `--stack`, `--region` and `--data` choose.

    With `may_create`, a data folder is made if there is none. Bad input, or a refusal by AWS, ends the command with one
    line.
    """
    with exits_with(WRONG_CALL), _open(stack, region, data, may_create) as installation:
        yield installation


def refuse_beside_data(data: Path | None, others: dict[str, object]) -> None:
    """Raise BadInputError if `--data` was given together with any of the options in `others`.

    `others` maps an option's name, such as `--stack`, to its value, which is None if the option was not given.
    """
    for name, value in others.items():
        if data is not None and value is not None:
            raise BadInputError(_("--data and {name} each say where to act", name=name), _("Leave one of them out"))


def stack_name(stack: str | None) -> str:
    """Return the name of the stack: that of `--stack`, or else of SENJO_STACK, or else the default."""
    if stack is not None:
        return stack
    return os.environ.get("SENJO_STACK") or _DEFAULT_STACK


def _open(
    stack: str | None, region: str | None, data: Path | None, may_create: bool
) -> "AbstractContextManager[Installation]":
    """Open the data folder or the stack. A typed option overrides the environment's SENJO_DATA and SENJO_STACK.

    Only the chosen one's module is imported, so that a data folder needs no AWS library.
    """
    refuse_beside_data(data, {"--stack": stack, "--region": region})
    if stack is None and region is None and data is None:
        data = _data_from_environment()
    if data is not None:
        from senjo_cli.ops.served_folder import served_folder

        return served_folder(data, may_create=may_create)

    from senjo_cli.ops.deployment import deployment

    return deployment(stack_name(stack), region)


def _data_from_environment() -> Path | None:
    """Return the folder in SENJO_DATA, if any. Raise an error if SENJO_STACK is set too, as either could be meant."""
    folder = os.environ.get("SENJO_DATA")
    if not folder:
        return None
    if os.environ.get("SENJO_STACK"):
        raise BadInputError(_("SENJO_DATA and SENJO_STACK are both set"), _("Give --data or --stack"))
    return Path(folder)


def parse_moment(text: str, now: datetime) -> datetime:
    """Read `--since` or `--until`: a date or a time, or how long before `now`, such as `30m`, `6h` or `7d`."""
    typed = unicodedata.normalize("NFKC", text).strip().lower()
    if ago := re.fullmatch(r"(?P<count>[0-9]{1,4}) ?(?P<unit>[mhd])", typed):
        return now - int(ago["count"]) * _UNITS[ago["unit"]]
    try:
        return parse_bound(text)
    except BadInputError as error:
        raise BadInputError(
            error.cause, _("Write 2026/8/1, 2026/8/1 12:00 (JST), or how long ago, such as 6h")
        ) from error


def parse_kind(text: str, extra_kinds: Iterable[str] = ()) -> str:
    """Return the full name of the kind of message that a person has typed, or raise BadInputError.

    A short form will do: `forecast` for `rainband_forecast`, or `rain` for `rain_warning`. `extra_kinds` are accepted
    besides `MESSAGE_KINDS`.
    """
    typed = text.lower().replace("-", "_")
    for kind in (*MESSAGE_KINDS, *extra_kinds):
        short_form = kind.removeprefix("rainband_").removesuffix("_warning").removesuffix("_advisory")
        if typed in (kind, short_form):
            return str(kind)
    raise BadInputError(
        _("there is no kind {text!r}", text=text), _("Give one of {choices}", choices=joined(MESSAGE_KINDS))
    )
