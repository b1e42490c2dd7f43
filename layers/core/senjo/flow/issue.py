"""Issue: apply the issuance rules to what a judge has found, and store the bulletins with the new states."""

from senjo.jobs.events import Assessed, Found, Issued
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuers.situation import Situation
from senjo.jobs.issuing import issue_assessments
from senjo.store.world import World


def issue(event: Found, world: World) -> Issued:
    """Decide which of a cycle's findings become bulletins, and store those in the outbox with the new states.

    The cycle's report needs the decisions: what was done about each area, such as naming it. A rainband's are in the
    result itself. Any other job's are in a file of the work bucket, whose key is the result's `report_key`.
    """
    cycle = event.cycle
    ledger = world.ledger(cycle.scope)
    if event.verdicts:
        # It is a rainband's cycle, whose verdicts the Detect step has put in the event.
        situation = Situation(ledger)
        decisions = issue_verdicts(event.verdicts, cycle.base_time, ledger, situation)
        # The cycle may have been judged again from a corrected file, which can disprove an earlier bulletin.
        retract_disproved({cycle.base_time: event.verdicts}, ledger, situation)
        return Issued(cycle=cycle, report_key=event.report_key, decisions=tuple(decisions))

    # For any other job, the Assess step has left its assessments in a file. They are stored anew with their decisions.
    # Despite its name, `warnings` holds the assessments of every kind, even record rain's.
    assessed = Assessed.model_validate_json(world.work.get(event.report_key))
    decided = Assessed(warnings=issue_assessments(assessed.warnings, cycle.base_time, ledger))
    return Issued(cycle=cycle, report_key=decided.store(world.work, cycle.scope))
