"""What senjo named in a series of cycles and what it could see, as it was or as another setting would have had it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.rainband.basis import Basis, combined
from senjo.rainband.criteria import passing_areas, with_other_thresholds
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import issue
from senjo.rainband.region_state import RegionState
from senjo.rainband.settings import RainbandSettings
from senjo.replay.scorable import CycleCover, LandNeeded
from senjo.replay.scores import Namings, ScoredNaming, onsets
from senjo.reports.rainband_report import RainbandReport

# The reports hold each band's measures, so these can be judged again without the grids.
_IN_THE_REPORTS = (
    "area_km2",
    "axis_ratio",
    "forecast_peak_mm",
    "occurrence_peak_mm",
    "first_lead_min",
    "forecast_times",
    "occurrence_lead_min",
    "forecast_quiet_min",
    "occurrence_quiet_min",
)

Made = dict[RainbandKind, list[ScoredNaming]]
"""Namings by kind."""


class Season:
    """A series of cycles, as scoring needs it. It takes their reports one by one, since years of them are large."""

    def __init__(self, made: Made) -> None:
        """Start with no cycles. `made` has the namings in the season's bulletins, by kind."""
        self._made = made
        self.covers = {kind: CycleCover(kind) for kind in RainbandKind}
        self.base_times: list[datetime] = []
        self._leads_min: list[frozenset[int]] = []
        """For each of `base_times`, the leads at which it looked for an occurrence."""
        self.basis = Basis()
        """What the cycles rest on, taken together: whether all applied criterion 4, and any estimated rain."""
        self.with_risk_checked = 0
        """How many cycles applied criterion 4."""
        self.with_unknown_risk = 0
        """How many had a band that met criteria 1 to 3 where its risk was unknown."""

    def take(self, report: RainbandReport) -> None:
        """Add the next cycle: note which areas and leads it could judge, and what its judgement rests on."""
        rules = report.rules
        for cover in self.covers.values():
            cover.take(report, rules)
        judged = [time.lead_min for time in report.valid_times if time.judged]
        self.base_times.append(report.base_time)
        self._leads_min.append(frozenset(lead for lead in judged if 0 <= lead <= rules.occurrence_lead_min))
        # `combined` gives None only if it gets no basis, so the `or` is just for the type checker.
        self.basis = combined([self.basis, report.basis]) or self.basis
        if rules.require_risk:
            self.with_risk_checked += 1
        if report.areas_of_unknown_risk(rules):
            self.with_unknown_risk += 1

    def namings(self, kind: RainbandKind, land: LandNeeded = LandNeeded.SOME) -> Namings:
        """Return the season's namings of one kind, to be scored. Of occurrences, only those that start an event count.

        `land` is how much of an area must have rain data for the area to count as seen.
        """
        made = self._made[kind]
        if kind is RainbandKind.OCCURRENCE:
            made = onsets(made)
        return Namings(made, self.covers[kind].needing(land))

    @property
    def looks_ahead(self) -> bool:
        """Whether any cycle had a forecast in which to look for an occurrence."""
        return any(lead > 0 for leads in self._leads_min for lead in leads)

    def leads_min_at(self, time: datetime) -> frozenset[int]:
        """Return the leads at which the last cycle up to a time looked for an occurrence. They always include 0."""
        cycles_so_far = bisect_right(self.base_times, time)
        # A time before the first cycle gets the first cycle's leads.
        position = max(cycles_so_far - 1, 0)
        return self._leads_min[position] | {0}


class Issuer:
    """Applies the rules of issue to the areas that meet the criteria, cycle by cycle, and keeps the namings."""

    def __init__(self) -> None:
        self.made: Made = {kind: [] for kind in RainbandKind}
        self._states: dict[str, RegionState] = defaultdict(RegionState)

    def take(self, base_time: datetime, met: Iterable[tuple[str, RainbandKind]], settings: RainbandSettings) -> None:
        """Apply the rules of issue to the next cycle, and add the areas that its bulletins name as new to `made`.

        `met` has each area that meets the criteria, with the kind of bulletin that it earns.
        """
        subdivisions = built_in_areas()[AreaLevel.SUBDIVISION]
        by_region: dict[str, dict[RainbandKind, list[str]]] = defaultdict(lambda: defaultdict(list))
        for area, kind in met:
            # JMA's list may have an area that senjo's map lacks. It stands for a region of its own.
            region = subdivisions[area].parent if area in subdivisions else area
            by_region[region][kind].append(area)
        for region, by_kind in by_region.items():
            # Each cycle is taken as judged at its own base time, so none is too old.
            result = issue(self._states[region], region, by_kind, base_time, now=base_time, settings=settings)
            self._states[region] = result.state
            for bulletin in result.bulletins:
                # An area that is only listed again may keep an earlier origin.
                named = [area.code for area in bulletin.areas if area.origin == base_time]
                self.made[bulletin.kind] += [ScoredNaming(base_time, area) for area in named]


class Rejudging:
    """The season that another value of one setting would have given, from the bands in each cycle's last report."""

    def __init__(self, changed: Mapping[str, object]) -> None:
        """Start with no cycles. `changed` has the value to try, by the setting's name within `rainband`."""
        self._changed = changed
        self._issuer = Issuer()
        self.season = Season(self._issuer.made)
        """The season so far. It reads the issuer's own lists of namings, so it is always up to date."""

    @staticmethod
    def can_try(name: str, tried: RainbandSettings, own: RainbandSettings) -> bool:
        """Say whether another value of the setting `name` can be tried from the reports alone, without the grids.

        `tried` has the settings with that value, and `own` those that the reports were made with.
        """
        # A report leaves out the bands that are too small for its own settings.
        return name in _IN_THE_REPORTS and tried.area_km2 >= own.area_km2

    def take(self, report: RainbandReport) -> None:
        """Judge the next cycle's bands again, and apply the rules of issue to them."""
        rules = report.rules.model_copy(update=self._changed)
        bands = with_other_thresholds(report.bands, rules)
        areas = tuple(passing_areas(bands, rules))
        # A report records its settings under dotted keys, and the season reads the rules back from those.
        recorded = report.settings | {f"rainband.{name}": value for name, value in self._changed.items()}
        self.season.take(report.model_copy(update={"settings": recorded, "bands": bands, "areas": areas}))
        met = [(passing.area, kind) for passing in areas for kind in passing.meets]
        self._issuer.take(report.base_time, met, rules)
