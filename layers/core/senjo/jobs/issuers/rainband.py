"""Stores what the rainband's issuance rules decide. The rules themselves are in `senjo.rainband.issuance`."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import cast

from senjo.bulletins import rainband_message
from senjo.bulletins.message import Message
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import region_of, subdivisions_of
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State, load_vpbs50, with_operators_notice
from senjo.rainband import corrections, issuance
from senjo.rainband.corrections import Verdicts
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import RainbandDecision, RainbandIssuance
from senjo.store.ledger import Ledger, Outcome, in_each


def issue_verdicts(verdicts: Verdicts, base_time: datetime, ledger: Ledger) -> list[RainbandDecision]:
    """Apply a cycle's verdicts in each region that meets a kind's criteria."""
    regions = {built_in_areas().region_of(area) for areas in verdicts.met.values() for area in areas}
    by_region = in_each(regions, partial(_apply, verdicts, base_time, ledger))
    return [decision for decisions in by_region for decision in decisions]


def retract_disproved(cycles: Mapping[datetime, Verdicts], ledger: Ledger) -> None:
    """Retract the bulletins that a new judgement of their cycles, as after a corrected file, no longer supports.

    `cycles` holds verdicts by base time. Each is applied in the regions where it could disprove a naming.
    """
    if not cycles:
        return
    states = load_vpbs50(ledger)
    for base_time, verdicts in cycles.items():
        regions = [
            region
            for region, state in states.items()
            if any(grounds.is_in_question(base_time, verdicts.files) for grounds in state.grounds.values())
        ]
        in_each(regions, partial(_apply, verdicts, base_time, ledger))


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Withdraw a forecast or an occurrence, as `kind` says, from the subdivisions of a place. Return the messages."""
    region = region_of(place)

    def rule(state: Vpbs50State) -> RainbandIssuance:
        areas = subdivisions_of(place)
        return issuance.withdraw(state, region, RainbandKind(kind), areas, reason, ledger.now, ledger.settings.rainband)

    return _commit(region, rule, ledger).messages


def _apply(verdicts: Verdicts, base_time: datetime, ledger: Ledger, region: str) -> list[RainbandDecision]:
    """Apply one region's share of a cycle's verdicts, store the outcome, and return the decisions."""
    met = {
        kind: {area: leads for area, leads in areas.items() if built_in_areas().region_of(area) == region}
        for kind, areas in verdicts.met.items()
    }
    own = verdicts.model_copy(update={"met": met})

    def rule(state: Vpbs50State) -> RainbandIssuance:
        return corrections.apply(state, region, own, base_time, ledger.now, ledger.settings.rainband)

    return _commit(region, rule, ledger).decisions


def _commit(
    region: str, rule: Callable[[Vpbs50State], RainbandIssuance], ledger: Ledger
) -> Outcome[Vpbs50State, list[RainbandDecision]]:
    """Apply a rule to a region's state, write out its bulletins, and store both together."""

    def decide(state: Vpbs50State) -> Outcome[Vpbs50State, list[RainbandDecision]]:
        result = rule(state)
        messages = []
        for bulletin in result.bulletins:
            message = rainband_message.write_message(bulletin, ledger.edition)
            messages += with_operators_notice(message, bulletin.withdrawn_because, ledger)
        # The rules copy the state that they are given, so it still has its record rain.
        return Outcome(cast(Vpbs50State, result.state), messages, result.decisions)

    return ledger.update(VPBS50, region, Vpbs50State, decide)
