"""Where and when a naming could have been made. Only there does the lack of one count in a score (ours)."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum, StrEnum, auto
from functools import cached_property, lru_cache
from typing import Protocol, Self

from senjo.language import Translatable, _
from senjo.rainband.decision import RainbandOutcome
from senjo.rainband.evidence import BandEvidence, RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.replay.timeline import Timeline
from senjo.reports.rainband_report import RainbandReport, ValidTime
from senjo.times import HOUR, JST


class Doubt(StrEnum):
    """Why a forecast or an occurrence can't be scored."""

    NO_CYCLE = "cycles are missing"
    NO_FORECAST = "cycles or their forecast files are missing"
    NO_RAIN = "the area lacks rain"
    UNKNOWN_RISK = "a band's risk is unknown"
    TOO_LATE = "files came too late for a bulletin"
    NO_TELEGRAMS = "the telegrams are of other days"
    SAME_CYCLE = "its own cycle gave an occurrence"
    NOT_IN_LIST = "JMA's list does not cover that time"
    OUTSIDE_PERIOD = "it is before the first cycle or after the last"
    NAMED_UNSEEN = "JMA had named it while senjo could not judge"

    @property
    def words(self) -> Translatable:
        """What people read for it. In English that is its value."""
        return {
            Doubt.NO_CYCLE: _("cycles are missing"),
            Doubt.NO_FORECAST: _("cycles or their forecast files are missing"),
            Doubt.NO_RAIN: _("the area lacks rain"),
            Doubt.UNKNOWN_RISK: _("a band's risk is unknown"),
            Doubt.TOO_LATE: _("files came too late for a bulletin"),
            Doubt.NO_TELEGRAMS: _("the telegrams are of other days"),
            Doubt.SAME_CYCLE: _("its own cycle gave an occurrence"),
            Doubt.NOT_IN_LIST: _("JMA's list does not cover that time"),
            Doubt.OUTSIDE_PERIOD: _("it is before the first cycle or after the last"),
            Doubt.NAMED_UNSEEN: _("JMA had named it while senjo could not judge"),
        }[self]


class LandNeeded(Enum):
    """How much of an area's land the feed must cover, for the area to count as seen. A hole is always a doubt."""

    SOME = auto()
    MOST = auto()
    """All but a small part, such as an islet."""
    ALL = auto()


class Cover(Protocol):
    """What a source of namings was able to see."""

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Return why this source could have missed a rainband in an area, at a base time from `first` to `last`.

        None means that it saw everything, so the lack of a naming there can be trusted.
        """


@dataclass(frozen=True)
class TelegramCover:
    """The days in Japan from a folder's first telegram to its last. It is trusted for those days alone."""

    first_day: date
    last_day: date

    @classmethod
    def of(cls, issued_at: Collection[datetime]) -> Self:
        """Take the first and last days, in JST, from the times at which telegrams were issued. There must be some."""
        return cls(min(issued_at).astimezone(JST).date(), max(issued_at).astimezone(JST).date())

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Return NO_TELEGRAMS if the period from `first` to `last` reaches outside the days that have telegrams.

        Otherwise return None: a rainband in that period would have left a telegram. The area makes no difference.
        """
        if self.first_day <= first.astimezone(JST).date() and last.astimezone(JST).date() <= self.last_day:
            return None
        return Doubt.NO_TELEGRAMS


@dataclass(frozen=True, slots=True)
class _Sight:
    """What one cycle saw. Each set holds the codes of areas."""

    land_cells: int
    """The fewest 1 km land cells that any of its totals covered."""
    with_rain: frozenset[str]
    """Those that had a total, however small."""
    lacking_rain: frozenset[str]
    """Those in which some land had no total."""
    largely_lacking_rain: frozenset[str]
    """Those in which a large part of the land had none."""
    of_unknown_risk: frozenset[str]
    """Those whose risk was unknown, under a band that met the other criteria."""
    too_late: frozenset[str]
    """Those whose occurrence was too old to announce."""


class CycleCover:
    """What a replay's cycles could see of one kind of naming. It takes all their reports before it is asked.

    Land that the feed never covers gives neither forecasts nor occurrences, so an area is scored on the rest of it.
    Occurrences from elsewhere may lie on that land, and `needing` is for those.
    """

    def __init__(self, kind: RainbandKind) -> None:
        """Start with no cycles. `kind` says whether this is about forecasts or occurrences."""
        self._kind = kind
        self._land_needed = LandNeeded.SOME
        self._sights: dict[datetime, _Sight] = {}
        self._most_land_cells = 0

    @property
    def is_empty(self) -> bool:
        """Whether no cycle had the rain data that this kind of naming needs."""
        return not self._sights

    def needing(self, land: LandNeeded) -> Self:
        """Return a copy in which an area counts as seen only if this much of its land has rain data."""
        cover = copy(self)
        cover._land_needed = land
        return cover

    def take(self, report: RainbandReport, settings: RainbandSettings) -> None:
        """Note from a cycle's report which areas it could judge, and which it could not.

        A cycle that lacked a 3-hour total that this kind of naming needs is not noted, and so counts as missing.
        """
        # This is never empty: a report lists every total, and `judged` says whether there was the rain to make it.
        totals = self._totals_needed(report)
        if not all(total.judged for total in totals):
            return
        of_unknown_risk: list[str] = []
        for band in report.bands:
            if self._meets_all_but_risk(band, settings):
                of_unknown_risk += band.risk.unknown_areas
        sight = _Sight(
            land_cells=min(total.land_cells for total in totals),
            with_rain=_shared_set(*report.highest_mm_by_area),
            lacking_rain=_shared_set(*report.areas_lacking_rain),
            largely_lacking_rain=_shared_set(*report.areas_in_holes, *report.areas_outside_feed),
            of_unknown_risk=_shared_set(*of_unknown_risk),
            too_late=_shared_set(*self._unannounced(report)),
        )
        self._sights[report.base_time] = sight
        self._most_land_cells = max(self._most_land_cells, sight.land_cells)

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Return why the cycles from `first` to `last` could have missed a rainband in an area.

        Of several reasons, the first below is given. None means that they lacked nothing.
        """
        if not self._timeline.is_whole(first, last):
            return self._lack_of_cycles
        sights = [self._sights[time] for time in self._timeline.between(first, last)]
        if any(self._lacks_rain(sight, area) for sight in sights):
            return Doubt.NO_RAIN
        if any(area in sight.of_unknown_risk for sight in sights):
            return Doubt.UNKNOWN_RISK
        if any(area in sight.too_late for sight in sights):
            return Doubt.TOO_LATE
        return None

    def doubt_at(self, area: str, time: datetime) -> Doubt | None:
        """Return why an area could not be judged at a time, or None if it could.

        The cycle at that time decides. If the time falls between two cycles, both must have judged the area.
        """
        # Cycles that are more than an hour apart have a gap between them.
        before = self._timeline.between(time - HOUR, time)
        after = self._timeline.between(time, time + HOUR)
        if not before or not after:
            return self._lack_of_cycles
        return self.doubt(area, before[-1], after[0])

    @property
    def _lack_of_cycles(self) -> Doubt:
        """The reason to give where no cycle had the rain that this kind of naming needs."""
        return Doubt.NO_FORECAST if self._kind is RainbandKind.FORECAST else Doubt.NO_CYCLE

    @cached_property
    def _timeline(self) -> Timeline:
        """The base times of the cycles that were noted. It is made once, so all reports must be taken before then."""
        return Timeline(self._sights)

    def _totals_needed(self, report: RainbandReport) -> list[ValidTime]:
        """Return the 3-hour totals that are needed: all those ahead for a forecast, or else the present one."""
        if self._kind is RainbandKind.FORECAST:
            return [total for total in report.valid_times if total.lead_min > 0]
        return [total for total in report.valid_times if total.lead_min == 0]

    def _meets_all_but_risk(self, band: BandEvidence, settings: RainbandSettings) -> bool:
        """Say whether a band meets criteria 1 to 3 of this kind of naming, so that only its risk is left to decide."""
        if self._kind is RainbandKind.FORECAST:
            return band.may_be_forecast(settings)
        return band.may_occur(settings)

    def _unannounced(self, report: RainbandReport) -> list[str]:
        """List the areas that met an occurrence's criteria, but got no bulletin because the files came too late.

        The rainband did come, so an earlier forecast of it must not be scored as a false alarm. Late forecasts get no
        such allowance, and the occurrence that follows one is scored as a miss. So for forecasts the list is empty.
        """
        if self._kind is RainbandKind.FORECAST:
            return []
        too_old = [each for each in report.decisions if each.outcome is RainbandOutcome.TOO_OLD]
        return [each.area for each in too_old if each.kind is RainbandKind.OCCURRENCE]

    def _lacks_rain(self, sight: _Sight, area: str) -> bool:
        """Say whether a cycle had too little rain data to judge an area. `sight` is what was noted of that cycle.

        An area without any total always has too little. An area that lacks only some land may lack it in every cycle,
        because the feed never covers it, and it is then scored on the rest. So it has too little only if this cycle
        covered less land than the best one did, which shows a real hole, or if more land is needed.
        """
        if area not in sight.with_rain:
            return True
        if self._land_needed is LandNeeded.MOST and area in sight.largely_lacking_rain:
            return True
        has_hole = sight.land_cells < self._most_land_cells
        return area in sight.lacking_rain and (has_hole or self._land_needed is LandNeeded.ALL)


@lru_cache(maxsize=64)
def _shared_set(*areas: str) -> frozenset[str]:
    """Return these areas as a set, and the very same set for the same areas. That saves memory over years of cycles."""
    return frozenset(areas)
