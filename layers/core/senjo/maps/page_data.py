"""The data that the situation page's scripts read. An alias is the name by which they know a field."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, SkipValidation

from senjo.checks import Check, Result
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import KINDS
from senjo.maps.page_jma import PageJma
from senjo.maps.page_places import PagePlaces
from senjo.maps.page_sites import PageSites
from senjo.maps.page_time import Time
from senjo.products import PRODUCTS
from senjo.rainband.band_checks import band_checks
from senjo.rainband.decision import RainbandDecision
from senjo.rainband.evidence import BandEvidence, EllipseRecord, RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.cases import Case, rainband_cases
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.rejection import Rejection
from senjo.reports.state_file import Situation
from senjo.reports.warning_checks import evidence_checks
from senjo.times import MINUTE

RAIN_STEPS_MM = (1, 20, 40, 60, 80, 100, 120, 150)
"""Those of JMA's own maps of 3-hour rain."""
_GRACE_MIN = 5
"""How late a file may be before the page calls it overdue."""


class PageCheck(NamedTuple):
    """A row of a table of criteria. The page gets it as a list."""

    name: str
    value: int | float | None
    threshold: int | float
    is_met: bool | None
    """None is unknown."""


PageChecks = SkipValidation[list[PageCheck]]
"""A stormy page has ten thousand rows. They are made here and are never read back, so nothing need check them."""


class PageCase(NamedTuple):
    """How near an area comes to one kind of rainband bulletin. The page gets it as a list."""

    valid_time: Time | None
    checks: PageChecks


class PageTime(Record):
    """A stop of the map's slider."""

    valid_time: Time
    lead_min: int
    judged: bool


class PageBand(Record):
    """A band that meets criterion 1, with its checks for a forecast."""

    time: Time
    over: tuple[str, ...]
    """The codes of the subdivisions that it lies over."""
    centre: tuple[float, float]
    """Longitude and latitude."""
    checks: PageChecks

    @classmethod
    def of(cls, band: BandEvidence, settings: RainbandSettings) -> Self:
        """Return what the page shows of a band: when and where it is, and how it fares on a forecast's criteria."""
        checks = _page_checks(band_checks(band, RainbandKind.FORECAST, settings))
        return cls(time=band.valid_time, over=band.over, centre=(band.centre_lon, band.centre_lat), checks=checks)


class PageEllipse(Record):
    """The ellipse of an occurrence."""

    time: Time
    ring: SkipValidation[list[list[float]]]
    """Longitudes and latitudes."""

    @classmethod
    def of(cls, record: EllipseRecord) -> Self:
        """Return an ellipse as the page draws it. Every other point, to about 100 m, is enough for a screen."""
        every_other_point = record.ellipse.ring(every=2)
        return cls(time=record.valid_time, ring=np.round(every_other_point, 3).tolist())


class PageCycle(Record):
    """The rainband's judgement of the cycle that the page shows."""

    times: list[PageTime]
    requires_risk: bool = Field(serialization_alias="checksRisk")
    areas_lacking_rain: tuple[str, ...] = Field(serialization_alias="lackingRain")
    decisions: tuple[RainbandDecision, ...]
    cases: dict[str, dict[RainbandKind, PageCase]]
    """By area."""
    bands: list[PageBand]
    ellipses: list[PageEllipse]

    @classmethod
    def of(cls, report: RainbandReport) -> Self:
        """Take from a cycle's rainband report the parts that the page shows."""
        settings = report.rules
        times = [
            PageTime(valid_time=time.valid_time, lead_min=time.lead_min, judged=time.judged)
            for time in report.valid_times
        ]
        return cls(
            times=times,
            requires_risk=settings.require_risk,
            areas_lacking_rain=report.areas_lacking_rain,
            decisions=report.decisions,
            cases={area: _page_cases(by_kind) for area, by_kind in rainband_cases(report).items()},
            bands=[PageBand.of(band, settings) for band in report.bands],
            ellipses=[PageEllipse.of(record) for record in report.ellipses],
        )


class PageEvidence(Record):
    """One level of a warning in one municipality, with its checks."""

    name: str | None
    """JMA's name for the warning, if the evidence says which it is."""
    level: int
    time: Time
    checks: PageChecks

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        """Return what the page shows of the evidence for one level: the warning's name, the time and the checks."""
        name = KINDS[evidence.kind].name if evidence.kind else None
        return cls(
            name=name, level=evidence.level, time=evidence.valid_time, checks=_page_checks(evidence_checks(evidence))
        )


class PageAssessment(Record):
    """The newest cycle of one family of warnings, or of record rain."""

    time: Time
    areas: dict[str, list[PageEvidence]]
    """By municipality, for those that have evidence."""

    @classmethod
    def of(cls, base_time: datetime, assessment: Assessment) -> Self:
        """Return the evidence that the cycle of `base_time` found, leaving out the municipalities that have none."""
        areas = {}
        for area, finding in assessment.areas.items():
            if finding.evidence:
                areas[area] = [PageEvidence.of(evidence) for evidence in finding.evidence]
        return cls(time=base_time, areas=areas)


class PageInput(Record):
    """A row of the table of inputs."""

    key: str
    title: str | None = None
    time: Time | None
    """Its newest base time, or None if it is needed and has not come."""
    due_min: int | float | None = Field(default=None, serialization_alias="due")
    """The age at which its next file should have come. Only JMA's grids have one."""

    @classmethod
    def of(cls, key: str, newest: datetime | None, interval: timedelta) -> Self:
        """Return one input's row of the table, with the age from which the page calls the input overdue.

        `key` names the input, such as `rain`, and `newest` is its newest file's base time. `interval` is the time
        between this feed's cycles, and no file is expected more often than that. Only JMA's grids (`PRODUCTS`) have a
        timetable, so any other input gets no such age.
        """
        if key not in PRODUCTS:
            return cls(key=key, time=newest)
        product = PRODUCTS[key]
        between_files_min = max(product.interval_min, interval / MINUTE)
        # The next file's base time is one interval after the newest, and JMA sends it some minutes after that.
        next_arrival_min = between_files_min + product.delay_min
        # `spare_files` is how many files in a row may be missed without fault. Only open rain is allowed any.
        next_arrival_min += product.spare_files * product.interval_min
        due_min = next_arrival_min + _GRACE_MIN
        return cls(key=key, title=product.title, time=newest, due_min=due_min)


class PageBulletin(Record):
    """One of senjo's own messages."""

    issued_at: Time
    subject: str
    text: str
    """The whole e-mail."""
    region: str | None
    """The code of the region, or of the seas, that it is for. A message about sites has none."""


class PageData(Record):
    """All that the page shows, apart from its grids."""

    situation: Situation
    cycle: PageCycle | None
    """None without rain."""
    assessments: dict[str, PageAssessment]
    """By kind."""
    inputs: list[PageInput]
    bulletins: list[PageBulletin]
    """The newest first."""
    bulletins_left_out: int = Field(serialization_alias="leftOut")
    rejections: list[Rejection]
    places: PagePlaces
    sites: PageSites
    jma: PageJma
    rain_steps_mm: tuple[int, ...] = Field(default=RAIN_STEPS_MM, serialization_alias="steps")


def _page_cases(by_kind: dict[RainbandKind, Case]) -> dict[RainbandKind, PageCase]:
    """Return how near one area came to each kind of rainband bulletin, in the page's form."""
    return {kind: PageCase(case.valid_time, _page_checks(case.checks)) for kind, case in by_kind.items()}


def _page_checks(checks: Iterable[Check]) -> list[PageCheck]:
    """Turn checks into the rows of one of the page's tables of criteria."""
    rows = []
    for check in checks:
        is_met = None if check.result is Result.UNKNOWN else check.is_met
        rows.append(PageCheck(check.name, check.shown_value, check.threshold, is_met))
    return rows
