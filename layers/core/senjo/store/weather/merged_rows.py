"""A region's merged rows: what all its weather tables together say of each municipality or sea area."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid.coast import places_reached
from senjo.grid.seas import area_table_for
from senjo.hazards.causes import Terrain
from senjo.hazards.weather.elements import ELEMENTS, HOUR_MIN, Minute, at_least
from senjo.inputs.typed import WeatherTable
from senjo.language import _
from senjo.store.bundle import read_bundle, write_bundle

Rows = NDArray[np.void]
_ROW = np.dtype([("series", "i4"), ("minute", "i4"), ("until", "i4"), ("table", "i4"), ("value", "f8")])
"""One value from one table. Its span is from `minute` until just before `until`, and in it the row hides older tables.

`series` is a position in `MergedRows.series`, and `table` is its table's number in the register.
"""

# A table speaks for the time between two of its rows if they are no further apart than this (ours).
LONGEST_STEP_MIN = 3 * HOUR_MIN
_MOST_VALUES = 5_000_000
_MINUTE_BITS = 32
EXACT_ELEMENTS = {at_least(element): element for element in ELEMENTS}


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
    """Its rows count only before this: just after its last row, or sooner if a later version of its file takes over."""
    states_issue: bool = False
    """Whether the table gives its time of issue. One that doesn't is ranked by its upload."""


RegionValues = dict[ReadingSeries, list[Mapping[Minute, float]]]
"""One table's values for one region. Of two values for a minute, the later in the list counts."""


def values_by_region(table: WeatherTable) -> dict[str, RegionValues]:
    """Sort a weather table's values by region, and within each by place, terrain and element.

    A row for a larger area, such as a whole prefecture, gives its value to each municipality there that it applies to.
    """
    by_region: dict[str, RegionValues] = defaultdict(lambda: defaultdict(list))
    for area, rows in table.by_area.items():
        # By terrain and element, this area's value at each minute.
        columns: dict[tuple[Terrain, str], dict[Minute, float]] = defaultdict(dict)
        for terrain, element, minute, value in rows:
            columns[terrain, element][minute] = value
        for (terrain, element), values in columns.items():
            for place in places_reached(area, terrain, element):
                region = area_table_for(place).region_of_municipality(place)
                series = ReadingSeries(place, terrain, element)
                if element in EXACT_ELEMENTS:
                    # These values are lower bounds, such as `snowfall_at_least`.
                    _drop_values_below_bounds(values, series, by_region[region])
                by_region[region][series].append(values)
    return dict(by_region)


def _drop_values_below_bounds(bounds: Mapping[Minute, float], series: ReadingSeries, so_far: RegionValues) -> None:
    """Drop from `so_far` each exact value that is less than the lower bound for the same place and minute.

    `bounds` are the values of `series`, whose element is one such as `snowfall_at_least`. If a prefecture's row has
    given a town 5 cm, and the town's own row says "at least 8 cm", the 5 cm is dropped.
    """
    exact_series = series._replace(element=EXACT_ELEMENTS[series.element])
    # A column is shared by all the places of its area, so it is copied and not changed.
    for column in so_far.pop(exact_series, []):
        kept = {minute: value for minute, value in column.items() if minute not in bounds or value >= bounds[minute]}
        if kept:
            so_far[exact_series].append(kept)


def require_mergeable(table: WeatherTable) -> None:
    """Refuse a weather table that would be too large to merge with the others.

    Merging copies a row for a larger area, such as a prefecture, to each of its municipalities, so the copies count.
    """
    count = 0
    for area, rows in table.by_area.items():
        municipalities = area_table_for(area).municipalities_in(area)
        count += len(rows) * len(municipalities)
    if count > _MOST_VALUES:
        raise BadInputError(
            _("it gives its municipalities over {most_values:,} values in all", most_values=_MOST_VALUES), _("Split it")
        )


def _no_rows() -> Rows:
    """Return an empty array of rows."""
    return np.empty(0, _ROW)


@dataclass(frozen=True)
class MergedRows:
    """The rows of all the weather tables of one region."""

    series: Sequence[ReadingSeries] = ()
    """Each place, terrain and element that has had rows. A row names its series by a position in this list."""
    in_force: Rows = field(default_factory=_no_rows)
    """The rows that count, in order of series, then of time."""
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
        """Read the bytes that `pack` made.

        Without `with_hidden`, the rows that later tables hide are not unpacked. A step that only judges needs none.
        """
        arrays = read_bundle(data)
        series = [ReadingSeries(*each) for each in arrays["series"].tolist()]
        hidden = arrays["hidden"] if with_hidden else _no_rows()
        return cls(series, arrays["in_force"], hidden, int(arrays["revision"]))

    def readings(self, first: Minute, last: Minute) -> Iterator[tuple[ReadingSeries, dict[Minute, float]]]:
        """Yield each series (a place, terrain and element) with its values in force, by minute.

        Only the minutes from `first` to `last` are given, both included.
        """
        minutes = self.in_force["minute"]
        rows = self.in_force[(first <= minutes) & (minutes <= last)]
        # The rows are in order of series, so cutting them where each series starts gives one piece for each.
        series_numbers, starts = np.unique(rows["series"], return_index=True)
        rows_of_each_series = np.split(rows, starts[1:])
        # With no rows, np.split still gives one empty piece, so this zip can't be strict.
        for number, its_rows in zip(series_numbers, rows_of_each_series, strict=False):
            by_minute = dict(zip(its_rows["minute"].tolist(), its_rows["value"].tolist(), strict=True))
            yield self.series[number], by_minute

    def with_table(self, table: int, values: RegionValues, longest_step_min: int) -> "MergedRows":
        """Return a copy with one table's `values` as rows, in place of any rows that it had before.

        `table` is its number in the register. The new rows may change which ones count, so all are put in `hidden` for
        now. The caller must then call `settled`, which moves those that count to `in_force`.

        If two of the table's rows are at most `longest_step_min` apart, older tables don't count between them either.
        """
        # `dict.fromkeys` drops repeats and keeps the order, so the known series keep their numbers.
        all_series = list(dict.fromkeys([*self.series, *values]))
        number_of = {series: number for number, series in enumerate(all_series)}
        of_other_tables = [rows[rows["table"] != table] for rows in (self.in_force, self.hidden)]
        of_this_table = [
            _rows_of_series(number_of[series], table, columns, longest_step_min) for series, columns in values.items()
        ]
        all_rows = np.concatenate([*of_other_tables, *of_this_table])
        return MergedRows(all_series, in_force=_no_rows(), hidden=all_rows, revision=self.revision)

    def settled(self, tables: Mapping[int, Precedence], oldest: Minute, revision: int) -> "MergedRows":
        """Return a copy in which, wherever tables overlap, the rows of the newest (the highest-ranking) are in force.

        The rows of the second newest are kept as hidden, in case the newest is taken away. Older ones are dropped.

        `tables` gives each table's rank and end by its number, and the rows of any other table are dropped. So are
        those that end by `oldest`. `revision` counts the changes to the register from which `tables` comes. It is kept
        with the rows, so that a writer with an older register can tell that it is behind.
        """
        rows = np.concatenate([self.in_force, self.hidden])
        ranks, table_ends, states_issue = _precedence_of_each_row(rows, tables)

        # Cut each row short at its table's `ends_at`. A row that starts then or later is left with no time at all, and
        # is dropped. So is every row of an unlisted table, which ends at 0.
        rows["until"] = np.minimum(rows["until"], table_ends)
        is_kept = (rows["minute"] < rows["until"]) & (rows["until"] > oldest)
        rows = rows[is_kept]
        ranks = ranks[is_kept]
        states_issue = states_issue[is_kept]

        is_in_force, is_needed = _find_in_force_and_needed(rows, ranks)
        if states_issue.any() and not states_issue.all():
            # There are two groups of tables: those that state a time of issue, and those that don't. One that doesn't
            # borrows the latest such time of the tables uploaded before it, so adding or removing a table can move it
            # above or below one of the other group. To be ready for that, keep the top two of each group.
            for is_in_group in (states_issue, ~states_issue):
                _, is_needed_in_group = _find_in_force_and_needed(rows[is_in_group], ranks[is_in_group])
                is_needed[is_in_group] = is_needed_in_group
        outdated = _rows_below_newer_bounds(rows, ranks, is_in_force, self.series)
        is_in_force[outdated] = False
        in_force = rows[is_in_force]
        by_series_then_time = np.argsort(_positions(in_force, "minute"))
        hidden = rows[is_needed & ~is_in_force]
        return MergedRows(self.series, in_force[by_series_then_time], hidden, revision)


def _precedence_of_each_row(
    rows: Rows, tables: Mapping[int, Precedence]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.bool_]]:
    """Return three arrays that give, for each row, its table's `rank`, `ends_at` and `states_issue`.

    A table that is not listed in `tables` ends at minute 0, before all of its rows.
    """
    # `table_numbers` has each table once, and `table_of_row` is the position in it of each row's table.
    table_numbers, table_of_row = np.unique(rows["table"], return_inverse=True)
    unlisted = Precedence(rank=0, ends_at=0)
    precedences = [tables.get(number, unlisted) for number in table_numbers.tolist()]
    ranks = np.array([each.rank for each in precedences], np.int32)
    ends = np.array([each.ends_at for each in precedences], np.int32)
    states_issue = np.array([each.states_issue for each in precedences], bool)
    return ranks[table_of_row], ends[table_of_row], states_issue[table_of_row]


def _rows_of_series(series: int, table: int, columns: Sequence[Mapping[Minute, float]], longest_step_min: int) -> Rows:
    """Make the rows that one table gives for one series (a place, terrain and element). Both are given by number.

    Each of `columns` holds values by minute. There are several if the table gives the place values under more than one
    area, such as its own and its prefecture's, and then the later column counts.

    A row hides older tables' values up to the next row, so that an old forecast does not show between the times of a
    new one. If there is no next row within `longest_step_min`, it does so for its own minute only.
    """
    values: dict[Minute, float] = {}
    for column in columns:
        values.update(column)
    minutes = sorted(values)
    # The minutes from each row to the next. The last row gets 1.
    steps = np.diff(minutes, append=minutes[-1] + 1)
    durations_min = np.where(steps <= longest_step_min, steps, 1)
    rows = np.empty(len(minutes), _ROW)
    rows["series"] = series
    rows["table"] = table
    rows["minute"] = minutes
    rows["until"] = rows["minute"] + durations_min
    rows["value"] = [values[minute] for minute in minutes]
    return rows


def _rows_below_newer_bounds(
    rows: Rows, ranks: NDArray[np.int32], is_in_force: NDArray[np.bool_], all_series: Sequence[ReadingSeries]
) -> list[int]:
    """Return the positions of the rows in force whose exact value is less than a newer table's lower bound.

    An older table's 5 cm is out of date once a newer one says "at least 8 cm" of the same place and minute. Ranking
    alone would keep both, since `snowfall` and `snowfall_at_least` are separate series.
    """
    number_of = {series: number for number, series in enumerate(all_series)}
    in_force = np.flatnonzero(is_in_force)
    series_in_force = rows["series"][in_force]
    outdated = []
    for number, series in enumerate(all_series):
        bounds_number = number_of.get(series._replace(element=at_least(series.element)))
        if bounds_number is None:
            continue
        exact = in_force[series_in_force == number]
        bounds = in_force[series_in_force == bounds_number]
        # Pair each exact value with the lower bound of the same minute.
        _, exact_at, bounds_at = np.intersect1d(rows["minute"][exact], rows["minute"][bounds], return_indices=True)
        exact = exact[exact_at]
        bounds = bounds[bounds_at]
        is_outdated = (ranks[bounds] > ranks[exact]) & (rows["value"][bounds] > rows["value"][exact])
        outdated += exact[is_outdated].tolist()
    return outdated


def _positions(rows: Rows, time: str) -> NDArray[np.int64]:
    """Give each row one number, which sorts by series and then by its field `time`: "minute" or "until".

    That lays all the series end to end on one line of time, so that they can be handled together and never overlap.
    """
    # The series' number goes in the upper bits, and the minute in the lower.
    return np.asarray(rows["series"].astype(np.int64) << _MINUTE_BITS | rows[time])


def _find_in_force_and_needed(rows: Rows, ranks: NDArray[np.int32]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return two masks: of the rows that are in force, and of those that are needed.

    `ranks` holds the rank of each row's table, and a row's span is the time from its "minute" to its "until". A row is
    in force if it ranks highest among the rows of its series that span its own minute. It is needed if it ranks highest
    or second highest anywhere in its span, since the second counts again when the first is taken away.
    """
    # Cut time into pieces wherever a row starts or ends. Rows that span 0-60 and 30-60 give the edges 0, 30 and 60, and
    # so the pieces 0-30 and 30-60. The first row covers both pieces, and the second only the last.
    starts = _positions(rows, "minute")
    ends = _positions(rows, "until")
    edges = np.union1d(starts, ends)
    first_piece = np.searchsorted(edges, starts)  # In the example, [0, 1].
    piece_counts = np.searchsorted(edges, ends) - first_piece  # [2, 1]

    # List every pair of a row and a piece that it covers. The example has three.
    row_of_pair = np.repeat(np.arange(rows.size), piece_counts)  # [0, 0, 1]
    first_pair_of_row = np.cumsum(piece_counts) - piece_counts  # [0, 2]
    count_within_row = np.arange(row_of_pair.size) - first_pair_of_row[row_of_pair]  # [0, 1, 0]
    piece_of_pair = first_piece[row_of_pair] + count_within_row  # [0, 1, 1]
    rank_of_pair = ranks[row_of_pair]

    # Find the highest and the second highest rank on each piece. -1 means that there is none.
    # `np.maximum.at` raises each piece's entry to the highest of the ranks that are given for that piece.
    best = np.full(edges.size, -1, np.int32)
    np.maximum.at(best, piece_of_pair, rank_of_pair)
    is_beaten = rank_of_pair < best[piece_of_pair]
    second_best = np.full(edges.size, -1, np.int32)
    np.maximum.at(second_best, piece_of_pair[is_beaten], rank_of_pair[is_beaten])

    is_first_or_second = rank_of_pair >= second_best[piece_of_pair]
    is_needed = np.zeros(rows.size, bool)
    is_needed[row_of_pair[is_first_or_second]] = True
    is_in_force = ranks == best[first_piece]
    return is_in_force, is_needed
