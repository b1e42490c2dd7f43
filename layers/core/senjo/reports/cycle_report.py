"""The cycle report: one file for each base time, in which every job has its own part."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from senjo.products import RAIN
from senjo.rainband.evidence import ShapefileState
from senjo.rainband.settings import LEADS_MIN
from senjo.reports.assessment import Assessment
from senjo.reports.inputs_used import Input, Inputs
from senjo.reports.rainband_report import Heading, RainbandReport, ValidTime
from senjo.times import MINUTE, minute_stamp

REPORTS = "cycles/"
"""Their folder among a scope's outputs."""


class _ReportFile(RainbandReport):
    """The published layout. It has the rainband's keys at its top level, and always has them all."""

    warnings: dict[str, Assessment] = {}


@dataclass(frozen=True)
class CycleReport:
    """What each job has found and decided at one base time."""

    base_time: datetime
    heading: Heading
    rainband: RainbandReport | None = None
    """None if no rain of this base time has been judged."""
    warnings: Mapping[str, Assessment] = field(default_factory=dict)
    """The other jobs' parts, by kind."""

    @classmethod
    def of_rainband(cls, rainband: RainbandReport, warnings: Mapping[str, Assessment]) -> Self:
        """Make a cycle's report from the rainband's part and the other jobs' parts."""
        # The heading is the report's status, caveats and settings. The rainband's part has those too.
        return cls(base_time=rainband.base_time, heading=rainband, rainband=rainband, warnings=warnings)

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """Read a report's file. If it lists no input as used, no rain was judged, and `rainband` is None."""
        file = _ReportFile.model_validate_json(data)
        # The file has just been validated, so `model_construct` takes its parts without checking them again.
        if file.inputs.used:
            rainband = RainbandReport.model_construct(**_field_values(file, RainbandReport))
            return cls.of_rainband(rainband, file.warnings)
        heading = Heading.model_construct(**_field_values(file, Heading))
        return cls(base_time=file.base_time, heading=heading, rainband=None, warnings=file.warnings)

    def to_bytes(self) -> bytes:
        """Write the report as one line of JSON. The rainband's keys are always there, and say if no rain was judged."""
        if self.rainband:
            values = _field_values(self.rainband, RainbandReport)
        else:
            values = _field_values(self.heading, Heading) | _saying_not_judged(self.base_time)
        # The values are valid already, so `model_construct` takes them without checking them again.
        file = _ReportFile.model_construct(**values, warnings=dict(self.warnings))
        return file.model_dump_json().encode()


def report_key(base_time: datetime) -> str:
    """Return the key of a cycle's report among its scope's outputs, such as `cycles/202307091800.json`."""
    return f"{REPORTS}{minute_stamp(base_time)}.json"


def rainband_reports(reports: Iterable[CycleReport]) -> list[RainbandReport]:
    """Return the rainband's part of each report that has one."""
    return [report.rainband for report in reports if report.rainband]


def newest_assessments(reports: Iterable[CycleReport]) -> dict[str, tuple[datetime, Assessment]]:
    """Return each family's newest assessment with its base time, by name, such as `wind_warning` or `record_rain`.

    The reports must come oldest first, since each replaces what the earlier ones had.
    """
    newest = {}
    for report in reports:
        for kind, assessment in report.warnings.items():
            newest[kind] = (report.base_time, assessment)
    return newest


def _field_values(record: Heading, model: type[Heading]) -> dict[str, Any]:
    """Return a record's values by field name, for just those fields that the class `model` has.

    With `Heading` as the model, for example, it picks the heading's fields out of a whole report.
    """
    return {name: getattr(record, name) for name in model.model_fields}


def _saying_not_judged(base_time: datetime) -> dict[str, Any]:
    """Return the rainband's keys for a report in which no rain was judged, with every valid time marked as not judged.

    Users' programs read these keys, and must not take such a report to mean "no band".
    """
    return {
        "base_time": base_time,
        "judged_at": base_time,
        "inputs": Inputs(used=(), missing=(Input(product=RAIN.key, base_time=base_time),)),
        "valid_times": tuple(
            ValidTime(valid_time=base_time + lead * MINUTE, lead_min=lead, judged=False) for lead in LEADS_MIN
        ),
        "areas_lacking_rain": (),
        "bands": (),
        "areas": (),
        "ellipses": (),
        "largest_band_km2": 0.0,
        "shapefile": ShapefileState.WITHHELD,
    }
