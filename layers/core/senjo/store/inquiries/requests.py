"""Which cycles are grave enough to keep their uploads. Publish products leaves Keep a request for each."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from senjo.hazards.kinds import KINDS, WEATHER_FAMILIES
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.settings import Settings
from senjo.sites.findings import level_met
from senjo.store.bucket import Bucket
from senjo.times import HOUR, minute_stamp

REQUESTS = "to_keep/"
"""Their folder in the work bucket."""
GRAVE_LEVEL = 4
LATE_FILES = HOUR
"""The uploads that come this long after a request are kept too. So a cycle's next judgements need not ask again."""

_GRIDS = "grids"
_HISTORY = "history"


class KeepRequest(Record):
    """A request to keep the uploads behind one cycle of the live feed."""

    format: Literal[1] = 1
    base_time: datetime
    made_at: datetime
    needs_history: bool
    """Whether the cycle rests on days of rain or readings, and not only on the last few hours' grids."""
    settings: str
    """Those that it was judged under, as `Settings.to_line` writes them."""


def request_keeping(before: CycleReport, after: CycleReport, settings: Settings, work: Bucket, now: datetime) -> None:
    """Leave a request to keep a cycle's uploads, if the cycle is grave and no earlier request covers them.

    `before` and `after` are the cycle's report before and after one judgement. A judgement that comes `LATE_FILES` or
    more after the base time asks again even if only `before` is grave, since it may be of a file that corrects it.
    """
    needs = _replay_needs(after)
    if now - after.base_time < LATE_FILES:
        # An earlier judgement has asked for what `before` needs, and its request covers the files that have come since.
        needs -= _replay_needs(before)
    else:
        needs |= _replay_needs(before)
    if not needs:
        return
    if settings.risk_follows_feed:
        # With open data, criterion 4 depends on what the feed has ever brought, which a replay can't know.
        was_risk_checked = after.rainband is not None and after.rainband.basis.is_risk_checked
        settings = settings.requiring_risk(was_risk_checked)
    needs_history = _HISTORY in needs
    request = KeepRequest(
        base_time=after.base_time, made_at=now, needs_history=needs_history, settings=settings.to_line()
    )
    # The key says what is needed, so that a request for grids alone can't overwrite one of the same minute for history.
    greatest_need = _HISTORY if needs_history else _GRIDS
    key = f"{REQUESTS}{minute_stamp(after.base_time)}_{minute_stamp(now)}_{greatest_need}.json"
    work.put(key, request.model_dump_json().encode())


def _replay_needs(report: CycleReport) -> set[str]:
    """Return what a replay of a report's grave findings needs. The set is empty if the report has none.

    It has `_GRIDS` for the last few hours' grids, and also `_HISTORY` if a finding rests on days of rain or readings.
    """
    needs = set()
    if report.rainband and any(area.meets for area in report.rainband.areas):
        needs.add(_GRIDS)
    for kind, assessment in report.warnings.items():
        if any(level >= GRAVE_LEVEL for level in _levels_met_or_in_force(assessment)):
            needs.add(_GRIDS)
            if assessment.sites or assessment.soil_model or kind in WEATHER_FAMILIES:
                needs.add(_HISTORY)
    return needs


def _levels_met_or_in_force(assessment: Assessment) -> Iterator[int]:
    """Yield each level that an assessment finds met, or leaves in force, in an area or at a site.

    Only JMA's warnings, record rain and sites have levels here. The kinds of any other job are passed over.
    """
    kinds = [finding.kind for finding in assessment.areas.values()]
    if assessment.decisions:
        kinds += [decision.kind for decision in assessment.decisions]
    for kind in kinds:
        if kind == RECORD_RAIN:
            # Record rain is no warning, and its bulletins go out at level 4.
            yield GRAVE_LEVEL
        elif kind in KINDS:
            yield KINDS[kind].level
    if sites := assessment.sites:
        yield from (level_met(sites.rows(site)) for site in sites.by_name)
        yield from (decision.level for decision in sites.decisions.values())
