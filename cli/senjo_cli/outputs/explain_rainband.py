"""The rainband's part of `senjo explain`: why an area was or was not named. It reads only stored reports."""

from collections.abc import Iterator, Sequence

from senjo.bulletins.edition import ESTIMATE_CAVEATS, RISK_NOT_CHECKED
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo.rainband.band_checks import counted_leads_min
from senjo.rainband.decision import RainbandDecision, RainbandOutcome
from senjo.rainband.evidence import RainbandKind
from senjo.reports.cases import Case, rainband_cases
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import Situation
from senjo.times import jst_text
from senjo_cli.outputs.check_text import check_line
from senjo_cli.outputs.missing import missing_inputs, spans

_VERDICTS = {RainbandOutcome.NAMED: "named", RainbandOutcome.QUIET: "not named again: it was named"}


def explain_rainband(place: Area, reports: Sequence[CycleReport], situation: Situation | None) -> Iterator[str]:
    """Yield the lines that say why each subdivision of a place was or was not named in the newest rainband cycle.

    `reports` run from the oldest to the newest. The earlier ones are read only to find a naming that still stands.
    `situation` is `state.json`, if the present is meant. Only that knows of a withdrawal, which comes between cycles.
    """
    if is_sea(place.code):
        return
    rainbands = rainband_reports(reports)
    if not rainbands:
        for area in subdivisions_of(place):
            yield f"Rainband, {built_in_areas().full_name(area)}, cycle {jst_text(reports[-1].base_time)}"
            yield "  NOT JUDGED, for want of rain data."
        return

    report = rainbands[-1]
    cases = rainband_cases(report)
    for area in subdivisions_of(place):
        yield f"Rainband, {built_in_areas().full_name(area)}, cycle {jst_text(report.base_time)}"
        withdrawn = situation.areas[area].withdrawn if situation else ()
        for kind in (RainbandKind.FORECAST, RainbandKind.OCCURRENCE):
            yield f"  {kind}: {_outcome(area, kind, rainbands, is_withdrawn=kind in withdrawn)}"
            for line in _case(cases[area][kind], kind, report):
                yield f"    {line}"
        yield from _notes_on_area(area, report)
    yield from _notes_on_cycle(report)


def _outcome(area: str, kind: RainbandKind, reports: Sequence[RainbandReport], *, is_withdrawn: bool) -> str:
    """Say what the newest cycle decided for an area or, if the area met nothing, whether an earlier naming stands.

    `is_withdrawn` says that the area's last naming has been taken back, which ended its quiet period.
    """
    newest = reports[-1]
    decided = _last_decision(area, kind, [newest])
    if decided:
        verdict = _VERDICTS.get(decided.outcome, "not named")
        if decided.quiet_until and is_withdrawn:
            verdict += f" in 第{decided.number}号, which has since been withdrawn"
        elif decided.quiet_until:
            verdict += f" in 第{decided.number}号, quiet until {jst_text(decided.quiet_until)}"
        return f"{verdict}. Rule: {decided.rule}."

    earlier = _last_decision(area, kind, reports)
    if earlier and earlier.quiet_until and earlier.quiet_until >= newest.base_time:
        if is_withdrawn:
            return f"not met now. It was named in 第{earlier.number}号, which has since been withdrawn."
        until = jst_text(earlier.quiet_until)
        return f"not met now, but it was named in 第{earlier.number}号, which stands until {until}."
    return "not named."


def _last_decision(area: str, kind: RainbandKind, reports: Sequence[RainbandReport]) -> RainbandDecision | None:
    """Return the newest decision in these reports on this area and kind of bulletin, or None if there is none."""
    for report in reversed(reports):
        for decision in report.decisions:
            if decision.area == area and decision.kind is kind:
                return decision
    return None


def _case(case: Case, kind: RainbandKind, report: RainbandReport) -> Iterator[str]:
    """Yield the lines on how near an area came to a bulletin.

    They are its checks or, if it has none, the valid times that were judged and those that were not.
    """
    if case.valid_time:
        yield f"The band that comes nearest is at {jst_text(case.valid_time)}:"
    if case.checks:
        yield from map(check_line, case.checks)
        return

    leads_min = counted_leads_min(kind, report.rules)
    times = [time for time in report.valid_times if time.lead_min in leads_min]
    judged = [time.valid_time for time in times if time.judged]
    unjudged = [time.valid_time for time in times if not time.judged]
    if judged:
        yield f"No band was found here at {spans(judged)}."
    if unjudged:
        yield f"NOT JUDGED at {spans(unjudged)}, for want of rain data."


def _notes_on_area(area: str, report: RainbandReport) -> Iterator[str]:
    """Yield a line on each of an area's near misses, and one if it lacked rain data."""
    for miss in report.near_misses:
        if miss.area == area:
            figures = f"{miss.short_of} is {miss.value:g} of {miss.needed:g}"
            yield f"  Early watch: at {jst_text(miss.valid_time)}, {figures}."
    if area in report.areas_lacking_rain:
        yield "  Some or all of the area has no rain data."


def _notes_on_cycle(report: RainbandReport) -> Iterator[str]:
    """Yield what limited the whole cycle: criterion 4 turned off, estimated rain, unjudged times and missing inputs."""
    if not report.rules.require_risk:
        yield f"  {RISK_NOT_CHECKED.english}"
    for estimate in report.inputs.estimates:
        yield f"  {ESTIMATE_CAVEATS[estimate].in_both_languages}"
    unjudged = len(report.unjudged_leads_min)
    if unjudged:
        yield f"  {unjudged} of {len(report.valid_times)} valid times were not judged, for want of rain data."
    for line in missing_inputs(report):
        yield f"  Missing: {line}"
