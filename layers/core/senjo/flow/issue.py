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
    # Only a rainband's cycle comes with verdicts.
    if event.verdicts:
        return _issue_rainband(event, event.verdicts, world)
    return _issue_other_job(event, world)


def _issue_rainband(event: Found, verdicts: Verdicts, world: World) -> Issued:
    """Store the bulletins that a rainband's cycle calls for, and return what was decided about each area."""
    cycle = event.cycle
    # A rainband's bulletin also says which warnings are in force. So if a bulletin is likely, save time by fetching the
    # other telegrams' states in the same call as the rainband's own.
    is_bulletin_likely = any(verdicts.met.values())
    decisions = decide_together(
        world.ledger(cycle.scope),
        partial(_issue_and_retract, verdicts, cycle.base_time),
        read_ahead=ALL_TELEGRAMS if is_bulletin_likely else None,
    )
    return Issued(cycle=cycle, report=event.report, decisions=tuple(decisions))


def _issue_other_job(event: Found, world: World) -> Issued:
    """Store the bulletins that a cycle of any job but the rainband calls for, and return what was decided."""
    cycle = event.cycle
    ledger = world.ledger(cycle.scope)
    # These jobs' rules and messages are imported only now, so that a rainband's bulletin never waits for them.
    from senjo.jobs.assessed import Assessed, Decided
    from senjo.jobs.issuing import issue_assessments

    # `warnings` holds the assessments of every kind, record rain's included.
    assessments = Assessed.unpack(event.report, world.work).warnings
    decisions_by_kind = decide_together(ledger, partial(issue_assessments, assessments, cycle.base_time))
    decided = Decided(by_kind=decisions_by_kind).pack(world.work, cycle.scope)
    return Issued(cycle=cycle, report=event.report, decided=decided)


def _issue_and_retract(verdicts: Verdicts, base_time: datetime, ledger: Ledger) -> list[RainbandDecision]:
    """Issue and retract the rainband's bulletins as one cycle's verdicts require, and return the decisions."""
    situation = Situation(ledger)
    decisions = issue_verdicts(verdicts, base_time, ledger, situation)
    # The cycle may have been judged again from a corrected file, which can disprove an earlier bulletin.
    retract_disproved({base_time: verdicts}, ledger, situation)
    return decisions
