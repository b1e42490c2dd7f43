"""Stores what record rain's issuance rules decide. The rules are in `senjo.hazards.record_rain_issuance`."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins import record_rain_message
from senjo.bulletins.message import Message
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import places_in, region_of
from senjo.grounds import FilesJudged
from senjo.hazards.evidence import TownDecision
from senjo.hazards.record_rain import RECORD_RAIN, RecordRainState
from senjo.hazards.record_rain_issuance import RecordRainIssuance, RecordRainIssuer
from senjo.jobs.issuers.situation import Situation
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State, load_vpbs50, with_operators_notice
from senjo.numbering import Stamp
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, Outcome, StateKey, for_each_region
from senjo.times import MINUTE


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, list[TownDecision]]:
    """Issue the record rain bulletins that one cycle calls for, and retract those that it disproves.

    Return what became of each municipality, such as named or still quiet, in the regions that have record rain in this
    cycle. As in the warnings' issuer, `assessments` and the result are by kind, though here there is only the one.
    """
    assessment = assessments[RECORD_RAIN]
    files = FilesJudged(judged_at=assessment.judged_at, checksums=assessment.checksums)
    apply_in_region = partial(_apply, assessment, files, base_time, ledger, Situation(ledger))

    # First the regions that have a municipality which meets the criteria.
    with_record_rain = {built_in_areas().region_of_municipality(town) for town in assessment.meeting}
    decisions_of_each_region = for_each_region(with_record_rain, apply_in_region)

    # Then the regions where a naming rests on an earlier judgement of this cycle, which a corrected file may disprove.
    # This pass is only for its retractions, so its decisions are not returned.
    in_question = [
        region
        for region, state in load_vpbs50(ledger).items()
        if state.record_rain.grounds.is_in_question(base_time, files)
    ]
    for_each_region(in_question, apply_in_region)
    return {RECORD_RAIN: [decision for decisions in decisions_of_each_region for decision in decisions]}


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Withdraw record rain from the municipalities of a place, and return the messages that say so.

    `reason` is the operator's own words, which the 取消 quotes. `kind` is unused: every issuer's `withdraw` takes it.
    """

    def rule(issuer: RecordRainIssuer, state: RecordRainState) -> RecordRainIssuance:
        """Work out the withdrawal from what has been issued in the region."""
        return issuer.withdraw(state, places_in(place), reason)

    return _commit(region_of(place), rule, ledger, Situation(ledger)).messages


def _apply(
    assessment: Assessment, files: FilesJudged, base_time: datetime, ledger: Ledger, situation: Situation, region: str
) -> list[TownDecision]:
    """Issue or retract one region's record rain as an assessment requires, and return the decisions.

    `files` has the checksums of what the cycle was judged on, by which a corrected file is recognised.
    """

    def rule(issuer: RecordRainIssuer, state: RecordRainState) -> RecordRainIssuance:
        """Work out the region's bulletins. A cycle past the age limit may retract one, but not issue one."""
        can_alert = not ledger.is_too_old(base_time)
        return issuer.apply(state, assessment.findings_in(region), files, base_time, can_alert=can_alert)

    return _commit(region, rule, ledger, situation).decisions


def _commit(
    region: str,
    rule: Callable[[RecordRainIssuer, RecordRainState], RecordRainIssuance],
    ledger: Ledger,
    situation: Situation,
) -> Outcome[Vpbs50State, list[TownDecision]]:
    """Apply a rule to a region's record rain, and store the new state and its messages together.

    `rule` takes the region's issuer and its stored state. It returns the next state, with the bulletins to send and the
    decisions to report. `situation` tells a bulletin what else is in force.
    """
    quiet_period = ledger.settings.warnings.record_rain_quiet_min * MINUTE
    # After a pause this long, the numbering starts again from 第1号. Record rain shares the rainband's setting for it.
    series_gap = ledger.settings.rainband.series_gap_min * MINUTE

    def decide(state: Vpbs50State) -> Outcome[Vpbs50State, list[TownDecision]]:
        """Run the rule, and put its bulletins into words. It runs again if the state has changed meanwhile."""
        stamp = Stamp.after(state.last_stamp, ledger.now)
        result = rule(RecordRainIssuer(region, stamp, quiet_period, series_gap), state.record_rain)
        messages = []
        for bulletin in result.bulletins:
            towns = {*bulletin.stated_mm, *bulletin.gauges}  # Both are keyed by municipality.
            # `besides` leaves out the state whose key it is given. This bulletin should tell of a rainband, which is
            # kept under VPBS50 too, so the key given is RECORD_RAIN instead.
            in_force = situation.besides(StateKey(RECORD_RAIN, region), towns)
            message = record_rain_message.write_message(bulletin, ledger.edition, in_force)
            # If a corrected file has retracted a live bulletin, a notice to the operators goes with the message.
            messages += with_operators_notice(message, bulletin.withdrawn_because, ledger)
        # The rainband's bulletins are VPBS50 too, so both kinds continue from the region's one last stamp.
        last_stamp = result.bulletins[-1].stamp if result.bulletins else state.last_stamp
        after = state.model_copy(update={"record_rain": result.state, "last_stamp": last_stamp})
        return Outcome(after, messages, result.decisions)

    return ledger.update(VPBS50, region, Vpbs50State, decide)
