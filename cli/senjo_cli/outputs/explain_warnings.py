"""The part of `senjo explain` that covers the warnings and record rain. It reads only stored reports."""

from collections.abc import Iterator, Sequence

from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in
from senjo.grid.place_names import town_name
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.evidence import Evidence, TownDecision
from senjo.hazards.kinds import KINDS, MARINE_FAMILIES
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, newest_assessments
from senjo.reports.warning_checks import evidence_checks
from senjo.sites.findings import SITE
from senjo.times import jst_text
from senjo_cli.outputs.check_text import check_line
from senjo_cli.terminal import count


def explain_warnings(place: Area, reports: Sequence[CycleReport]) -> Iterator[str]:
    """Yield the lines that explain each kind of warning in a place, from the newest cycle of that kind.

    They give what was decided and on what evidence. The last line lists the kinds that were not judged there.
    """
    towns = places_in(place)
    region = area_table_for(place.code).region_of_municipality(towns[0])
    unjudged_kinds = []
    for kind, (base_time, assessment) in newest_assessments(reports).items():
        is_marine = kind in MARINE_FAMILIES
        if kind == SITE or is_marine != is_sea(place.code):
            continue
        judged = set(towns) & set(assessment.judged_in(region))
        lines = [line for town in towns for line in _town(town, assessment)]
        if not (judged or lines):
            unjudged_kinds.append(kind)
            continue
        yield f"{kind}, cycle {jst_text(base_time)}"
        for line in lines or ["Judged, and far from any threshold."]:
            yield f"  {line}"
        if len(judged) < len(towns):
            yield f"  Not judged, for want of thresholds or data: {count(len(towns) - len(judged), 'place')} here."
        missing = _missing(assessment, region)
        if missing:
            yield f"  Missing: {', '.join(missing)}"
    unjudged_kinds.append("any kind not listed")
    yield f"Not judged here lately, for want of thresholds or data: {', '.join(unjudged_kinds)}."


def _missing(assessment: Assessment, region: str) -> list[str]:
    """List, once each, the products and tables that an assessment lacked in a region."""
    products = [each.product for each in assessment.inputs.missing]
    tables = [f"table_{number}" for number in assessment.lacks_tables.get(region, ())]
    return list(dict.fromkeys(products + tables))


def _town(town: str, assessment: Assessment) -> Iterator[str]:
    """Yield what was decided for one municipality, and the evidence."""
    name = town_name(town)
    for decision in assessment.decisions or ():
        if decision.area == town:
            yield f"{name}: {_decision(decision)}"
    finding = assessment.areas.get(town)
    if finding is None:
        return
    for evidence in finding.evidence:
        yield f"{name}: {'; '.join(_evidence(evidence))}"
        for check in evidence_checks(evidence):
            yield f"  {check_line(check)}"
    if finding.undecided:
        yield f"{name}: missing input leaves it undecided."


def _decision(decision: TownDecision) -> str:
    """Write what was decided for a municipality, for which warning and until when, and by which rule."""
    text = f"{decision.outcome}"
    if decision.kind in KINDS:
        text += f" {KINDS[decision.kind].name}"
    if decision.until:
        text += f" until {jst_text(decision.until)}"
    return f"{text}. Rule: {decision.rule}."


def _evidence(evidence: Evidence) -> Iterator[str]:
    """Yield whether a level was met and when, and then each detail that applies."""
    what = KINDS[evidence.kind].name if evidence.kind else f"level {evidence.level}"
    result = "met" if evidence.met else "NOT MET"
    yield f"{what} {result} at {jst_text(evidence.valid_time)}"
    if evidence.cells is not None:
        yield f"cells that reach it: {evidence.cells}"
    if evidence.mesh is not None:
        yield f"mesh {evidence.mesh}"
    if evidence.river is not None:
        yield f"river {evidence.river}"
    if evidence.rain_mm is not None:
        yield f"at {evidence.rain_mm:g} mm of rain"
    if evidence.rule is not None:
        yield f"rule: {evidence.rule}"
    if evidence.site is not None:
        yield f"{evidence.site}"
