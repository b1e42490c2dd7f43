"""Says how far a run could judge the warnings other than the rainband, and what came nearest."""

from collections.abc import Iterable, Iterator

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import town_name
from senjo.grid.seas import built_in_seas
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, newest_assessments
from senjo_cli.terminal import jst


def summarise_warnings(reports: Iterable[CycleReport]) -> Iterator[str]:
    """Each kind's last cycle."""
    idle = []
    for kind, (base_time, assessment) in newest_assessments(reports).items():
        at_sea = kind.startswith("marine")
        areas, unit = (built_in_seas(), "sea areas") if at_sea else (built_in_areas(), "municipalities")
        if not (judged := sum(len(assessment.judged_in(region)) for region in areas[AreaLevel.REGION])):
            idle.append(kind)
            continue
        how = " on a modelled soil index" * bool(assessment.soil_model)
        counts = f"{judged:,} of {len(areas[AreaLevel.MUNICIPALITY]):,} {unit} judged{how}"
        yield f"{kind} at {jst(base_time)}: {counts}, and {len(assessment.meeting):,} meet a criterion."
        if not assessment.meeting:
            yield from _nearest(assessment)
    if idle:
        yield f"Not judged anywhere, for want of thresholds or data: {', '.join(idle)}."


def _nearest(assessment: Assessment) -> Iterator[str]:
    misses = [(area, each) for area, finding in assessment.areas.items() for each in finding.evidence]
    if misses:
        area, each = max(misses, key=lambda miss: -abs(miss[1].value - miss[1].threshold))
        figures = f"{each.index} {each.value:g} against {each.threshold:g}"
        yield f"  Nearest: {town_name(area)}, level {each.level}: {figures} at {jst(each.valid_time)}"
