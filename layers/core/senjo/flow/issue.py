"""Issue: apply the issuance rules to what a judge has found, and store the bulletins with the new states."""

from senjo.jobs.events import Assessed, Found, Issued
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuing import issue_assessments
from senjo.store.world import World


def issue(event: Found, world: World) -> Issued:
    """Decide on the verdicts that Detect has handed over, or on the assessments that Assess has left."""
    cycle = event.cycle
    ledger = world.ledger(cycle.scope)
    if event.verdicts:
        decisions = issue_verdicts(event.verdicts, cycle.base_time, ledger)
        retract_disproved({cycle.base_time: event.verdicts}, ledger)
        return Issued(cycle=cycle, report_key=event.report_key, decisions=tuple(decisions))

    assessed = Assessed.model_validate_json(world.work.get(event.report_key))
    decided = Assessed(warnings=issue_assessments(assessed.warnings, cycle.base_time, ledger))
    return Issued(cycle=cycle, report_key=decided.store(world.work, cycle.scope))
