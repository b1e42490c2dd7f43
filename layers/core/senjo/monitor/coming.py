"""What the newest forecasts bring to each of JMA's areas, for the situation page. It is read from the reports."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from senjo.hazards.evidence import Finding
from senjo.hazards.kinds import KINDS, Family
from senjo.maps.page_places import Coming, ComingKind
from senjo.reports.assessment import Assessment
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import Situation
from senjo.times import MINUTE


def coming_by_area(
    situation: Situation, rainband: RainbandReport | None, assessments: Mapping[str, Assessment]
) -> dict[str, list[Coming]]:
    """List what is coming to each subdivision, municipality and sea area, the soonest first.

    `rainband` and `assessments` are the judgements that the situation rests on. What has been withdrawn is left out.
    """
    by_area = defaultdict(list)
    if rainband:
        for area, coming in _rainbands(rainband, situation):
            by_area[area].append(coming)
    for family in Family:
        if family not in assessments:
            continue
        assessment = assessments[family]
        base_time = situation.warnings_judged[family].base_time
        withdrawn = {each.area for each in assessment.decisions or () if each.outcome == "withdrawn"}
        for area, finding in assessment.areas.items():
            if area not in withdrawn:
                by_area[area].extend(_levels_ahead(family, finding, base_time))
    return {area: sorted(its, key=lambda coming: coming.at) for area, its in by_area.items() if its}


def _rainbands(report: RainbandReport, situation: Situation) -> Iterator[tuple[str, Coming]]:
    """Yield each subdivision in which a band meets a bulletin's criteria after the base time, or nearly does."""
    for passing in report.areas:
        kinds = [kind for kind in passing.meets if kind not in situation.areas[passing.area].withdrawn]
        leads_min = [lead for kind in kinds for lead in passing.leads_min(kind) if lead > 0]
        if leads_min:
            first = report.base_time + min(leads_min) * MINUTE
            last = report.base_time + max(leads_min) * MINUTE
            yield passing.area, Coming(kind=ComingKind.RAINBAND, at=first, until=last)
    for miss in report.near_misses:
        if miss.valid_time > report.base_time:
            yield miss.area, Coming(kind=ComingKind.NEAR_RAINBAND, at=miss.valid_time)


def _levels_ahead(family: Family, finding: Finding, base_time: datetime) -> Iterator[Coming]:
    """Yield each level of a family whose criterion one place first reaches after the base time.

    A level is left out if a higher one is reached no later, since that says more.
    """
    soonest_above = None
    for evidence in finding.evidence_met:  # The highest level comes first.
        onset = evidence.onset or evidence.valid_time
        if soonest_above and soonest_above <= onset:
            continue
        soonest_above = onset
        if onset <= base_time:
            continue
        kind = KINDS[evidence.kind or family.key_at(evidence.level)]
        until = finding.until if kind.key == finding.kind else None
        yield Coming(kind=ComingKind.WARNING, at=onset, until=until, family=family, level=kind.level, name=kind.name)
