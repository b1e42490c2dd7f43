"""The rainband's part of a cycle report: what was at hand, what was found, and what was decided."""

from collections import defaultdict
from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.outline import Footprint
from senjo.grounds import FilesJudged
from senjo.rainband.basis import Basis
from senjo.rainband.corrections import Verdicts
from senjo.rainband.deciding_rain import deciding_rain
from senjo.rainband.decision import RainbandDecision
from senjo.rainband.evidence import BandCells, Judgement, RainbandKind, ShapefileState
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.record import Record
from senjo.reports.inputs_used import Inputs
from senjo.reports.status import Status


class ValidTime(Record):
    """One of a cycle's 23 three-hour totals."""

    valid_time: datetime
    lead_min: int
    judged: bool
    """The total could be made."""
    lacks: tuple[datetime, ...] = ()
    """The ends of the hours of rain that are not at hand."""
    highest_mm: float | None = None
    """Over land or, once it reaches the threshold, anywhere."""
    land_cells: int = 0
    """The 1 km land cells that this total covers."""
    lost_land_cells: int = 0
    """The 1 km land cells that this total lacks although JMA's rain normally covers them."""


class RainSummary(Record):
    """What rain a cycle had, and where it had none."""

    base_time: datetime
    judged_at: datetime
    """Taken before the inputs are listed, so the report with the latest one has seen the most."""
    inputs: Inputs
    checksums: dict[str, str] = {}
    """Of each file that was read."""
    valid_times: tuple[ValidTime, ...]
    areas_lacking_rain: tuple[str, ...]
    """The subdivisions with land where a judged total is missing, or under heavy rain that a hole cuts."""
    areas_in_holes: tuple[str, ...] = ()
    """Those of them that lack a large part of the land that JMA's rain normally covers."""
    areas_outside_feed: tuple[str, ...] = ()
    """Those of which a large part lies outside the files' rectangles, or beyond JMA's rain."""
    highest_mm_by_area: dict[str, float] = {}

    @property
    def is_judged(self) -> bool:
        """Whether the cycle is judged: it has a total at every valid time from now to three hours ahead.

        The watchdog, `state.json` and the page all go by this. Single areas may still lack their rain.
        """
        return self.has_totals_from(0)

    @property
    def has_forecast(self) -> bool:
        """Whether the cycle's rain forecast has come. The total 3 hours ahead shows that: it is all forecast hours."""
        return self.has_totals_from(LEADS_MIN[-1])

    @property
    def unjudged_leads_min(self) -> tuple[int, ...]:
        """The leads that have no total."""
        return tuple(time.lead_min for time in self.valid_times if not time.judged)

    def has_totals_from(self, lead_min: int) -> bool:
        """Say whether there is a total at this lead and at every later one."""
        return all(time.judged for time in self.valid_times if time.lead_min >= lead_min)


class Heading(Record):
    """What a cycle report says of itself, whichever job wrote it."""

    format: Literal[1] = 1
    status: Status
    notices: tuple[str, ...]
    settings: dict[str, Any]
    """By their dotted keys."""

    @property
    def rules(self) -> RainbandSettings:
        """The rainband's thresholds and other settings, as the report records them. A missing one has its default."""
        values = {}
        for name in RainbandSettings.model_fields:
            # The report has them under keys such as `rainband.rain_mm`.
            value = self.settings.get(f"rainband.{name}")
            if value is not None:
                values[name] = value
        return RainbandSettings.model_validate(values)


class RainbandReport(Heading, Judgement, RainSummary):
    """One judgement of a cycle's rain. Its JSON has the summary's keys, then the judgement's, then the heading's."""

    shapefile: ShapefileState
    areas_that_could_hide_a_band: tuple[str, ...] = ()
    """Those of the areas lacking rain in which a hole, with the heavy rain beside it, is large enough for a band."""
    band_cells: tuple[BandCells, ...] = ()
    """For each of `bands` that is of lead 0, in their order. Events are chained from these."""
    cells_with_rain: str = ""
    """The 5 km cells that have every judged total, as `pack_mask` writes them. It is empty if none is of lead 0."""
    decisions: tuple[RainbandDecision, ...] = ()

    @property
    def basis(self) -> Basis:
        """What the judgement rests on: whether criterion 4 was applied, and any rain that was only an estimate."""
        return Basis(
            is_risk_checked=self.rules.require_risk, estimates=self.inputs.estimates, sources=self.inputs.sources
        )

    def verdicts(self, settings: RainbandSettings) -> Verdicts:
        """Return what the rainband's issuer needs of this report.

        That is the files that were judged, the areas that meet a forecast or an occurrence and at which leads, the
        rain that decides it there, and the leads at which missing data leaves the answer open: `unjudged_leads_min`
        where a whole total is missing, and `unknown_leads_min` where one area's rain or risk is.
        """
        met: dict[RainbandKind, dict[str, tuple[int, ...]]] = defaultdict(dict)
        for passing in self.areas:
            for kind in passing.meets:
                met[kind][passing.area] = passing.leads_min(kind)
        # These are the passing areas in which the total that ends at the base time (lead 0) is known.
        known_now: set[str] = set()
        if 0 not in self.unjudged_leads_min:
            known_now = {passing.area for passing in self.areas} - set(self.areas_lacking_rain)
        return Verdicts(
            files=FilesJudged(judged_at=self.judged_at, checksums=self.checksums),
            basis=self.basis,
            met=met,
            rain=deciding_rain(self, settings, known_now),
            unjudged_leads_min=self.unjudged_leads_min,
            unknown_leads_min=self._unknown_leads_min(settings),
        )

    def _unknown_leads_min(self, settings: RainbandSettings) -> dict[str, tuple[int, ...]]:
        """Return, by area, the leads at which missing data could hide a band that meets all the criteria."""
        unknown: dict[str, set[int]] = defaultdict(set)
        # The report does not say at which leads an area has a hole in its rain, so all of them are in doubt.
        for area in self.areas_that_could_hide_a_band:
            unknown[area].update(LEADS_MIN)
        # A band with the size, shape and peak of a rainband (criteria 1 to 3) needs only the risk (criterion 4). So
        # it leaves its own lead in doubt wherever the risk is unknown.
        for band in self.bands:
            if band.may_occur(settings) or band.may_be_forecast(settings):
                for area in band.risk.unknown_areas:
                    unknown[area].add(band.lead_min)
        return {area: tuple(sorted(leads)) for area, leads in unknown.items()}

    def areas_not_judged(self, settings: RainbandSettings) -> set[str]:
        """Return the subdivisions that can't be called clear, since missing rain or risk could hide a rainband."""
        if not self.is_judged:
            # Some total from now to three hours ahead is missing altogether, so no subdivision is clear.
            return set(built_in_areas()[AreaLevel.SUBDIVISION])
        areas = {*self.areas_lacking_rain, *self.areas_of_unknown_risk(settings)}
        if not self.has_totals_from(settings.first_lead_min):
            # The missing total is a past one: by default the leads that count start at -40 minutes. A forecast needs
            # the criteria to be met at several valid times, and that one might have made up the count. So none of
            # `self.areas`, which meet them at least once, is clear.
            areas |= {each.area for each in self.areas}
        return areas


class DetectedRainband(RainbandReport):
    """What Detect leaves for Publish products, which has no numpy: the report, the map and the bands' cells."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    forecast_map: bytes = b""
    footprints: tuple[Footprint, ...] = ()

    def as_report(self, decisions: tuple[RainbandDecision, ...] = ()) -> RainbandReport:
        """Return the report to publish, which leaves out `forecast_map` and `footprints`.

        `decisions` say what the Issue step did about each area, such as naming it in a bulletin.
        """
        values = {name: getattr(self, name) for name in RainbandReport.model_fields}
        values["decisions"] = decisions
        # The values are valid already, so `model_construct` takes them without checking them again.
        return RainbandReport.model_construct(**values)
