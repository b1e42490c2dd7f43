"""Gives every command `--lang`, and puts help and usage errors into the language in use."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from typing import Annotated, Any

import typer

from senjo.language import Language, _, look_up
from senjo_cli import terminal


@contextmanager
def in_chosen_language(root: Any, arguments: Sequence[str]) -> Iterator[None]:
    """Speak the language that the arguments ask for, or else the locale's, during the `with` block.

    `root` is the command that Typer has built for this one call.
    """
    terminal.choose_language(_asked_language(arguments))
    language = terminal.language()
    lang_option = _lang_option()
    for command in every_command(root):
        command.params.append(lang_option)
        _translate_help(command, language)

    with ExitStack() as afterwards:
        afterwards.callback(terminal.choose_language, None)
        if language is Language.JAPANESE:
            from senjo_cli.typer_words import typer_in_japanese

            afterwards.enter_context(typer_in_japanese())
        yield


def every_command(command: Any) -> Iterator[Any]:
    """Yield a command, and all that are under it."""
    yield command
    for subcommand in getattr(command, "commands", {}).values():
        yield from every_command(subcommand)


def _asked_language(arguments: Sequence[str]) -> Language | None:
    """Find the last `--lang` ahead of Typer, which prints help and usage errors while it is still reading."""
    asked = None
    for previous, argument in pairwise(["", *arguments]):
        if argument == "--":
            break
        for language in Language:
            if argument == f"--lang={language}" or (previous == "--lang" and argument == language):
                asked = language
    return asked


def _lang_option() -> Any:
    """Build `--lang`, so that Typer lists it and checks its value. No command's function is given it."""
    lender = typer.Typer(add_completion=False)
    help_text = terminal.spoken(_("The language to speak. By default, the locale's."))

    @lender.command()
    def with_lang(lang: Annotated[Language | None, typer.Option(help=help_text)] = None) -> None:
        """Typer builds options only from a function's parameters."""

    [option] = typer.main.get_command(lender).params
    option.expose_value = False
    return option


def _translate_help(command: Any, language: Language) -> None:
    """Translate the help of a command and of its parameters, and the heading that it is listed under."""
    for described in [command, *command.get_params(typer.Context(command))]:
        if described.help:
            described.help = look_up(described.help, language)
    if isinstance(command.rich_help_panel, str):
        command.rich_help_panel = look_up(command.rich_help_panel, language)
