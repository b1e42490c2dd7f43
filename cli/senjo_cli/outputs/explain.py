"""`senjo explain`: why an area was or was not named. It reads stored reports, and computes nothing anew."""

from collections.abc import Iterator, Sequence

from senjo.grid.area_names import places_in, subdivisions_of
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.place_names import town_name
from senjo.grid.seas import areas_with, is_sea
from senjo.hazards.kinds import KINDS
from senjo.rainband.evidence import RainbandKind
from senjo.reports.assessment import Assessment
from senjo.reports.checks import Case, Check, evidence_checks, leads_min, rainband_cases
from senjo.reports.cycle_report import CycleReport, newest_assessments, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import Situation
from senjo_cli.outputs.silence import missing_inputs, spans
from senjo_cli.terminal import count, jst

_RISKS = ("none", "yellow", "red", "purple", "black")
# Each check's title and unit. Any other goes by its own name.
_TITLES = {
    "rain_mm": ("highest 3-hour total, for a band", " mm"),
    "area_km2": ("criterion 1, area", " km²"),
    "axis_ratio": ("criterion 2, axis ratio", ""),
    "peak_mm": ("criterion 3, peak", " mm"),
    "risk": ("criterion 4, risk", ""),
    "landslide_risk": ("criterion 4, landslide risk", ""),
    "soil_ratio": ("criterion 4, soil ratio", ""),
    "valid_times": ("valid times passed", ""),
    "times_ahead": ("of those, after the base time", ""),
    "together": ("cells together", ""),
    "heavy_rain_mm": ("rain forecast", " mm/h"),
}
_DETAILS = {
    "cells": "cells that reach it: {}",
    "mesh": "mesh {}",
    "river": "river {}",
    "rain_mm": "at {:g} mm of rain",
    "rule": "rule: {}",
    "site": "{}",
}


def explain_state(place: Area, situation: Situation) -> Iterator[str]:
    """A warning outlasts the feed that raised it, and a withdrawal comes between cycles. No report shows either."""
    places, lines = places_in(place), []
    for state in () if is_sea(place.code) else map(situation.areas.__getitem__, subdivisions_of(place)):
        lines += [f"{state.name}: {kind} 第{named.number}号" for kind, named in state.named.items()]
        lines += [f"{state.name}: none, for an operator has withdrawn its {kind}" for kind in state.withdrawn]
    for rain in (each for each in situation.record_rain if each.area in places):
        lines.append(f"{rain.name}: record_rain, {rain.stated_mm} mm at {jst(rain.base_time)}")
    for each in (each for each in situation.warnings if each.area in places):
        since = f" since {jst(each.since)}" if each.since else ""
        lines.append(f"{each.name}: {each.kind_name}{since}{', held only by missing input' * each.unconfirmed}")
    yield f"In force at {jst(situation.written_at)}"
    yield from (f"  {line}" for line in lines or ["Nothing."])


def explain_rainband(place: Area, reports: Sequence[CycleReport]) -> Iterator[str]:
    """Of the newest cycle of rain. The earlier reports tell of a naming that still stands."""
    if is_sea(place.code):
        return
    rainbands = rainband_reports(reports)
    if not rainbands:
        for area in subdivisions_of(place):
            yield f"Rainband, {built_in_areas().full_name(area)}, cycle {jst(reports[-1].base_time)}"
            yield "  NOT JUDGED, for want of rain data."
        return
    report = rainbands[-1]
    cases = rainband_cases(report)
    for area in subdivisions_of(place):
        yield f"Rainband, {built_in_areas().full_name(area)}, cycle {jst(report.base_time)}"
        for kind in reversed(RainbandKind):
            yield f"  {kind}: {_outcome(area, kind, report, rainbands)}"
            yield from (f"    {line}" for line in _case(cases[area][kind], kind, report))
        for miss in (each for each in report.near_misses if each.area == area):
            yield f"  Early watch: at {jst(miss.valid_time)}, {miss.short_of} is {miss.value:g} of {miss.needed:g}."
        if area in report.areas_lacking_rain:
            yield "  Some or all of the area has no rain data."
    if not report.rules.require_risk:
        yield "  Criterion 4 was not checked (rainband.require_risk=false)."
    if unjudged := sum(not time.judged for time in report.valid_times):
        yield f"  {unjudged} of {len(report.valid_times)} valid times were not judged, for want of rain data."
    yield from (f"  Missing: {line}" for line in missing_inputs(report))


def _outcome(area: str, kind: RainbandKind, report: RainbandReport, reports: Sequence[RainbandReport]) -> str:
    for each in report.decisions:
        if (each.area, each.kind) == (area, kind):
            verdict = {"named": "named", "quiet": "not named again: it was named"}.get(each.outcome, "not named")
            number = f" in 第{each.number}号, quiet until {jst(each.quiet_until)}" if each.quiet_until else ""
            return f"{verdict}{number}. Rule: {each.rule}."
    earlier = [each for one in reports for each in one.decisions if (each.area, each.kind) == (area, kind)]
    if earlier and (until := earlier[-1].quiet_until) and until >= report.base_time:
        return f"not met now, but it was named in 第{earlier[-1].number}号, which stands until {jst(until)}."
    return "not named."


def _case(case: Case, kind: RainbandKind, report: RainbandReport) -> Iterator[str]:
    if case.valid_time:
        yield f"The band that comes nearest is at {jst(case.valid_time)}:"
    elif not case.checks:
        times = [time for time in report.valid_times if time.lead_min in leads_min(kind, report.rules)]
        if judged := spans(time.valid_time for time in times if time.judged):
            yield f"No band was found here at {judged}."
        if unjudged := spans(time.valid_time for time in times if not time.judged):
            yield f"NOT JUDGED at {unjudged}, for want of rain data."
    yield from map(_check, case.checks)


def _check(check: Check) -> str:
    name, value, needed, is_met = check
    title, unit = _TITLES.get(name, (name, ""))
    verdict = {True: "met", False: "NOT MET", None: "UNKNOWN"}[is_met]

    def figure(number: float) -> str:
        return f"{_RISKS[min(int(number), 4)]} ({number:g})" if name.endswith("risk") else f"{number:,g}{unit}"

    if value is None:
        return f"{title}: {verdict}, no value, needs {figure(needed)}"
    return f"{title}: {verdict}, {figure(value)}, needs {figure(needed)} ({round(value - needed, 3):+,g})"


def explain_warnings(place: Area, reports: Sequence[CycleReport]) -> Iterator[str]:
    places, areas, unjudged = places_in(place), areas_with(place.code), []
    for kind, (base_time, assessment) in newest_assessments(reports).items():
        if kind.startswith("marine") != is_sea(place.code):
            continue
        region = areas.region_of_municipality(places[0])
        judged = set(places) & set(assessment.judged_in(region))
        lines = [line for town in places for line in _town(town, assessment)]
        if not (judged or lines):
            unjudged.append(kind)
            continue
        yield f"{kind}, cycle {jst(base_time)}"
        yield from (f"  {line}" for line in lines or ["Judged, and far from any threshold."])
        if rest := len(places) - len(judged):
            yield f"  Not judged, for want of thresholds or data: {count(rest, 'place')} here."
        missing = [each.product for each in assessment.inputs.missing]
        missing += [f"table_{number}" for number in assessment.lacks_tables.get(region, ())]
        if missing:
            yield f"  Missing: {', '.join(dict.fromkeys(missing))}"
    yield f"Not judged here lately, for want of thresholds or data: {', '.join([*unjudged, 'any kind not listed'])}."


def _town(town: str, assessment: Assessment) -> Iterator[str]:
    name, finding = town_name(town), assessment.areas.get(town)
    for each in assessment.decisions or ():
        if each.area == town:
            kind = f" {KINDS[each.kind].name}" if each.kind in KINDS else ""
            yield f"{name}: {each.outcome}{kind}{f' until {jst(each.until)}' if each.until else ''}. Rule: {each.rule}."
    for one in finding.evidence if finding else ():
        what = KINDS[one.kind].name if one.kind else f"level {one.level}"
        details = [text.format(value) for key, text in _DETAILS.items() if (value := getattr(one, key)) is not None]
        yield "; ".join([f"{name}: {what} {'met' if one.met else 'NOT MET'} at {jst(one.valid_time)}", *details])
        yield from (f"  {_check(check)}" for check in evidence_checks(one))
    if finding and finding.undecided:
        yield f"{name}: missing input leaves it undecided."
