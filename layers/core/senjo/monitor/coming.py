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
    """List the rainbands and warnings forecast for each subdivision, municipality and sea area, the soonest first.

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

    soonest_first = {}
    for area, all_coming in by_area.items():
        if all_coming:
            soonest_first[area] = sorted(all_coming, key=lambda coming: coming.at)
    return soonest_first


def _rainbands(report: RainbandReport, situation: Situation) -> Iterator[tuple[str, Coming]]:
    """Yield a subdivision's code with what is coming to it, for each rainband or near miss after the base time.

    A rainband lasts from the first to the last valid time at which a band meets the criteria of a bulletin there. A
    kind of bulletin that has been withdrawn there does not count.
    """
    for result in report.areas:
        leads_ahead_min: list[int] = []
        for kind in result.meets:
            if kind not in situation.areas[result.area].withdrawn:
                leads_ahead_min += [lead for lead in result.leads_min(kind) if lead > 0]
        if leads_ahead_min:
            first = report.base_time + min(leads_ahead_min) * MINUTE
            last = report.base_time + max(leads_ahead_min) * MINUTE
            yield result.area, Coming(kind=ComingKind.RAINBAND, at=first, until=last)
    for miss in report.near_misses:
        if miss.valid_time > report.base_time:
            yield miss.area, Coming(kind=ComingKind.NEAR_RAINBAND, at=miss.valid_time)


def _levels_ahead(family: Family, finding: Finding, base_time: datetime) -> Iterator[Coming]:
    """Yield each level of warning that a place is forecast to reach after the base time. `finding` is the place's.

    A level is left out if a higher one is reached at the same time or sooner.
    """
    onset_of_higher_level: datetime | None = None
    for evidence in finding.evidence_met:  # The highest level comes first.
        onset = evidence.onset or evidence.valid_time  # When the place first reaches this level.
        if onset_of_higher_level is not None and onset_of_higher_level <= onset:
            continue
        onset_of_higher_level = onset
        if onset <= base_time:
            # The level has been reached already.
            continue
        # Only the weather's evidence names its kind of warning. For the rest, the level says which it is.
        kind = KINDS[evidence.kind or family.key_at(evidence.level)]
        # A finding gives an end only for its highest kind.
        until = finding.until if kind.key == finding.kind else None
        yield Coming(kind=ComingKind.WARNING, at=onset, until=until, family=family, level=kind.level, name=kind.name)
