"""A region's merged rows: what all its weather tables together say of each municipality or sea area."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid.coast import places_reached
from senjo.grid.seas import areas_with
from senjo.hazards.causes import Terrain
from senjo.hazards.weather.elements import HOUR_MIN, Minute
from senjo.inputs.typed import WeatherTable
from senjo.store.bundle import read_bundle, write_bundle

Rows = NDArray[np.void]
_ROW = np.dtype([("series", "i4"), ("minute", "i4"), ("until", "i4"), ("table", "i4"), ("value", "f8")])
"""One value from one table. Its span is from `minute` until just before `until`, and in it the row hides older tables.

`series` is a position in `MergedRows.series`, and `table` is its table's number in the register.
"""

# A table speaks for the time between two of its rows if they are no further apart than this (ours).
_LONGEST_STEP_MIN = 3 * HOUR_MIN
_MOST_VALUES = 5_000_000
_MINUTE_BITS = 32


class ReadingSeries(NamedTuple):
    """One element at one place and terrain."""

    place: str
    terrain: Terrain
    element: str


class Precedence(NamedTuple):
    """How one table stands among the others."""

    rank: int
    """Where two tables overlap, the one of the higher rank hides the other."""
    ends_at: Minute
    """Its rows count only before this."""
    states_issue: bool = False
    """Whether the table gives its time of issue. One that doesn't is ranked by its upload."""


RegionValues = dict[ReadingSeries, list[Mapping[Minute, float]]]
"""One table's values for one region. Of two values for a minute, the later in the list counts."""


def values_by_region(table: WeatherTable) -> dict[str, RegionValues]:
    """Split a table by region, and give a larger area's values to each of its places."""
    by_region: dict[str, RegionValues] = defaultdict(lambda: defaultdict(list))
    for area, rows in table.by_area.items():
        columns: dict[tuple[Terrain, str], dict[Minute, float]] = defaultdict(dict)
        for terrain, element, minute, value in rows:
            columns[terrain, element][minute] = value
        for (terrain, element), values in columns.items():
            for place in places_reached(area, terrain, element):
                region = areas_with(place).region_of_municipality(place)
                by_region[region][ReadingSeries(place, terrain, element)].append(values)
    return dict(by_region)


def require_mergeable(table: WeatherTable) -> None:
    """Refuse a table that is too large once each of a larger area's places has its own copy of the rows."""
    count = 0
    for area, rows in table.by_area.items():
        count += len(rows) * len(areas_with(area).municipalities_in(area))
    if count > _MOST_VALUES:
        raise BadInputError(f"it gives its municipalities over {_MOST_VALUES:,} values in all", "Split it")


def _no_rows() -> Rows:
    return np.empty(0, _ROW)


@dataclass(frozen=True)
class MergedRows:
    """The rows of all the weather tables of one region."""

    series: Sequence[ReadingSeries] = ()
    in_force: Rows = field(default_factory=_no_rows)
    """In order of series, then of time."""
    hidden: Rows = field(default_factory=_no_rows)
    """Rows that one later table hides. They count again if a correction takes that table's rows away."""
    revision: int = 0
    """The revision of the register that `settled` last went by."""

    def pack(self) -> bytes:
        """Return the bytes to store."""
        series = np.array(self.series, str)
        return write_bundle(
            {"series": series, "in_force": self.in_force, "hidden": self.hidden, "revision": self.revision}
        )

    @classmethod
    def unpack(cls, data: bytes, *, with_hidden: bool = True) -> Self:
        """Read stored bytes. A step that only judges can do without the hidden rows."""
        arrays = read_bundle(data)
        series = [ReadingSeries(*each) for each in arrays["series"].tolist()]
        hidden = arrays["hidden"] if with_hidden else _no_rows()
        return cls(series, arrays["in_force"], hidden, int(arrays["revision"]))

    def readings(self, first: Minute, last: Minute) -> Iterator[tuple[ReadingSeries, dict[Minute, float]]]:
        """Yield each series' values in force from one minute to another."""
        rows = self.in_force[(first <= self.in_force["minute"]) & (self.in_force["minute"] <= last)]
        # The rows are in order of series, so cutting them where each series starts gives one piece for each.
        numbers, starts = np.unique(rows["series"], return_index=True)
        # With no rows, np.split still gives one empty piece, so this zip can't be strict.
        for number, its_rows in zip(numbers, np.split(rows, starts[1:]), strict=False):
            yield self.series[number], dict(zip(its_rows["minute"].tolist(), its_rows["value"].tolist(), strict=True))

    def with_table(self, table: int, values: RegionValues) -> "MergedRows":
        """Add the rows of the table with this number, in place of any that it has.

        Every row of the result is hidden, until `settled` decides which are in force.
        """
        # Number the series. The known ones keep their numbers, and new ones follow.
        numbers = {series: number for number, series in enumerate(dict.fromkeys([*self.series, *values]))}
        rows = [each[each["table"] != table] for each in (self.in_force, self.hidden)]
        rows += [_rows(numbers[series], table, columns) for series, columns in values.items()]
        return MergedRows(list(numbers), _no_rows(), np.concatenate(rows), self.revision)

    def settled(self, tables: Mapping[int, Precedence], oldest: Minute, revision: int) -> "MergedRows":
        """Decide which rows are in force, and drop those that are replaced, too old or hidden by two later tables.

        `tables` gives each table's precedence by its number, and the rows of any other table are dropped. So are those
        that end by `oldest`. `revision` is that of the register from which `tables` comes.
        """
        rows = np.concatenate([self.in_force, self.hidden])
        # Give each row the three fields of its table's precedence.
        numbers, table_of_row = np.unique(rows["table"], return_inverse=True)
        unlisted = Precedence(rank=0, ends_at=0)
        # One line for each table. The reshape keeps the three columns when there are no tables.
        precedences = np.array([tables.get(number, unlisted) for number in numbers.tolist()], np.int32).reshape(-1, 3)
        ranks, ends, states_issue = precedences[table_of_row].T
        # A row ends no later than its table does. That leaves a replaced row with no span.
        rows["until"] = np.minimum(rows["until"], ends)
        is_kept = (rows["minute"] < rows["until"]) & (rows["until"] > oldest)
        rows = rows[is_kept]
        ranks = ranks[is_kept]
        states_issue = states_issue[is_kept].astype(bool)

        is_in_force, is_needed = _find_in_force_and_needed(rows, ranks)
        if states_issue.any() and not states_issue.all():
            # A later upload can reverse the order of a table that states its issue and one that doesn't.
            # So the best rows of both groups are kept.
            for group in (states_issue, ~states_issue):
                _, is_needed[group] = _find_in_force_and_needed(rows[group], ranks[group])
        in_force = rows[is_in_force]
        order = np.argsort(_positions(in_force, "minute"))
        return MergedRows(self.series, in_force[order], rows[is_needed & ~is_in_force], revision)


def _rows(series: int, table: int, columns: Sequence[Mapping[Minute, float]]) -> Rows:
    """Make the rows of one series from one table, both given by number. Of two `columns`, the later one counts.

    Each row lasts until the next if that is near enough, and otherwise for its own minute.
    """
    values: dict[Minute, float] = {}
    for column in columns:
        values.update(column)
    minutes = sorted(values)
    # The minutes from each row to the next. The last row gets 1.
    steps = np.diff(minutes, append=minutes[-1] + 1)
    rows = np.empty(len(minutes), _ROW)
    rows["series"] = series
    rows["table"] = table
    rows["minute"] = minutes
    rows["until"] = rows["minute"] + np.where(steps <= _LONGEST_STEP_MIN, steps, 1)
    rows["value"] = [values[minute] for minute in minutes]
    return rows


def _positions(rows: Rows, time: str) -> NDArray[np.int64]:
    """Give each row one number, which sorts by series and then by its field `time`: "minute" or "until".

    That lays all the series end to end on one line of time, so that they can be handled together and never overlap.
    """
    return np.asarray(rows["series"].astype(np.int64) << _MINUTE_BITS | rows[time])


def _find_in_force_and_needed(rows: Rows, ranks: NDArray[np.int32]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Say of each row whether it is in force, and whether it is needed. `ranks` holds the rank of each row's table.

    A row is in force if it ranks first among the rows that span its own minute. It is needed if it ranks first or
    second anywhere in its span, since the second counts again when the first is taken away.
    """
    starts = _positions(rows, "minute")
    ends = _positions(rows, "until")
    # The edges cut time into pieces, and a row makes a claim on each piece of its span. Rows that span 0-60 and 30-60
    # give the pieces 0-30 and 30-60. The first row claims both, and the second only the last.
    edges = np.union1d(starts, ends)
    first_piece = np.searchsorted(edges, starts)
    piece_counts = np.searchsorted(edges, ends) - first_piece
    # List all the claims: for each, its row, its piece and its rank.
    # In that example, `claimant` is [0, 0, 1] and `piece` is [0, 1, 1].
    claimant = np.repeat(np.arange(rows.size), piece_counts)
    first_claim = np.cumsum(piece_counts) - piece_counts
    piece = first_piece[claimant] + np.arange(claimant.size) - first_claim[claimant]
    rank = ranks[claimant]

    # Find the highest and the second highest rank that claim each piece. -1 means that there is none.
    best, second_best = np.full((2, edges.size), -1, np.int32)
    np.maximum.at(best, piece, rank)
    is_beaten = rank < best[piece]
    np.maximum.at(second_best, piece[is_beaten], rank[is_beaten])

    is_needed = np.zeros(rows.size, bool)
    is_needed[claimant[rank >= second_best[piece]]] = True
    is_in_force = ranks == best[first_piece]
    return is_in_force, is_needed
