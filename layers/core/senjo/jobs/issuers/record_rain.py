"""Stores what record rain's issuance rules decide. The rules themselves are in `senjo.hazards.record_rain`."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins import record_rain_message
from senjo.bulletins.message import Message
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import places_in, region_of
from senjo.grounds import FilesJudged
from senjo.hazards.evidence import TownDecision
from senjo.hazards.record_rain import RECORD_RAIN, RecordRainIssuance, RecordRainIssuer, RecordRainState
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State, load_vpbs50, with_operators_notice
from senjo.numbering import Stamp
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, Outcome, in_each
from senjo.times import MINUTE


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, list[TownDecision]]:
    """Apply a cycle's findings in each region that has record rain, and then where they could disprove a naming.

    Return the decisions in the regions that have record rain, under the one kind `RECORD_RAIN`.
    """
    assessment = assessments[RECORD_RAIN]
    files = FilesJudged(judged_at=assessment.judged_at, checksums=assessment.checksums)
    apply_in = partial(_apply, assessment, files, base_time, ledger)

    by_region = in_each({built_in_areas().region_of_municipality(town) for town in assessment.meeting}, apply_in)
    in_question = [
        region
        for region, state in load_vpbs50(ledger).items()
        if state.record_rain.grounds.is_in_question(base_time, files)
    ]
    in_each(in_question, apply_in)
    return {RECORD_RAIN: [decision for decisions in by_region for decision in decisions]}


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Withdraw record rain from the municipalities of a place. `kind` is unused: every issuer's `withdraw` takes it."""

    def rule(issuer: RecordRainIssuer, state: RecordRainState) -> RecordRainIssuance:
        return issuer.withdraw(state, places_in(place), reason)

    return _commit(region_of(place), rule, ledger).messages


def _apply(
    assessment: Assessment, files: FilesJudged, base_time: datetime, ledger: Ledger, region: str
) -> list[TownDecision]:
    """Apply an assessment in one region, and store the outcome."""

    def rule(issuer: RecordRainIssuer, state: RecordRainState) -> RecordRainIssuance:
        can_alert = not ledger.is_too_old(base_time)
        return issuer.apply(state, assessment.findings_in(region), files, base_time, can_alert=can_alert)

    return _commit(region, rule, ledger).decisions


def _commit(
    region: str, rule: Callable[[RecordRainIssuer, RecordRainState], RecordRainIssuance], ledger: Ledger
) -> Outcome[Vpbs50State, list[TownDecision]]:
    """Apply a rule to a region's state, write out its bulletins, and store both together."""
    quiet_period = ledger.settings.warnings.record_rain_quiet_min * MINUTE
    series_gap = ledger.settings.rainband.series_gap_min * MINUTE

    def decide(state: Vpbs50State) -> Outcome[Vpbs50State, list[TownDecision]]:
        stamp = Stamp.after(state.last_stamp, ledger.now)
        result = rule(RecordRainIssuer(region, stamp, quiet_period, series_gap), state.record_rain)
        messages = []
        for bulletin in result.bulletins:
            message = record_rain_message.write_message(bulletin, ledger.edition)
            messages += with_operators_notice(message, bulletin.withdrawn_because, ledger)
        last_stamp = result.bulletins[-1].stamp if result.bulletins else state.last_stamp
        after = state.model_copy(update={"record_rain": result.state, "last_stamp": last_stamp})
        return Outcome(after, messages, result.decisions)

    return ledger.update(VPBS50, region, Vpbs50State, decide)
