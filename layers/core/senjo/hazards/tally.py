"""Gathers comparisons of an index with a table into each municipality's level and its evidence."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.grid.cover import usually_has_index
from senjo.grid.mesh import Mask, Values, mesh_code
from senjo.grid.thresholds import Thresholds
from senjo.hazards.coverage import Coverage, IndexName, Source, has_analysis
from senjo.hazards.evidence import NEAR, Evidence, Finding
from senjo.hazards.kinds import Family
from senjo.times import MINUTE

# Lets a value of 0 reach a threshold of 0, to which a landslide curve may fall.
_TINY = np.float32(0.001)


def share(values: Values, thresholds: Values) -> Values:
    """Return each value as a share of its threshold. It is 0 where the value is unknown or there is no threshold."""
    # A landslide threshold can be 0, and a value of 0 then reaches it. Adding `_TINY` to both makes 0 / 0 give 1.
    # `fmax` turns NaN into 0. "No threshold" is given as infinity, and dividing by that gives 0 too.
    return np.fmax((values + _TINY) / (thresholds + _TINY), np.float32(0))


@dataclass(frozen=True, eq=False)
class SurfaceHalf:
    """The surface index's half of a compound pair."""

    values: Values
    """By lead, then by row of the table."""
    thresholds: Values
    """By row."""


@dataclass(frozen=True, eq=False)
class EmergencyFigures:
    """What level 5 asks for beside its index."""

    together: NDArray[np.int32]
    """By lead, then by row: how many cells that reach their thresholds are joined to the row's."""
    together_needed: int
    heavy_rain_mm: Values
    """By row: the highest forecast hour."""
    heavy_rain_needed_mm: float
    hourly_mm: Values
    """The forecast hours of which that is the highest: by lead, then by row."""
    rain_leads_min: NDArray[np.int64]

    def heavy_rain_time(self, base_time: datetime, row: int) -> datetime | None:
        """Return when the wettest forecast hour ends at one row of the table, or None if the row has no forecast."""
        if np.isnan(self.heavy_rain_mm[row]):
            return None
        mm_by_lead = self.hourly_mm[:, row]
        wettest_position = np.nanargmax(mm_by_lead)
        return base_time + int(self.rain_leads_min[wettest_position]) * MINUTE


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """One level's thresholds against one index, at each row of one table."""

    level: int
    index: IndexName
    table: Thresholds
    leads_min: NDArray[np.int64]
    values: Values
    """By lead, then by row."""
    analysis: Values
    """By row: the values at the base time, which a level that looks only further ahead does not have in `values`."""
    thresholds: Values
    """By row. A landslide curve's are by lead, then by row."""
    rain_mm: Values | None = None
    """For a landslide curve: the hour's rain at which it was read, by lead and then by row."""
    surface: SurfaceHalf | None = None
    emergency: EmergencyFigures | None = None

    @cached_property
    def shares(self) -> Values:
        """These are the values divided by their thresholds, by lead and then by row. A share of 1 or more is enough.

        A compound pair, which has a `surface` half too, must reach both its thresholds. So it gets the lower of its two
        shares.
        """
        shares = share(self.values, self.thresholds)
        if self.surface:
            return np.minimum(shares, share(self.surface.values, self.surface.thresholds))
        return shares

    def evidence(self, base_time: datetime, lead_position: int, row: int, *, is_met: bool, cell_count: int) -> Evidence:
        """Return the figures of one row of the table at one lead, for the cycle report.

        `lead_position` is the lead's position in `leads_min`. `cell_count` is how many cells in the row's municipality
        reach their thresholds.

        `is_met` says whether the row meets the level's whole criterion. If it does, this lead is reported as the onset,
        so the caller must pass the first lead at which the municipality meets the level.
        """
        # A landslide curve's threshold changes with the rain, and so from lead to lead. Any other is fixed.
        threshold = self.thresholds[lead_position, row] if self.thresholds.ndim == 2 else self.thresholds[row]
        river = self.table.rivers[row]
        surface = self.surface
        emergency = self.emergency
        lead_min = int(self.leads_min[lead_position])
        valid_time = base_time + lead_min * MINUTE
        return Evidence(
            level=self.level,
            met=is_met,
            index=self.index,
            valid_time=valid_time,
            onset=valid_time if is_met else None,
            value=round(float(self.values[lead_position, row]), 2),
            threshold=round(float(threshold), 2),
            analysed_value=_rounded_if_known(self.analysis[row]) if is_met and lead_min > 0 else None,
            cells=cell_count,
            mesh=mesh_code(int(self.table.cells[row])),
            # The rest apply only to some comparisons. First a river's number, and the rain of a landslide curve:
            river=str(river) if river else None,
            rain_mm=_rounded_if_known(self.rain_mm[lead_position, row]) if self.rain_mm is not None else None,
            # For a compound pair:
            surface_value=_rounded_if_known(surface.values[lead_position, row]) if surface else None,
            surface_threshold=_rounded_if_known(surface.thresholds[row]) if surface else None,
            # For level 5:
            together=int(emergency.together[lead_position, row]) if emergency else None,
            together_needed=emergency.together_needed if emergency else None,
            heavy_rain_mm=_rounded_if_known(emergency.heavy_rain_mm[row]) if emergency else None,
            heavy_rain_needed_mm=round(emergency.heavy_rain_needed_mm, 2) if emergency else None,
            heavy_rain_time=emergency.heavy_rain_time(base_time, row) if emergency else None,
        )


class _Score(NamedTuple):
    """How a row ranks as the evidence for a level. The fields are compared in order, and the highest wins."""

    is_met: bool
    earliness_min: int
    """Minus the lead at which it first meets the criterion, or 0 if it never does."""
    share: float
    """Its share of its threshold at that lead, or else at the lead that comes nearest."""


class _BestRow(NamedTuple):
    """The row, and the lead, that are one municipality's best evidence in one comparison."""

    row: int
    lead_position: int
    score: _Score


class _Leader(NamedTuple):
    """The row that has so far met one level soonest in one municipality, or else has come nearest to it."""

    score: _Score
    evidence: Evidence


class Tally:
    """One family's findings in one cycle, built up a comparison at a time."""

    def __init__(self, family: Family, base_time: datetime) -> None:
        self._family = family
        self._base_time = base_time
        # The municipalities that have any value, and those in which missing input could hide a level.
        self._judged: set[str] = set()
        self._undecided: set[str] = set()
        self._coverage: dict[str, dict[Source, Coverage]] = defaultdict(dict)
        # By municipality and then by level: the best row so far, and the leads at which the level is met.
        self._leaders: dict[str, dict[int, _Leader]] = defaultdict(dict)
        self._leads_met_min: dict[str, dict[int, set[int]]] = defaultdict(dict)

    def note_coverage(self, source: Source, table: Thresholds, values: Values) -> None:
        """Note how many of each municipality's rows have a value from this source, in its analysis and its forecast.

        `source` names the index that `values` are of, such as the basin index. They are by lead and then by row, with
        the analysis first. A municipality is judged if it has any value, even if only a forecast.
        """
        is_known = ~np.isnan(values)
        self._set_coverage(source, table, is_known[0])
        if len(is_known) > 1:
            # The forecast counts as a source of its own, and covers each row that has a value at any later lead.
            has_forecast = np.asarray(is_known[1:].any(axis=0))
            self._set_coverage(source._replace(is_forecast=True), table, has_forecast)
        self._judged.update(_municipalities_where(table, is_known))

    def note_holes(self, table: Thresholds, lacks_value: Mask) -> None:
        """Mark as undecided each municipality in which a missing value could hide a level.

        `lacks_value` is true for each row of the table that has a missing value. Such a row is ignored if it has no
        threshold, or if JMA's grids don't usually cover its cell, as on a lake. An undecided municipality can still
        meet a level through its other rows.
        """
        rows = np.flatnonzero(lacks_value)
        is_hole = np.zeros(lacks_value.shape, bool)
        if rows.size:
            # `lowest` is each row's lowest threshold, which is infinite if it has none.
            has_threshold = np.isfinite(table.lowest[rows])
            is_hole[rows] = has_threshold & usually_has_index(table.cells[rows])
        # `leave_undecided` takes a mask by lead and then by row.
        as_one_lead = is_hole[np.newaxis]
        self.leave_undecided(table, as_one_lead)

    def leave_undecided(self, table: Thresholds, is_in_doubt: Mask) -> None:
        """Mark municipalities as undecided, which means that missing input could hide a level in them.

        `is_in_doubt[i, j]` is true if input is missing at lead i for row j of the table. One such entry is enough to
        mark the row's municipality.
        """
        self._undecided.update(_municipalities_where(table, is_in_doubt))

    def add(self, comparison: Comparison, meets: Mask | None = None) -> None:
        """Record one level's comparison in each municipality that meets the level or comes near it.

        Near means at least 0.8 (`NEAR`) of the threshold. For each municipality and level, the tally keeps the leads at
        which the level is met, and the best row so far, which the report shows as evidence.

        `meets` is a mask, by lead and then by row, of where the level is met. By default that is wherever the threshold
        is reached. Level 5 has further conditions, so its caller passes the mask.
        """
        table = comparison.table
        # Each row's highest share of its threshold, at any lead.
        highest_share = comparison.shares.max(axis=0, initial=0)
        if highest_share.max() < NEAR:
            # No row comes near its threshold, so there is nothing to record.
            return
        if meets is None:
            meets = comparison.shares >= 1
        # A municipality's rows lie together, and `starts` has the first of each. So `reduceat` gives its highest share.
        is_near = np.maximum.reduceat(highest_share, table.starts) >= NEAR

        # Go through the municipalities that are near. `spans` has each one's code and its slice of the rows.
        for position in np.flatnonzero(is_near).tolist():
            area, rows = table.spans[position]
            # These are the positions of the leads, ascending, at which any of its rows meets the criterion.
            leads_met = np.flatnonzero(meets[:, rows].any(axis=1))
            if leads_met.size:
                leads_met_min = comparison.leads_min[leads_met].tolist()
                self._leads_met_min[area].setdefault(comparison.level, set()).update(leads_met_min)
                best = _best_row_at_onset(comparison, rows, meets, onset_position=int(leads_met[0]))
            else:
                best = _row_nearest_threshold(comparison, rows, highest_share)
            leader = self._leaders[area].get(comparison.level)
            if leader is None or best.score > leader.score:
                cell_count = _count_cells_reached(table, rows, highest_share)
                evidence = comparison.evidence(
                    self._base_time, best.lead_position, best.row, is_met=best.score.is_met, cell_count=cell_count
                )
                self._leaders[area][comparison.level] = _Leader(best.score, evidence)

    def findings(self) -> dict[str, Finding]:
        """Return the finding of each municipality that has any value."""
        return {area: self._finding(area) for area in sorted(self._judged)}

    def _set_coverage(self, source: Source, table: Thresholds, has_value: Mask) -> None:
        """Set each municipality's coverage by a source, from a mask of the table's rows that have a value."""
        # `reduceat` sums the mask over each municipality's rows.
        counts = np.add.reduceat(has_value, table.starts, dtype=np.intp).tolist()
        for (area, rows), known in zip(table.spans, counts, strict=True):
            self._coverage[area][source] = Coverage(known, rows.stop - rows.start)

    def _finding(self, area: str) -> Finding:
        """Return a municipality's finding: the highest level that is met, until when, and the evidence.

        The evidence lists the highest level first. It has every level that is met, and the next higher level that came
        near. If level 3 is met and 4 and 5 are near, for example, it has levels 4, 3 and 2.

        The finding is undecided if the municipality has a hole in its data, or has forecasts but no analysis.
        """
        leaders = self._leaders[area]  # By level, the best row of each that is met or near.
        highest_first = [leaders[level].evidence for level in sorted(leaders, reverse=True)]
        evidence = [each for each in highest_first if each.met]
        top_level = evidence[0].level if evidence else 0  # This is the highest level that is met, or 0 for none.
        near_levels_above = [level for level in leaders if level > top_level]
        if near_levels_above:
            next_level_up = min(near_levels_above)
            evidence.insert(0, leaders[next_level_up].evidence)

        kind = None
        until = None
        if top_level:
            kind = self._family.key_at(top_level)
            until = self._base_time + max(self._leads_met_min[area][top_level]) * MINUTE
        coverage = self._coverage[area]
        is_undecided = area in self._undecided or not has_analysis(coverage)
        return Finding(kind=kind, until=until, coverage=coverage, undecided=is_undecided, evidence=tuple(evidence))


def _best_row_at_onset(comparison: Comparison, rows: slice, meets: Mask, onset_position: int) -> _BestRow:
    """Pick the row that is furthest past its threshold at the lead when a municipality first meets a level.

    `rows` are the municipality's rows, and `onset_position` is that lead's position in `comparison.leads_min`. `meets`
    says, by lead and then by row, where the level is met. Higher values at later leads are ignored, because the
    report's figures must be those of the onset that it states.
    """
    # A row that does not meet the level gets 0. At level 5 it could otherwise win, with a high share but no heavy rain.
    shares_met = np.where(meets[onset_position, rows], comparison.shares[onset_position, rows], 0)
    # `argmax` counts from the municipality's first row, and the result must count from the table's.
    row = rows.start + int(shares_met.argmax())
    onset_min = int(comparison.leads_min[onset_position])
    # The highest score wins, so the lead is negated to make a sooner onset score higher.
    score = _Score(is_met=True, earliness_min=-onset_min, share=float(shares_met.max()))
    return _BestRow(row, onset_position, score)


def _row_nearest_threshold(comparison: Comparison, rows: slice, highest_share: Values) -> _BestRow:
    """Pick the row and the lead with the highest share of the threshold, in a municipality that does not meet a level.

    `rows` are the municipality's rows. `highest_share` has, for every row of the table, its highest share at any lead.
    """
    row = rows.start + int(highest_share[rows].argmax())
    lead_position = int(comparison.shares[:, row].argmax())
    score = _Score(is_met=False, earliness_min=0, share=float(highest_share[row]))
    return _BestRow(row, lead_position, score)


def _count_cells_reached(table: Thresholds, rows: slice, highest_share: Values) -> int:
    """Count the cells, among these rows of a table, that reach their threshold at some lead.

    `highest_share` has, for every row of the table, its highest share of its threshold at any lead.
    """
    is_reached = highest_share[rows] >= 1
    cells = table.cells[rows][is_reached]
    # A cell has a row for each of its rivers, and must count only once.
    return len(set(cells.tolist()))


def _rounded_if_known(figure: np.floating) -> float | None:
    """Round a figure for the report, or return None if it is unknown."""
    return round(float(figure), 2) if np.isfinite(figure) else None


def _municipalities_where(table: Thresholds, mask: Mask) -> list[str]:
    """Return the codes of the municipalities that have at least one true entry in a mask.

    `mask[i, j]` is for lead i and row j of the table. Each row belongs to one municipality.
    """
    by_row = mask.any(axis=0)
    # `reduceat` says, for each municipality, whether any of its rows is true.
    by_municipality = np.logical_or.reduceat(by_row, table.starts)
    return [table.spans[position].area for position in np.flatnonzero(by_municipality).tolist()]
