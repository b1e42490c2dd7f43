"""The rainband's part of `senjo explain`: why an area was or was not named. It reads only stored reports."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from senjo.bulletins.edition import RISK_NOT_CHECKED, rain_caveats
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo.language import Translatable, _, bilingual
from senjo.rainband.band_checks import counted_leads_min
from senjo.rainband.decision import RainbandDecision, RainbandOutcome
from senjo.rainband.evidence import RainbandKind
from senjo.reports.cases import Case, rainband_cases
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.times import jst_text
from senjo_cli.outputs.check_text import check_line
from senjo_cli.outputs.lines import (
    caveat_text,
    hazard_key,
    indented,
    labelled,
    measure_key,
)
from senjo_cli.outputs.missing import missing_inputs, spans
from senjo_cli.outputs.reasons import rule_text
from senjo_cli.outputs.spells import Track


def explain_rainband(
    place: Area, reports: Sequence[CycleReport], withdrawn: Collection[Track]
) -> Iterator[Translatable]:
    """Yield the lines that say why each subdivision of a place was or was not named in the newest rainband cycle.

    `reports` run from the oldest to the newest. The earlier ones are read only to find a naming that still stands.
    `withdrawn` has the namings that have been taken back. That happens between cycles, so no report says so.
    """
    if is_sea(place.code):
        return
    rainbands = rainband_reports(reports)
    if not rainbands:
        for area in subdivisions_of(place):
            yield _heading(area, reports[-1].base_time)
            yield indented(_("NOT JUDGED, for want of rain data."))
        return

    report = rainbands[-1]
    cases = rainband_cases(report)
    for area in subdivisions_of(place):
        yield _heading(area, report.base_time)
        for kind in (RainbandKind.FORECAST, RainbandKind.OCCURRENCE):
            outcome = _outcome(area, kind, rainbands, is_withdrawn=Track(area, kind) in withdrawn)
            yield indented(labelled(hazard_key(kind), outcome))
            for line in _explain_case(cases[area][kind], kind, report):
                yield indented(line, 4)
        yield from map(indented, _notes_on_area(area, report))
    yield from map(indented, _notes_on_cycle(report))


def _heading(area: str, base_time: datetime) -> Translatable:
    """Write the line that starts a subdivision's part."""
    return _("Rainband, {area}, cycle {time}", area=built_in_areas().full_name(area), time=jst_text(base_time))


def _outcome(area: str, kind: RainbandKind, reports: Sequence[RainbandReport], *, is_withdrawn: bool) -> Translatable:
    """Say what the newest cycle decided for an area or, if the area met nothing, whether an earlier naming stands.

    `is_withdrawn` says that the area's last naming has been taken back, which ended its quiet period.
    """
    newest = reports[-1]
    decided = _last_decision(area, kind, [newest])
    if decided:
        return _(
            "{outcome}. Rule: {rule}.",
            outcome=_verdict(decided, is_withdrawn=is_withdrawn),
            rule=rule_text(decided.rule),
        )

    earlier = _last_decision(area, kind, reports)
    if earlier and earlier.quiet_until and earlier.quiet_until >= newest.base_time:
        if is_withdrawn:
            return _(
                "not met now. It was named in 第{number}号, which has since been withdrawn.", number=earlier.number
            )
        until = jst_text(earlier.quiet_until)
        return _(
            "not met now, but it was named in 第{number}号, which stands until {time}.",
            number=earlier.number,
            time=until,
        )
    return _("not named.")


def _verdict(decided: RainbandDecision, *, is_withdrawn: bool) -> Translatable:
    """Say whether an area that meets the criteria was named, in which bulletin, and how long that keeps it quiet."""
    if decided.quiet_until is None:
        return _("not named")
    if decided.outcome is RainbandOutcome.NAMED:
        naming = _("named in 第{number}号", number=decided.number)
    else:
        naming = _("not named again: it was named in 第{number}号", number=decided.number)
    if is_withdrawn:
        return _("{naming}, which has since been withdrawn", naming=naming)
    return _("{naming}, quiet until {time}", naming=naming, time=jst_text(decided.quiet_until))


def _last_decision(area: str, kind: RainbandKind, reports: Sequence[RainbandReport]) -> RainbandDecision | None:
    """Return the newest decision in these reports on this area and kind of bulletin, or None if there is none."""
    for report in reversed(reports):
        for decision in report.decisions:
            if decision.area == area and decision.kind is kind:
                return decision
    return None


def _explain_case(case: Case, kind: RainbandKind, report: RainbandReport) -> Iterator[Translatable]:
    """Yield the lines on how near an area came to a bulletin.

    They give each check of the case. If it has no checks, they say which valid times were judged and which were not.
    """
    if case.valid_time:
        yield _("The band that comes nearest is at {time}:", time=jst_text(case.valid_time))
    if case.checks:
        yield from map(check_line, case.checks)
        return

    leads_min = counted_leads_min(kind, report.rules)
    times = [time for time in report.valid_times if time.lead_min in leads_min]
    judged = [time.valid_time for time in times if time.judged]
    unjudged = [time.valid_time for time in times if not time.judged]
    if judged:
        yield _("No band was found here at {times}.", times=spans(judged))
    if unjudged:
        yield _("NOT JUDGED at {times}, for want of rain data.", times=spans(unjudged))


def _notes_on_area(area: str, report: RainbandReport) -> Iterator[Translatable]:
    """Yield a line on each of an area's near misses, and one if it lacked rain data."""
    for miss in report.near_misses:
        if miss.area == area:
            yield _(
                "Early watch: at {time}, {measure} is {value:g} of {needed:g}.",
                time=jst_text(miss.valid_time),
                measure=measure_key(miss.short_of),
                value=miss.value,
                needed=miss.needed,
            )
    if area in report.areas_lacking_rain:
        yield _("Some or all of the area has no rain data.")


def _notes_on_cycle(report: RainbandReport) -> Iterator[Translatable]:
    """Yield what limited the whole cycle: criterion 4 turned off, estimated rain, unjudged times and missing inputs."""
    if not report.rules.require_risk:
        yield caveat_text(RISK_NOT_CHECKED)
    for caveat in rain_caveats(report.inputs.estimates, report.inputs.sources):
        yield bilingual(caveat.in_both_languages, caveat.text)
    unjudged = len(report.unjudged_leads_min)
    if unjudged:
        yield _(
            "{unjudged} of {total} valid times were not judged, for want of rain data.",
            unjudged=unjudged,
            total=len(report.valid_times),
        )
    for line in missing_inputs(report):
        yield _("Missing: {what}", what=line)
