"""The commands in the manual's shell blocks, and the files that it shows."""

import re
import shlex
from typing import NamedTuple

from support.repository import ROOT

PAGES = sorted(path.relative_to(ROOT).as_posix() for path in (*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")))

_BLOCK = re.compile(r"(?P<lead>[^\n]*)\n\s*```(?P<language>\w*)\n(?P<body>.*?)^ *```", re.MULTILINE | re.DOTALL)
_SHELLS = ("sh", "bash", "shell", "console")
_UNTRIED_BLOCK = re.compile(r"untried( too)?:$")
_UNTRIED_LINE = re.compile(r"#.*(untried|未検証)")
# A block of another language is no hiding place for these.
_LIKE_A_COMMAND = re.compile(r"\s*(\$|senjo|make|pip|python|aws|sam) [a-z-]")


class Command(NamedTuple):
    text: str
    """Its words, without its comment."""
    is_untried: bool
    """Whether its comment says so, or the sentence before its block ends by saying so."""


def commands_in(markdown):
    """List a page's commands, in order."""
    return [
        Command(
            shlex.join(words),
            is_untried=bool(_UNTRIED_BLOCK.search(block["lead"]) or _UNTRIED_LINE.search(line)),
        )
        for block in _BLOCK.finditer(markdown)
        for line in block["body"].splitlines()
        if block["language"] in _SHELLS or _LIKE_A_COMMAND.match(line)
        if (words := shlex.split(line, comments=True))
    ]


def files_in(markdown):
    """Return the text of each block that has a file's name above it, as in "`rules.csv`:", by that name."""
    return {
        named[1]: block["body"]
        for block in _BLOCK.finditer(markdown)
        if (named := re.fullmatch(r"`([\w.]+)`:", block["lead"]))
    }
