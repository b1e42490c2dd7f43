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
    """Use the language that `--lang` asks for, or else the locale's, during the `with` block.

    `root` is the top command that Typer has built for this one call. It and every command under it are given the option
    `--lang`, and have their help translated.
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
    """Return the language that the last `--lang` on the command line names, or None if none names one.

    This can't be left to Typer, which prints help and usage errors before it has read all the arguments.
    """
    asked = None
    for previous, argument in pairwise(["", *arguments]):
        if argument == "--":
            # Nothing after this is an option.
            break
        for language in Language:
            # It may be written `--lang=ja` or `--lang ja`.
            if argument == f"--lang={language}" or (previous == "--lang" and argument == language):
                asked = language
    return asked


def _lang_option() -> Any:
    """Build the option `--lang`, so that Typer lists it in the help and checks its value.

    Typer makes options only from a function's parameters, so this builds a throwaway command and takes its option.
    """
    throwaway_app = typer.Typer(add_completion=False)
    help_text = terminal.spoken(_("The language to speak. By default, the locale's."))

    @throwaway_app.command()
    def with_lang(lang: Annotated[Language | None, typer.Option(help=help_text)] = None) -> None:
        """Do nothing. Only the parameter is wanted."""

    [option] = typer.main.get_command(throwaway_app).params
    # The commands' functions have no parameter `lang`, so Typer must not pass them its value.
    option.expose_value = False
    return option


def _translate_help(command: Any, language: Language) -> None:
    """Translate the help of a command and of its parameters, and the heading that it is listed under."""
    for command_or_parameter in [command, *command.get_params(typer.Context(command))]:
        if command_or_parameter.help:
            command_or_parameter.help = look_up(command_or_parameter.help, language)
    if isinstance(command.rich_help_panel, str):
        command.rich_help_panel = look_up(command.rich_help_panel, language)
