"""Issue: apply the issuance rules to a cycle's findings, whichever job made them."""

from collections.abc import Iterable

from senjo.hazards.evidence import TownDecision
from senjo.hazards.kinds import Family
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.jobs.events import Detected, Issued, step_key
from senjo.jobs.issuers import vpbs50 as issue_vpbs50
from senjo.jobs.issuers import warnings as issue_warnings
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.store.ledger import Ledger
from senjo.store.ports import Bucket


def issue_cycle(step: Detected, work: Bucket, ledger: Ledger) -> Issued:
    cycle = step.cycle
    if step.verdicts:
        decisions = issue_vpbs50.issue_rainbands(step.verdicts, cycle.base_time, ledger)
        issue_vpbs50.correct_rainbands({cycle.base_time: step.verdicts}, ledger)
        return Issued(cycle=cycle, report_key=step.report_key, decisions=tuple(decisions))
    report = CycleReport.model_validate_json(work.get(step.report_key))
    data = report.model_copy(update={"warnings": _decide(report, report.warnings, ledger)}).model_dump_json().encode()
    work.put(key := step_key(cycle.scope, data, "json"), data)
    return Issued(cycle=cycle, report_key=key)


def issue_undecided(report: CycleReport, ledger: Ledger) -> None:
    """When Issue fails, the report goes out without its decisions."""
    if report.inputs.used and not report.decisions:
        issue_vpbs50.issue_rainbands(report.verdicts(ledger.settings.rainband), report.base_time, ledger)
    _decide(report, {kind: each for kind, each in report.warnings.items() if each.decisions is None}, ledger)


def correct_missed(reports: Iterable[CycleReport], ledger: Ledger) -> None:
    """Retract what these reports disprove. Issue has, unless it failed or a slower execution came after it."""
    cycles = {report.base_time: report.verdicts(ledger.settings.rainband) for report in reports if report.inputs.used}
    issue_vpbs50.correct_rainbands(cycles, ledger)


def _decide(report: CycleReport, assessments: dict[str, Assessment], ledger: Ledger) -> dict[str, Assessment]:
    decisions: dict[str, list[TownDecision]] = {kind: [] for kind in assessments}
    if RECORD_RAIN in assessments:
        # A cycle that is too old to name anything may still retract what it named.
        decisions[RECORD_RAIN] = issue_vpbs50.issue_record_rain(assessments[RECORD_RAIN], report.base_time, ledger)
    if ledger.is_too_old(report.base_time):
        rule = f"a cycle over {ledger.settings.rainband.max_age_min} minutes old alerts nobody"
        for kind, each in assessments.items():
            decisions[kind] = [
                TownDecision(area=area, kind=None, outcome="too_old", rule=rule) for area in each.meeting
            ]
    else:
        families = {Family(kind): each for kind, each in assessments.items() if kind != RECORD_RAIN}
        for family, made in issue_warnings.issue_warnings(families, report.base_time, ledger).items():
            decisions[family] = made
    return {kind: each.decided(decisions[kind]) for kind, each in assessments.items()}
