"""Says how far a run could judge the warnings other than the rainband, and what came nearest."""

from collections.abc import Iterable, Iterator

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import town_name
from senjo.grid.seas import built_in_seas
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import MARINE_FAMILIES
from senjo.language import Translatable, _, joined
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, newest_assessments
from senjo.sites.findings import SITE
from senjo.times import jst_text
from senjo_cli.outputs.lines import (
    hazard_key,
    indented,
    measure_key,
)


def summarise_warnings(reports: Iterable[CycleReport]) -> Iterator[Translatable]:
    """Yield a line on each kind's last cycle, and then the kinds that were judged nowhere."""
    unjudged_kinds = []
    for kind, (base_time, assessment) in newest_assessments(reports).items():
        if kind == SITE:
            continue
        is_marine = kind in MARINE_FAMILIES
        # In the table of seas, the level of municipalities holds the sea areas.
        areas = built_in_seas() if is_marine else built_in_areas()
        judged = sum(len(assessment.judged_in(region)) for region in areas[AreaLevel.REGION])
        if not judged:
            unjudged_kinds.append(hazard_key(kind))
            continue
        total = len(areas[AreaLevel.MUNICIPALITY])
        if is_marine:
            counts = _("{judged:,} of {total:,} sea areas judged", judged=judged, total=total)
        else:
            counts = _("{judged:,} of {total:,} municipalities judged", judged=judged, total=total)
        if assessment.soil_model:
            counts = _("{judged} on a modelled soil index", judged=counts)
        yield _(
            "{hazard} at {time}: {judged}, and {meeting:,} meet a criterion.",
            hazard=hazard_key(kind),
            time=jst_text(base_time),
            judged=counts,
            meeting=len(assessment.meeting),
        )
        if not assessment.meeting:
            yield from _nearest(assessment)
    if unjudged_kinds:
        yield _("Not judged anywhere, for want of thresholds or data: {hazards}.", hazards=joined(unjudged_kinds))


def _nearest(assessment: Assessment) -> Iterator[Translatable]:
    """Yield a line on the evidence whose value is closest to its threshold, if there is any."""
    closest = {area: min(found.evidence, key=_gap) for area, found in assessment.areas.items() if found.evidence}
    if not closest:
        return
    area = min(closest, key=lambda area: _gap(closest[area]))
    evidence = closest[area]
    figures = _(
        "{measure} {value:g} against {threshold:g}",
        measure=measure_key(evidence.index),
        value=evidence.value,
        threshold=evidence.threshold,
    )
    yield indented(
        _(
            "Nearest: {place}, level {level}: {figures} at {time}",
            place=town_name(area),
            level=evidence.level,
            figures=figures,
            time=jst_text(evidence.valid_time),
        )
    )


def _gap(evidence: Evidence) -> float:
    """Return how far a value is from its threshold, on either side, in the value's own unit."""
    return abs(evidence.value - evidence.threshold)
