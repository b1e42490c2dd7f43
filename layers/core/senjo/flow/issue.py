"""Issue: apply the issuance rules to what a judge has found, and store the bulletins with the new states."""

from senjo.jobs.events import Assessed, Found, Issued
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuing import issue_assessments
from senjo.store.world import World


def issue(event: Found, world: World) -> Issued:
    """Decide which of a cycle's findings become bulletins, and store those in the outbox with the new states.

    The result leads to the decisions: what was done about each area, such as naming it, for the cycle's report.
    """
    cycle = event.cycle
    ledger = world.ledger(cycle.scope)
    if event.verdicts:
        # It is a rainband's cycle, whose verdicts Detect has put in the event.
        decisions = issue_verdicts(event.verdicts, cycle.base_time, ledger)
        # The cycle may have been judged again from a corrected file, which can disprove an earlier bulletin.
        retract_disproved({cycle.base_time: event.verdicts}, ledger)
        return Issued(cycle=cycle, report_key=event.report_key, decisions=tuple(decisions))

    # For any other job, Assess has left its assessments in the work bucket. They go back there with their decisions.
    # `warnings` holds them by kind, even those of record rain.
    assessed = Assessed.model_validate_json(world.work.get(event.report_key))
    decided = Assessed(warnings=issue_assessments(assessed.warnings, cycle.base_time, ledger))
    return Issued(cycle=cycle, report_key=decided.store(world.work, cycle.scope))
