"""Finds every text that needs Japanese. `make catalogue` runs this, to bring `ja.po` into step with the source."""

import ast
import re
from functools import cache
from pathlib import Path
from string import Formatter

import polib
import typer.main

from senjo.jobs.table import MESSAGE_KINDS
from senjo.language import CATALOGUE
from senjo_cli.main import app

ROOT = Path(__file__).parents[2]
SOURCES = [ROOT / "layers/core/senjo", ROOT / "cli/senjo_cli"]
# The functions that mark a text, each with the place of the argument that the catalogue holds.
MARKERS = {"_": 0, "counted": 1}
# In scripts and templates a marked text is written `_("…")`, in double quotes and on one line.
MARKED_IN_PAGE = re.compile(r'\b_\(\s*("(?:[^"\\]|\\.)*")')


def source_files(suffix):
    return sorted(path for folder in SOURCES for path in folder.rglob(f"*{suffix}"))


@cache
def marked_arguments():
    """List (path, argument) for each call that marks a text. The argument is a node of Python's syntax tree."""
    found = []
    for path in source_files(".py"):
        code = path.read_text(encoding="utf-8")
        if "senjo.language" not in code:
            continue
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in MARKERS:
                found.append((path, node.args[MARKERS[node.func.id]]))
    return found


def texts_in_pages():
    for path in source_files(".js") + source_files(".html"):
        for quoted in MARKED_IN_PAGE.findall(path.read_text(encoding="utf-8")):
            yield ast.literal_eval(quoted)


def help_texts(command):
    """Yield the help of a command, of its parameters and of its subcommands. Help needs no mark."""
    yield command.help
    if isinstance(command.rich_help_panel, str):
        yield command.rich_help_panel
    for parameter in command.params:
        yield parameter.help
    for subcommand in getattr(command, "commands", {}).values():
        yield from help_texts(subcommand)


def has_words(template):
    """Say whether a template has anything to translate, as `{file}: {cause}` has not."""
    return any(re.search("[A-Za-z]", literal) for literal, *_ in Formatter().parse(template))


def texts_in_python():
    return {argument.value for _, argument in marked_arguments() if isinstance(argument, ast.Constant)}


def every_text():
    helps = set(filter(None, help_texts(typer.main.get_command(app))))
    # The help of `--kind` lists keys, which are the same in both languages.
    helps.remove(", ".join(MESSAGE_KINDS))
    return texts_in_python() | set(texts_in_pages()) | helps


def update():
    """Add an empty entry for each new text, drop those that are no longer used, and sort the rest."""
    catalogue = polib.pofile(CATALOGUE, wrapwidth=0)
    japanese = {entry.msgid: entry.msgstr for entry in catalogue}
    catalogue[:] = [
        polib.POEntry(msgid=text, msgstr=japanese.get(text, ""))
        for text in sorted(every_text())
        if has_words(text) or japanese.get(text)
    ]
    catalogue.save()
    print(f"{CATALOGUE.name}: {len(catalogue.untranslated_entries())} of {len(catalogue)} texts need Japanese.")


if __name__ == "__main__":
    update()
