"""What the arithmetic of sites is given: the readings of some points, which are 1 km cells or gauges.

Every array of the past has a row for each 10-minute cycle, newest first, and a column for each point. Row 0 is the
cycle that is being judged, row 1 is 10 minutes before it, and row 6 an hour before. An array may have any number of
rows: whatever lies beyond them is missing.

Rain is in whole tenths of a millimetre. So sums are exact, and a week of 20,000 cells takes 40 MB.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Mask
from senjo.times import HOUR

Tenths = NDArray[np.int16]
"""Rain in tenths of a millimetre, or `MISSING`."""
Measured = NDArray[np.floating]
"""Values in their element's own unit, NaN where missing."""

MISSING = -1
OLDEST_FORECAST = HOUR
"""Ours. A forecast counts until it is this much older than the cycle, so a feed of one an hour always has one."""


def in_tenths(mm: Measured) -> Tenths:
    """Turn millimetres, with NaN where they are missing, into whole tenths."""
    return np.where(np.isnan(mm), MISSING, np.round(mm * 10)).astype(np.int16)


class Extreme(Enum):
    """One end of the readings that a gauge took within a cycle's 10 minutes."""

    HIGHEST = auto()
    LOWEST = auto()


Extremes = Mapping[tuple[str, Extreme], Measured]
"""By element and end. An element is here only if some gauge read it more than once in a cycle."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """JMA's forecast rain at the points. A gauge has that of its cell, or `MISSING` if its place is not known."""

    base_time: datetime
    """It is no later than the cycle. The forecast is passed over if it is more than `OLDEST_FORECAST` earlier."""
    rain: Tenths
    """A row for each hour, the first of which ends an hour after `base_time`. Four hours are enough."""
    is_open_rain: bool = False


@dataclass(frozen=True, eq=False)
class CellReadings:
    """What JMA's grids give for some 1 km cells."""

    cells: NDArray[np.integer]
    """The cell of each column, ascending."""
    rain: Tenths
    """The hour's rain that ends at each cycle. Open rain has its full value. A lost hour is `MISSING`: the arithmetic
    chooses the stand-ins."""
    has_file: Mask
    """For each row of `rain`, whether an analysis came. This shows which cycles the feed has."""
    is_open_rain: Mask
    """For each row of `rain`, whether its analysis is open rain."""
    others: Mapping[str, Measured] = field(default_factory=dict)
    """The other elements that the rules ask for, by name, such as `soil_index`."""
    forecast: Forecast | None = None


@dataclass(frozen=True, eq=False)
class GaugeReadings:
    """What some gauges measured. Each may have a rhythm of its own."""

    gauges: Sequence[str]
    """The gauge of each column, as sites name it. One that is not here has no readings."""
    measured: Mapping[str, Measured]
    """By element, such as `rain_1h`, `rain_10min` or `water_level`. Give only what was reported: where `rain_1h` is
    missing, the arithmetic adds it up from `rain_10min`."""
    at_least: Mapping[str, Measured] = field(default_factory=dict)
    """By element, the readings that say only that it was at least so much."""
    forecast: Forecast | None = None
    extremes: Extremes = field(default_factory=dict)
    """`measured` has only each cycle's last reading, so a brief peak shows only here."""
