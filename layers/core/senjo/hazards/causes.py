"""The causes through which a warning of the weather is met. It ends only once each of them is known to be unmet.

A cycle report spells a cause as one phrase, which `str` gives and `parse_cause` reads.
"""

from enum import StrEnum
from functools import lru_cache
from typing import Literal, NamedTuple, cast

Terrain = Literal["plain", "mountain", "sea"]
_GRID = "grid"


class SpotId(NamedTuple):
    """Which of a place's spots is meant. With neither a station nor the snow grid, it is the weather table's."""

    terrain: Terrain
    station: str | None = None
    """The code of an AMeDAS station."""
    is_grid: bool = False

    @property
    def is_table(self) -> bool:
        """Whether the spot's readings come from the user's weather table, and not from a station or the snow grid."""
        return self.station is None and not self.is_grid

    def __str__(self) -> str:
        """Spell it as reports do: `plain`, `plain 36667` or `mountain grid`."""
        if self.is_grid:
            return f"{self.terrain} {_GRID}"
        if self.station:
            return f"{self.terrain} {self.station}"
        return self.terrain


class RuleCause(NamedTuple):
    """One rule at one spot. It holds no threshold, so that a warning outlives a change of one."""

    spot: SpotId
    kind: str
    """The kind of warning that the rule gives, by its key: JMA's code, with an M before a marine one."""
    subjects: tuple[str, ...]
    """What each of the rule's conditions is about, in order, such as `wind` and `snowfall`."""

    def __str__(self) -> str:
        """Spell the cause as reports do, such as `plain 36667: 02 wind snowfall`.

        That is the spot, then the kind of warning (02 is 暴風雪警報), and then what the rule's conditions measure.
        """
        return " ".join([f"{self.spot}:", self.kind, *self.subjects])


class EmergencyCause(StrEnum):
    """What makes an emergency warning of a warning that some rule has raised."""

    STRONG_LOW = "strong_low"
    SNOW_EXTENT = "snow_extent"


Cause = RuleCause | EmergencyCause


@lru_cache(maxsize=4096)
def parse_cause(phrase: str) -> Cause | None:
    """Read what meets a warning of the weather from a cycle report's phrase, or return None if it is no such phrase.

    In `plain 36667: 02 wind snowfall`, the spot is station 36667 on the plain, the kind of warning is 02 (暴風雪警報),
    and the rule is on wind and snowfall. `strong_low` and `snow_extent` are what make an emergency warning.
    """
    if phrase in list(EmergencyCause):
        return EmergencyCause(phrase)
    spot, colon, rule = phrase.partition(": ")
    if not colon:
        return None
    kind, *subjects = rule.split(" ")
    return RuleCause(parse_spot(spot), kind, tuple(subjects))


def parse_spot(phrase: str) -> SpotId:
    """Read a spot as reports spell it: `plain`, `plain 36667` or `mountain grid`.

    The first word is the terrain. The second is a station's code or `grid`, and the weather table's spot has none.
    """
    first_word, _, source = phrase.partition(" ")
    terrain = cast(Terrain, first_word)
    if source == _GRID:
        return SpotId(terrain, is_grid=True)
    return SpotId(terrain, station=source or None)
