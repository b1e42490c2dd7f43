"""Issues the rainband bulletins and record rain. They share a state, because their files count together."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import cast

from senjo.bulletins import rainband_message, record_rain_message
from senjo.bulletins.message import Message
from senjo.bulletins.retraction_notice import write_retraction_notice
from senjo.grid.areas import built_in_areas
from senjo.grounds import CORRECTED, Files
from senjo.hazards.evidence import TownDecision
from senjo.hazards.record_rain import RecordRainIssuance, RecordRainIssuer, RecordRainState
from senjo.numbering import Stamp
from senjo.rainband import corrections, issuance
from senjo.rainband.corrections import Verdicts
from senjo.rainband.evidence import RainbandKind
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, in_each
from senjo.times import MINUTE

VPBS50 = "VPBS50"


class Vpbs50State(issuance.RegionState):
    record_rain: RecordRainState = RecordRainState()


def issue_rainbands(verdicts: Verdicts, base_time: datetime, ledger: Ledger) -> list[issuance.RainbandDecision]:
    """Apply a cycle's verdicts in the regions that meet a kind's criteria."""
    regions = {built_in_areas().region_of(area) for areas in verdicts.met.values() for area in areas}
    made = in_each(regions, partial(_apply, verdicts, base_time, ledger))
    return [decision for decisions in made for decision in decisions]


def correct_rainbands(cycles: Mapping[datetime, Verdicts], ledger: Ledger) -> None:
    """Apply these cycles' verdicts in the regions where they could disprove a naming."""
    states = ledger.load_all(VPBS50, Vpbs50State) if cycles else {}
    for base_time, verdicts in cycles.items():
        regions = [
            region
            for (_, region), state in states.items()
            if any(grounds.is_in_question(base_time, verdicts.files) for grounds in state.grounds.values())
        ]
        in_each(regions, partial(_apply, verdicts, base_time, ledger))


def withdraw_rainband(kind: RainbandKind, region: str, areas: list[str], reason: str, ledger: Ledger) -> list[Message]:
    rules = ledger.settings.rainband
    return _rainband(region, ledger, lambda s: issuance.withdraw(s, region, kind, areas, reason, ledger.now, rules))[0]


def issue_record_rain(assessment: Assessment, base_time: datetime, ledger: Ledger) -> list[TownDecision]:
    """Apply a cycle's findings in the regions that have record rain, then where they could disprove a naming."""
    towns = built_in_areas().municipalities_in
    files = Files(judged_at=assessment.judged_at, checksums=assessment.checksums)

    def rule(issuer: RecordRainIssuer, state: RecordRainState) -> RecordRainIssuance:
        findings = {town: assessment.areas[town] for town in towns(issuer.region) if town in assessment.areas}
        return issuer.apply(state, findings, files, base_time, can_alert=not ledger.is_too_old(base_time))

    def in_region(region: str) -> list[TownDecision]:
        return _record_rain(region, ledger, rule)[1]

    made = in_each(set(map(built_in_areas().region_of_municipality, assessment.meeting)), in_region)
    states = ledger.load_all(VPBS50, Vpbs50State).items()
    in_each([key[1] for key, state in states if state.record_rain.grounds.is_in_question(base_time, files)], in_region)
    return [decision for decisions in made for decision in decisions]


def withdraw_record_rain(region: str, areas: list[str], reason: str, ledger: Ledger) -> list[Message]:
    return _record_rain(region, ledger, lambda issuer, state: issuer.withdraw(state, areas, reason))[0]


def _apply(verdicts: Verdicts, base_time: datetime, ledger: Ledger, region: str) -> list[issuance.RainbandDecision]:
    met = {
        kind: {area: leads for area, leads in areas.items() if built_in_areas().region_of(area) == region}
        for kind, areas in verdicts.met.items()
    }
    own, rules = verdicts.model_copy(update={"met": met}), ledger.settings.rainband
    rule = partial(corrections.apply, region=region, verdicts=own, base_time=base_time, now=ledger.now, settings=rules)
    return _rainband(region, ledger, rule)[1]


def _with_notice(message: Message, withdrawn_because: str | None, ledger: Ledger) -> list[Message]:
    """Return a bulletin's message and, if it is a live retraction that nobody asked for, the operators' notice."""
    if withdrawn_because == CORRECTED and ledger.scope.is_live:
        return [message, write_retraction_notice(message, ledger.settings)]
    return [message]


def _rainband(
    region: str, ledger: Ledger, rule: Callable[[Vpbs50State], issuance.RainbandIssuance]
) -> tuple[list[Message], list[issuance.RainbandDecision]]:
    def decide(state: Vpbs50State) -> tuple[Vpbs50State, list[Message], list[issuance.RainbandDecision]]:
        result = rule(state)
        messages = []
        for bulletin in result.bulletins:
            message = rainband_message.write_message(bulletin, ledger.edition)
            messages += _with_notice(message, bulletin.withdrawn_because, ledger)
        return cast(Vpbs50State, result.state), messages, result.decisions

    return ledger.update(VPBS50, region, Vpbs50State, decide)


def _record_rain(
    region: str, ledger: Ledger, rule: Callable[[RecordRainIssuer, RecordRainState], RecordRainIssuance]
) -> tuple[list[Message], list[TownDecision]]:
    quiet, gap = ledger.settings.warnings.record_rain_quiet_min, ledger.settings.rainband.series_gap_min

    def decide(state: Vpbs50State) -> tuple[Vpbs50State, list[Message], list[TownDecision]]:
        stamp = Stamp.after(state.last_stamp, ledger.now)
        result = rule(RecordRainIssuer(region, stamp, quiet * MINUTE, gap * MINUTE), state.record_rain)
        messages = []
        for bulletin in result.bulletins:
            message = record_rain_message.write_message(bulletin, ledger.edition)
            messages += _with_notice(message, bulletin.withdrawn_because, ledger)
        last_stamp = result.bulletins[-1].stamp if result.bulletins else state.last_stamp
        after = state.model_copy(update={"record_rain": result.state, "last_stamp": last_stamp})
        return after, messages, result.decisions

    return ledger.update(VPBS50, region, Vpbs50State, decide)
