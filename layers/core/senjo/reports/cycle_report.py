"""The cycle report: what was at hand, what was found, and what was decided."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import ConfigDict

from senjo.grid.outline import Footprint
from senjo.grounds import Files
from senjo.products import RAIN
from senjo.rainband.corrections import Verdicts
from senjo.rainband.evidence import Judgement, RainbandKind
from senjo.rainband.issuance import RainbandDecision
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.inputs_used import Input, Inputs
from senjo.times import MINUTE


class ValidTime(Record):
    valid_time: datetime
    lead_min: int
    judged: bool
    lacks: tuple[datetime, ...] = ()
    """The ends of the hours of rain that are not at hand."""
    highest_mm: float | None = None
    """Over land or, once it reaches the threshold, anywhere."""
    land_cells: int = 0
    """The 1 km land cells that this total covers."""
    lost_land_cells: int = 0
    """The 1 km land cells that this total lacks although JMA's rain normally covers them."""


class RainSummary(Record):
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
        """Whether every valid time from now to three hours ahead is judged, in the areas that have rain."""
        return all(time.judged for time in self.valid_times if time.lead_min >= 0)


class CycleReport(Judgement, RainSummary):
    format: Literal[1] = 1
    status: Literal["live", "test"]
    notices: tuple[str, ...]
    settings: dict[str, Any]
    shapefile: Literal["ellipses", "header_only", "withheld"]
    areas_that_could_hide_a_band: tuple[str, ...] = ()
    """Those of the areas lacking rain in which a hole, with the heavy rain beside it, is large enough for a band."""
    decisions: tuple[RainbandDecision, ...] = ()
    warnings: dict[str, Assessment] = {}

    @property
    def rules(self) -> RainbandSettings:
        """Those under which it was judged."""
        values = {name: self.settings.get(f"rainband.{name}") for name in RainbandSettings.model_fields}
        return RainbandSettings.model_validate({name: value for name, value in values.items() if value is not None})

    def verdicts(self, rules: RainbandSettings) -> Verdicts:
        """Return what the rainband's issuance rules need of it."""
        met: dict[RainbandKind, dict[str, tuple[int, ...]]] = defaultdict(dict)
        for each in self.areas:
            for kind in each.meets:
                met[kind][each.area] = (
                    each.forecast_leads_min if kind is RainbandKind.FORECAST else each.occurrence_leads_min
                )
        unknown: dict[str, set[int]] = defaultdict(set)
        for area in self.areas_that_could_hide_a_band:
            unknown[area].update(LEADS_MIN)
        for band in self.bands:
            if band.may_occur(rules) or band.may_be_forecast(rules):
                for area in band.risk.unknown_areas:
                    unknown[area].add(band.lead_min)
        return Verdicts(
            files=Files(judged_at=self.judged_at, checksums=self.checksums),
            met=met,
            unjudged_leads_min=tuple(time.lead_min for time in self.valid_times if not time.judged),
            unknown_leads_min={area: tuple(sorted(leads)) for area, leads in unknown.items()},
        )

    @classmethod
    def without_rainband(cls, base_time: datetime, warnings: dict[str, Assessment], **heading: Any) -> Self:
        """The report of a cycle whose rain has not been judged. Any judgement of it is later than this."""
        return cls(
            base_time=base_time,
            judged_at=base_time,
            inputs=Inputs(used=(), missing=(Input(product=RAIN.key, base_time=base_time),)),
            valid_times=tuple(
                ValidTime(valid_time=base_time + n * MINUTE, lead_min=n, judged=False) for n in LEADS_MIN
            ),
            areas_lacking_rain=(),
            bands=(),
            areas=(),
            ellipses=(),
            largest_band_km2=0,
            **heading,
            shapefile="withheld",
            warnings=warnings,
        )


def newest_assessments(reports: Iterable[CycleReport]) -> dict[str, tuple[datetime, Assessment]]:
    """By kind, with its base time. The reports are oldest first."""
    return {kind: (report.base_time, each) for report in reports for kind, each in report.warnings.items()}


class Judged(CycleReport):
    """What Detect leaves for Publish products, which has no numpy: the report, the map and the bands' cells."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")
    forecast_map: bytes = b""
    footprints: tuple[Footprint, ...] = ()

    def as_report(self, **update: Any) -> CycleReport:
        return CycleReport.model_construct(**{name: getattr(self, name) for name in CycleReport.model_fields} | update)
