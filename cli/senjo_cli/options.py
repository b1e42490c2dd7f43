"""What the commands share: the settings options, and how a failure ends."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError, system_reason
from senjo.language import _
from senjo.settings import Settings, flatten, parse_assignments
from senjo_cli.terminal import complain

# The exit statuses other than 0.
FAILED = 1
WRONG_CALL = 2

Config = Annotated[Path | None, typer.Option("--config", exists=True, dir_okay=False, help="A TOML file of settings.")]
Out = Annotated[Path, typer.Option(file_okay=False, help="The folder for the outputs. They replace an earlier run's.")]
Arrivals = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="A CSV of file,arrived that sets other moments.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting. It overrides --config.")
]


def load_settings(config: Path | None, assignments: list[str] | None) -> Settings:
    """Return the settings that `--config` and `--set` give. Where both give one, `--set` counts."""
    values = {}
    if config:
        try:
            values = dict(flatten(tomllib.loads(decode_text(config.read_bytes()))))
        except tomllib.TOMLDecodeError as error:
            raise BadInputError(
                _("{config}: this is not TOML: {error}", config=config, error=error), _("Mend that line")
            ) from error
        except BadInputError as error:
            raise error.about(str(config)) from error
    return Settings.from_values(values | parse_assignments(assignments or []))


@contextmanager
def exits_with(status: int) -> Iterator[None]:
    """Catch bad input or a bad path in the `with` block, and end the command with this exit status.

    A person can put such an error right, so it is printed as one line and not as a traceback.
    """
    try:
        yield
    except BadInputError as error:
        complain(error.message)
        raise typer.Exit(status) from error
    except OSError as error:
        if error.filename is None:
            raise
        complain(
            _(
                "{filename}: {reason}. Check the path and its permissions.",
                filename=error.filename,
                reason=system_reason(error),
            )
        )
        raise typer.Exit(status) from error
