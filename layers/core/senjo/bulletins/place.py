"""How messages give a place and a time to programs, and how they link to a place on the page."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Self
from urllib.parse import quote

from pydantic import PlainSerializer

from senjo.record import Record
from senjo.times import iso

Time = Annotated[datetime, PlainSerializer(iso)]
"""A time that is written in ISO 8601, in UTC and to the second."""


class Place(Record):
    """A place that a message names."""

    code: str
    name: str


@dataclass(frozen=True)
class PageLink:
    """A place on the page, to which a message links if the setting `page_url` says where the page is."""

    fragment: str

    @classmethod
    def to_area(cls, code: str) -> Self:
        """Link to one of JMA's areas, of any level."""
        return cls(code)

    @classmethod
    def to_site(cls, name: str) -> Self:
        """Link to one of the user's sites."""
        return cls(f"site:{quote(name, safe='')}")
