"""Issue: apply the issuance rules to what a judge has found, and store the bulletins with the new states."""

from datetime import datetime
from functools import partial

from senjo.jobs.events import Found, Issued
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuers.situation import ALL_TELEGRAMS, Situation
from senjo.rainband.corrections import Verdicts
from senjo.rainband.decision import RainbandDecision
from senjo.store.draft import decide_together
from senjo.store.ledger import Ledger
from senjo.store.world import World


def issue(event: Found, world: World) -> Issued:
    """Decide which of a cycle's findings become bulletins, and store those in the outbox with the new states.

    The result has the decisions, which the cycle's report needs: what was done about each area, such as naming it.
    """
    cycle = event.cycle
    ledger = world.ledger(cycle.scope)
    if event.verdicts:
        # It is a rainband's cycle. A bulletin also tells what other telegrams have in force. So if one is likely,
        # fetch their states in the same call as the rainband's own.
        is_any_area_met = any(event.verdicts.met.values())
        decisions = decide_together(
            ledger,
            partial(_issue_rainband, event.verdicts, cycle.base_time),
            read_ahead=ALL_TELEGRAMS if is_any_area_met else None,
        )
        return Issued(cycle=cycle, report=event.report, decisions=tuple(decisions))

    # The other jobs' rules and messages are imported only now, so that a rainband's bulletin never waits for them.
    from senjo.jobs.assessed import Assessed, Decided
    from senjo.jobs.issuing import issue_assessments

    # Despite its name, `warnings` holds the assessments of every kind, even record rain's.
    assessments = Assessed.unpack(event.report, world.work).warnings
    by_kind = decide_together(ledger, partial(issue_assessments, assessments, cycle.base_time))
    decided = Decided(by_kind=by_kind).pack(world.work, cycle.scope)
    return Issued(cycle=cycle, report=event.report, decided=decided)


def _issue_rainband(verdicts: Verdicts, base_time: datetime, ledger: Ledger) -> list[RainbandDecision]:
    """Issue and retract the rainband's bulletins as one cycle's verdicts require, and return the decisions."""
    situation = Situation(ledger)
    decisions = issue_verdicts(verdicts, base_time, ledger, situation)
    # The cycle may have been judged again from a corrected file, which can disprove an earlier bulletin.
    retract_disproved({base_time: verdicts}, ledger, situation)
    return decisions
