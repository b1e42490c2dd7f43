"""The part of `senjo explain` that covers the warnings and record rain. It reads only stored reports."""

from collections.abc import Iterator, Sequence

from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in
from senjo.grid.place_names import town_name
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.evidence import Evidence, TownDecision
from senjo.hazards.kinds import KINDS, MARINE_FAMILIES
from senjo.language import Translatable, _, bilingual, counted, joined, verbatim
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, newest_assessments
from senjo.reports.warning_checks import evidence_checks
from senjo.sites.findings import SITE
from senjo.times import jst_text
from senjo_cli.outputs.check_text import check_line
from senjo_cli.outputs.lines import (
    VERDICTS,
    hazard_key,
    indented,
    labelled,
    product_key,
)
from senjo_cli.outputs.reasons import outcome_text, rule_text


def explain_warnings(place: Area, reports: Sequence[CycleReport]) -> Iterator[Translatable]:
    """Yield the lines that explain each kind of warning in a place, from the newest cycle of that kind.

    They give what was decided and on what evidence. The last line lists the kinds that were not judged there.
    """
    towns = places_in(place)
    region = area_table_for(place.code).region_of_municipality(towns[0])
    unjudged_kinds = []
    for kind, (base_time, assessment) in newest_assessments(reports).items():
        # A sea area has only the marine warnings, and an area on land only the others.
        is_marine = kind in MARINE_FAMILIES
        applies_here = is_marine == is_sea(place.code)
        if kind == SITE or not applies_here:
            continue
        judged = set(towns) & set(assessment.judged_in(region))
        lines: list[Translatable] = []
        for town in towns:
            lines += _explain_town(town, assessment)
        if not (judged or lines):
            unjudged_kinds.append(hazard_key(kind))
            continue
        yield _("{hazard}, cycle {time}", hazard=hazard_key(kind), time=jst_text(base_time))
        yield from map(indented, lines or [_("Judged, and far from any threshold.")])
        if len(judged) < len(towns):
            yield indented(
                counted(
                    "Not judged, for want of thresholds or data: {n} place here.",
                    "Not judged, for want of thresholds or data: {n:,} places here.",
                    len(towns) - len(judged),
                )
            )
        missing = _missing(assessment, region)
        if missing:
            yield indented(_("Missing: {what}", what=joined(missing)))
    unjudged_kinds.append(_("any kind not listed"))
    yield _("Not judged here lately, for want of thresholds or data: {hazards}.", hazards=joined(unjudged_kinds))


def _missing(assessment: Assessment, region: str) -> list[Translatable]:
    """List, once each, the products and tables that an assessment lacked in a region."""
    products = [product_key(each.product) for each in assessment.inputs.missing]
    tables = [product_key(f"table_{number}") for number in assessment.lacks_tables.get(region, ())]
    return list(dict.fromkeys(products + tables))


def _explain_town(town: str, assessment: Assessment) -> Iterator[Translatable]:
    """Yield what was decided for one municipality, and the evidence."""
    name = town_name(town)
    for decision in assessment.decisions or ():
        if decision.area == town:
            yield labelled(name, _decision(decision))
    finding = assessment.areas.get(town)
    if finding is None:
        return
    for evidence in finding.evidence:
        yield labelled(name, joined(_phrases_on_evidence(evidence), bilingual("; ", "、")))
        for check in evidence_checks(evidence):
            yield indented(check_line(check))
    if finding.undecided:
        yield _("{place}: missing input leaves it undecided.", place=name)


def _decision(decision: TownDecision) -> Translatable:
    """Write what was decided for a municipality, for which warning and until when, and by which rule."""
    text = outcome_text(decision.outcome)
    if decision.kind in KINDS:
        text = _("{outcome} {warning}", outcome=text, warning=KINDS[decision.kind].name)
    if decision.until:
        text = _("{outcome} until {time}", outcome=text, time=jst_text(decision.until))
    return _("{outcome}. Rule: {rule}.", outcome=text, rule=rule_text(decision.rule))


def _phrases_on_evidence(evidence: Evidence) -> Iterator[Translatable]:
    """Yield whether a level was met and when, and then each detail that applies."""
    what = KINDS[evidence.kind].name if evidence.kind else _("level {level}", level=evidence.level)
    yield _("{what} {verdict} at {time}", what=what, verdict=VERDICTS[evidence.met], time=jst_text(evidence.valid_time))
    if evidence.cells is not None:
        yield _("cells that reach it: {cells}", cells=evidence.cells)
    if evidence.mesh is not None:
        yield _("mesh {code}", code=evidence.mesh)
    if evidence.river is not None:
        yield _("river {number}", number=evidence.river)
    if evidence.rain_mm is not None:
        yield _("at {mm:g} mm of rain", mm=evidence.rain_mm)
    if evidence.rule is not None:
        yield _("rule: {rule}", rule=evidence.rule)
    if evidence.site is not None:
        yield verbatim(str(evidence.site))
