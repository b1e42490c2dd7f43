"""How much of a municipality each source of data covers.

A cycle report spells a source as one phrase, which `str` gives and `parse_source` reads.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

_MODELLED = "modelled"
_FORECAST = "forecast"


class IndexName(StrEnum):
    """What is compared with a threshold, for the rain and landslide warnings and for record rain."""

    SURFACE = "surface"
    BASIN = "basin"
    COMPOUND = "compound"
    """The basin and surface indices as a pair."""
    SOIL = "soil"
    RAIN = "rain"
    GAUGE = "gauge"


class Source(NamedTuple):
    """One source of the values that a municipality is judged on."""

    name: IndexName
    table: str | None = None
    """For the soil index: the number of the table at whose cells it is read."""
    is_forecast: bool = False
    is_modelled: bool = False

    @property
    def comes_and_goes(self) -> bool:
        """This says whether the source can be absent from a cycle without anything being wrong.

        A forecast can, because it expires. So can senjo's modelled soil index, which only stands in for JMA's.
        """
        return self.is_forecast or self.is_modelled

    def __str__(self) -> str:
        """Spell it as reports do: `surface`, `basin forecast` or `modelled soil 2_2 forecast`."""
        words: list[str] = []
        if self.is_modelled:
            words.append(_MODELLED)
        words.append(self.name)
        if self.table:
            words.append(self.table)
        if self.is_forecast:
            words.append(_FORECAST)
        return " ".join(words)


def parse_source(phrase: str) -> Source:
    """Read a source as a cycle report spells it, such as `basin forecast` or `modelled soil 2_2`."""
    words = phrase.split()
    # Apart from `modelled` and `forecast`, the words are the index's name and perhaps a table's number.
    name, *tables = (word for word in words if word not in (_MODELLED, _FORECAST))
    table = tables[0] if tables else None
    return Source(IndexName(name), table, is_forecast=_FORECAST in words, is_modelled=_MODELLED in words)


class Coverage(NamedTuple):
    """For how many of a municipality's rows, or cells, one source has a value."""

    known: int
    """How many of the rows have a value."""
    rows: int
    """How many rows, or cells, the municipality has."""

    @property
    def lacking(self) -> int:
        """How many rows have no value."""
        return self.rows - self.known

    def is_as_good_as(self, other: "Coverage") -> bool:
        """Say whether a municipality is covered at least as well as it was in `other`, an earlier cycle's coverage.

        Usually that takes as many rows with a value. But a new table may have fewer rows, so it is also enough that no
        more rows lack a value: 8 of 8 is as good as 10 of 10.
        """
        if self.known >= other.known:
            return True
        if self.known > 0:
            return self.lacking <= other.lacking
        # But having no value at all is never enough, however small the new table is.
        return False


def has_analysis(coverage: Mapping[Source, Coverage]) -> bool:
    """Say whether a municipality has any analysed value, and not only forecasts, given each source's coverage of it."""
    return any(each.known for source, each in coverage.items() if not source.is_forecast)
