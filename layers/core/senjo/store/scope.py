"""Keeps drills apart from the live feed, and from each other."""

import re
from typing import Self

from senjo.bulletins.edition import Edition
from senjo.errors import BadInputError
from senjo.language import _
from senjo.record import Record
from senjo.reports.status import Status
from senjo.settings import Settings

_DRILL_FOLDER = re.compile(r"(?:^|/)drill/([^/]*)/")
_DRILL_ID = re.compile(r"\w[\w. -]{0,63}")


class Scope(Record):
    """The live feed or one drill. Each has its own grids, tables, state and outputs."""

    name: str = "live"
    """`live`, `test` for files whose production status says so, or `drill/<id>`."""

    @classmethod
    def of(cls, key: str, *, is_test: bool = False) -> Self:
        """Find the scope of an uploaded file from its key.

        A key under `drill/abc/` gives `drill/abc`. Any other gives `test` if `is_test` is set, and otherwise `live`.
        """
        drill_folder = _DRILL_FOLDER.search(key)
        if drill_folder:
            drill_id = drill_folder[1]
            if not _DRILL_ID.fullmatch(drill_id):
                remedy = _("Use up to 64 letters, digits, spaces, dots, hyphens or underscores")
                raise BadInputError(_("{drill_id!r} can't be a drill's id", drill_id=drill_id), remedy)
            return cls(name=f"drill/{drill_id}")
        return cls(name="test" if is_test else "live")

    @classmethod
    def for_rejection(cls, key: str) -> Self:
        """Find the scope in whose outputs to leave the note on a rejected file, from the file's key.

        If the key has a drill's id that is not allowed, the note goes to `test`.
        """
        try:
            return cls.of(key)
        except BadInputError:
            return cls(name="test")

    @classmethod
    def of_output(cls, key: str) -> Self:
        """Find the scope of a key in the output bucket."""
        return cls.of(key, is_test=key.startswith("test/"))

    @property
    def is_live(self) -> bool:
        """Say whether this is the live feed."""
        return self.name == "live"

    @property
    def drill_id(self) -> str | None:
        """Return `abc` for the scope `drill/abc`, and None for `live` and `test`."""
        _, _, drill_id = self.name.partition("/")
        return drill_id or None

    @property
    def output_folder(self) -> str:
        """Return its folder in the output bucket: none for the live feed, or else `test/` or `test/drill/<id>/`."""
        if self.is_live:
            return ""
        if self.drill_id:
            return f"test/{self.name}/"
        return "test/"

    def edition(self, settings: Settings) -> Edition:
        """Return the edition of this scope's messages: whether they are marked live or test, and their folder."""
        status = Status.LIVE if self.is_live else Status.TEST
        return Edition(settings, status=status, folder=self.output_folder, drill_id=self.drill_id)


LIVE = Scope()
