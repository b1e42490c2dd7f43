"""Through what a warning of the weather is met."""

from typing import Literal, NamedTuple

Terrain = Literal["plain", "mountain", "sea"]


class SiteId(NamedTuple):
    """Which of a place's sites is meant. With neither a station nor the grid, it is the weather table's."""

    terrain: Terrain
    station: str | None = None
    """The code of an AMeDAS station."""
    is_grid: bool = False
