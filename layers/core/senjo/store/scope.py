"""Keeps drills apart from the live feed, and from each other."""

import re
from typing import Self

from senjo.bulletins.edition import Edition
from senjo.errors import BadInputError
from senjo.record import Record
from senjo.settings import Settings

_DRILL_FOLDER = re.compile(r"(?:^|/)drill/([^/]*)/")


class Scope(Record):
    """A world with its own grids, tables, state and outputs."""

    name: str = "live"
    """`live`, `test` for files whose production status says so, or `drill/<id>`."""

    @classmethod
    def of(cls, key: str, *, is_test: bool = False) -> Self:
        if drill := _DRILL_FOLDER.search(key):
            if not re.fullmatch(r"\w[\w. -]{0,63}", drill[1]):
                remedy = "Use up to 64 letters, digits, spaces, dots, hyphens or underscores"
                raise BadInputError(f"{drill[1]!r} can't be a drill's id", remedy)
            return cls(name=f"drill/{drill[1]}")
        return cls(name="test" if is_test else "live")

    @classmethod
    def for_rejection(cls, key: str) -> Self:
        """What is wrong may be the drill's id."""
        try:
            return cls.of(key)
        except BadInputError:
            return cls(name="test")

    @classmethod
    def of_output(cls, key: str) -> Self:
        return cls.of(key, is_test=key.startswith("test/"))

    @property
    def is_live(self) -> bool:
        return self.name == "live"

    @property
    def output_folder(self) -> str:
        return {"live": "", "test": "test/"}.get(self.name, f"test/{self.name}/")

    def edition(self, settings: Settings) -> Edition:
        return Edition(settings, status=self.name.replace("drill/", "test."), folder=self.output_folder)


LIVE = Scope()
