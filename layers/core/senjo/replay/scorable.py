"""Where and when a naming could have been made. Only there does the lack of one count in a score (ours)."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Protocol

from senjo.rainband.evidence import BandEvidence, RainbandKind
from senjo.rainband.issuance import RainbandOutcome
from senjo.rainband.settings import RainbandSettings
from senjo.replay.timeline import Timeline
from senjo.reports.rainband_report import RainbandReport, ValidTime
from senjo.times import JST


class Doubt(StrEnum):
    """Why a forecast or an occurrence can't be scored."""

    NO_CYCLE = "cycles are missing"
    NO_FORECAST = "cycles or their forecast files are missing"
    NO_RAIN = "the area lacks rain"
    UNKNOWN_RISK = "a band's risk is unknown"
    TOO_LATE = "files came too late for a bulletin"
    NO_TELEGRAMS = "the telegrams are of other days"
    SAME_CYCLE = "its own cycle gave an occurrence"


class Cover(Protocol):
    """What a source of namings was able to see."""

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Say why it may have failed to name the area at some base time from `first` to `last`, if it may."""


@dataclass(frozen=True)
class TelegramCover:
    """The days in Japan from a folder's first telegram to its last. Nothing shows that it holds any others."""

    first_day: date
    last_day: date

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Doubt any period that reaches outside these days."""
        if self.first_day <= first.astimezone(JST).date() and last.astimezone(JST).date() <= self.last_day:
            return None
        return Doubt.NO_TELEGRAMS


@dataclass(frozen=True, slots=True)
class _Sight:
    """What one cycle saw."""

    land_cells: int
    with_rain: frozenset[str]
    lacking_rain: frozenset[str]
    of_unknown_risk: frozenset[str]
    too_late: frozenset[str]


class CycleCover:
    """What a replay's cycles could see of one kind of naming. It takes all their reports before it is asked.

    Land that the feed never covers gives neither forecasts nor occurrences, so an area is scored on the rest of it.
    Occurrences from elsewhere may lie on that land, and `needs_all_land` is for those.
    """

    def __init__(self, kind: RainbandKind, *, needs_all_land: bool = False) -> None:
        self._kind = kind
        self._needs_all_land = needs_all_land
        self._sights: dict[datetime, _Sight] = {}
        self._most_land_cells = 0

    @property
    def is_empty(self) -> bool:
        """Whether no cycle had the rain for this kind of naming."""
        return not self._sights

    def take(self, report: RainbandReport, rules: RainbandSettings) -> None:
        """Note what this cycle saw, if it had the rain for this kind of naming."""
        totals = self._totals_needed(report)
        if not all(total.judged for total in totals):
            return
        bands = (band for band in report.bands if self._needs_only_risk(band, rules))
        sight = _Sight(
            land_cells=min(total.land_cells for total in totals),
            with_rain=_shared(*report.highest_mm_by_area),
            lacking_rain=_shared(*report.areas_lacking_rain),
            of_unknown_risk=_shared(*(area for band in bands for area in band.risk.unknown_areas)),
            too_late=_shared(*self._unannounced(report)),
        )
        self._sights[report.base_time] = sight
        self._most_land_cells = max(self._most_land_cells, sight.land_cells)

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Return the first thing that these cycles lacked in an area, if they lacked anything."""
        if not self._timeline.is_whole(first, last):
            return Doubt.NO_FORECAST if self._kind is RainbandKind.FORECAST else Doubt.NO_CYCLE
        sights = [self._sights[time] for time in self._timeline.between(first, last)]
        if any(self._lacks_rain(sight, area) for sight in sights):
            return Doubt.NO_RAIN
        if any(area in sight.of_unknown_risk for sight in sights):
            return Doubt.UNKNOWN_RISK
        if any(area in sight.too_late for sight in sights):
            return Doubt.TOO_LATE
        return None

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self._sights)

    def _totals_needed(self, report: RainbandReport) -> list[ValidTime]:
        if self._kind is RainbandKind.FORECAST:
            return [total for total in report.valid_times if total.lead_min > 0]
        return [total for total in report.valid_times if total.lead_min == 0]

    def _needs_only_risk(self, band: BandEvidence, rules: RainbandSettings) -> bool:
        if self._kind is RainbandKind.FORECAST:
            return band.may_be_forecast(rules)
        return band.may_occur(rules)

    def _unannounced(self, report: RainbandReport) -> list[str]:
        """List the areas with an occurrence that was too old to announce. A late forecast is a true miss."""
        if self._kind is RainbandKind.FORECAST:
            return []
        too_old = [each for each in report.decisions if each.outcome is RainbandOutcome.TOO_OLD]
        return [each.area for each in too_old if each.kind is RainbandKind.OCCURRENCE]

    def _lacks_rain(self, sight: _Sight, area: str) -> bool:
        if area not in sight.with_rain:
            return True
        has_hole = sight.land_cells < self._most_land_cells
        return area in sight.lacking_rain and (has_hole or self._needs_all_land)


@lru_cache(maxsize=64)
def _shared(*areas: str) -> frozenset[str]:
    """Make a set of areas that cycles can share, since years of them repeat the same few."""
    return frozenset(areas)
