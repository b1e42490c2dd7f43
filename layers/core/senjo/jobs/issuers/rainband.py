"""Stores what the rainband's issuance rules decide. The rules themselves are in `senjo.rainband.issuance`."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import cast

from senjo.bulletins import rainband_message
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import region_of, subdivisions_of
from senjo.jobs.issuers.situation import Situation, rainband_in_force
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State, load_vpbs50, with_operators_notice
from senjo.rainband import corrections, issuance
from senjo.rainband.bulletin import RainbandBulletin
from senjo.rainband.corrections import Verdicts
from senjo.rainband.decision import RainbandDecision
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import RainbandIssuance
from senjo.rainband.region_state import RegionState
from senjo.store.ledger import Ledger, Outcome, StateKey, for_each_region


def issue_verdicts(
    verdicts: Verdicts, base_time: datetime, ledger: Ledger, situation: Situation
) -> list[RainbandDecision]:
    """Issue the rainband bulletins that one cycle calls for, and return what was decided for each area.

    Only the regions in which some area meets the criteria of a forecast or an occurrence are looked at. `situation`
    tells their bulletins what else is in force.
    """
    areas_met = [area for areas in verdicts.met.values() for area in areas]
    regions = {built_in_areas().region_of(area) for area in areas_met}
    decisions_of_each_region = for_each_region(regions, partial(_apply, verdicts, base_time, ledger, situation))
    return [decision for decisions in decisions_of_each_region for decision in decisions]


def retract_disproved(cycles: Mapping[datetime, Verdicts], ledger: Ledger, situation: Situation) -> None:
    """Retract the bulletins that a new judgement of their cycles, as after a corrected file, no longer supports.

    `cycles` holds the new verdicts by base time. Each is applied only where it could disprove a bulletin.
    """
    if not cycles:
        return
    states = load_vpbs50(ledger)
    for base_time, verdicts in cycles.items():
        regions = []
        for region, state in states.items():
            # A bulletin's grounds are the cycles that it rests on. They are in question if this is one of them, and one
            # of its files has been replaced, or an earlier correction is still unsettled.
            if any(grounds.is_in_question(base_time, verdicts.files) for grounds in state.grounds.values()):
                regions.append(region)
        for_each_region(regions, partial(_apply, verdicts, base_time, ledger, situation))


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Withdraw a forecast or an occurrence, as `kind` says, from the subdivisions of a place. Return the messages.

    `reason` is the operator's own words, which the 取消 quotes.
    """
    region = region_of(place)

    def rule(state: Vpbs50State) -> RainbandIssuance:
        """Work out the withdrawal from what has been issued in the region."""
        areas = subdivisions_of(place)
        return issuance.withdraw(state, region, RainbandKind(kind), areas, reason, ledger.now, ledger.settings.rainband)

    return _commit(region, rule, ledger, Situation(ledger)).messages


def _apply(
    verdicts: Verdicts, base_time: datetime, ledger: Ledger, situation: Situation, region: str
) -> list[RainbandDecision]:
    """Issue or retract one region's bulletins as a cycle's verdicts require, and return the decisions.

    `verdicts` are those of all Japan. Each region has its own bulletins, so only its own areas that meet the criteria
    are passed on.
    """
    met_here = {}
    for kind, leads_by_area in verdicts.met.items():
        met_here[kind] = {
            area: leads for area, leads in leads_by_area.items() if built_in_areas().region_of(area) == region
        }
    verdicts_here = verdicts.model_copy(update={"met": met_here})

    def rule(state: Vpbs50State) -> RainbandIssuance:
        """Work out the region's bulletins from its verdicts and what has already been issued there."""
        return corrections.apply(state, region, verdicts_here, base_time, ledger.now, ledger.settings.rainband)

    return _commit(region, rule, ledger, situation).decisions


def _commit(
    region: str, rule: Callable[[Vpbs50State], RainbandIssuance], ledger: Ledger, situation: Situation
) -> Outcome[Vpbs50State, list[RainbandDecision]]:
    """Apply a rule to a region's state, and store the new state and its messages together.

    `rule` takes the stored state, and returns the next one with the bulletins to send and the decisions to report.
    """

    def decide(state: Vpbs50State) -> Outcome[Vpbs50State, list[RainbandDecision]]:
        """Run the rule, and put its bulletins into words. It runs again if the state has changed meanwhile."""
        result = rule(state)
        messages = []
        for bulletin in result.bulletins:
            in_force = _in_force_besides(bulletin, result.state, ledger, situation)
            message = rainband_message.write_message(bulletin, ledger.edition, in_force)
            # The operators get a notice too, if a corrected file has retracted a live bulletin.
            messages += with_operators_notice(message, bulletin.withdrawn_because, ledger)
        # The rules return a copy of the state that they are given, so it is still a `Vpbs50State`, with its record
        # rain. `cast` only tells the type checker so.
        return Outcome(cast(Vpbs50State, result.state), messages, result.decisions)

    return ledger.update(VPBS50, region, Vpbs50State, decide)


def _in_force_besides(
    bulletin: RainbandBulletin, state: RegionState, ledger: Ledger, situation: Situation
) -> list[InForce] | None:
    """List what else a bulletin must tell of, the gravest first, or return None if that can't be read.

    Every bulletin tells of the highest warnings in its areas. A forecast or a retraction also tells of the region's
    other kind of rainband bulletin, if that is in force. Otherwise a reader might think that the forecast had ended an
    occurrence, or that the retraction had ended everything.
    """
    in_force = situation.besides(StateKey(VPBS50, bulletin.region), [area.code for area in bulletin.areas])
    if in_force is None:
        return None
    is_forecast = bulletin.kind is RainbandKind.FORECAST
    could_seem_to_end_other_kind = is_forecast or bulletin.is_withdrawal
    if not could_seem_to_end_other_kind:
        return in_force
    other_kind = RainbandKind.OCCURRENCE if is_forecast else RainbandKind.FORECAST
    all_named_areas = state.named.get(other_kind, {}).keys()
    rainband = rainband_in_force(other_kind, state, all_named_areas, ledger)
    if rainband:
        in_force.insert(0, rainband)  # The sort keeps it ahead of any warning of the same level.
    return sorted(in_force, key=lambda each: each.level, reverse=True)
