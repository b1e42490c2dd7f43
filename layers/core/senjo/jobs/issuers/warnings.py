"""Stores what the rules for levels decide, in one state for each telegram type and region.

The rules themselves are in `senjo.hazards.issuance`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins.message import Message
from senjo.bulletins.warning_message import write_message
from senjo.bulletins.warning_notices import notices_on
from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in, region_of
from senjo.grid.seas import area_table_for
from senjo.hazards import issuance
from senjo.hazards.evidence import Finding, TownDecision
from senjo.hazards.issuance import JudgedPlaces, Unconfirmed, WarningBulletin, WarningIssuance, WarningState
from senjo.hazards.kinds import Family, Telegram
from senjo.hazards.standing import Moment
from senjo.hazards.weather.changed_rules import with_outdated_causes_decided
from senjo.hazards.weather.criteria import NATIONWIDE
from senjo.jobs.issuers.situation import Situation
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, Outcome, StateKey, for_each_region

_Decisions = dict[Family, list[TownDecision]]
# The keys of all the land's states start with this, so that one query loads them.
_LAND_TELEGRAMS = "VPWW"


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, list[TownDecision]]:
    """Issue, change or lift warnings as one cycle's assessments require, and return the decisions.

    `assessments` and the result are both by family. Each region has one state for each telegram type, so the families
    that share a telegram are decided together.
    """
    by_telegram: dict[str, dict[Family, Assessment]] = defaultdict(dict)
    # A key names the state of one telegram type in one region. First take each state in which a criterion is met.
    keys = set()
    for kind, assessment in assessments.items():
        family = Family(kind)
        by_telegram[family.telegram][family] = assessment
        for area in assessment.meeting:
            region = area_table_for(area).region_of_municipality(area)
            keys.add(StateKey(family.telegram, region))
    # Then add each state that has a warning which may have to end.
    for telegram in by_telegram:
        stored = ledger.load_all(telegram, WarningState)
        keys |= {key for key, state in stored.items() if state.standings}

    situation = Situation(ledger)
    decisions_of_each_state = for_each_region(
        keys, lambda key: _apply(key, by_telegram[key.telegram], base_time, ledger, situation)
    )
    decisions: dict[str, list[TownDecision]] = defaultdict(list)
    for by_family in decisions_of_each_state:
        for family, its_decisions in by_family.items():
            decisions[family] += its_decisions
    return decisions


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Lift warnings by hand in the municipalities of a place, and return the messages that say so.

    `kind` is one family, or a kind of message such as `wind_warning`, which lifts every family that is sent as it.
    `reason` is the operator's own words, which the bulletin quotes.
    """
    families = [family for family in Family if kind in (family, family.message_kind)]
    # There is at least one, since this issuer was chosen by `kind`. All of them share a telegram, and so a state.
    key = StateKey(families[0].telegram, region_of(place))

    def rule(state: WarningState) -> WarningIssuance:
        """Work out the lifting from what is in force in the region."""
        return issuance.withdraw(state, key.region, families, places_in(place), reason, ledger.now)

    return _commit(key, rule, ledger, Situation(ledger)).messages


def load_warnings(ledger: Ledger) -> dict[StateKey, WarningState]:
    """Load every state of the warnings, on land and at sea."""
    return ledger.load_all(_LAND_TELEGRAMS, WarningState) | ledger.load_all(Telegram.MARINE, WarningState)


def tell_of_unconfirmed(ledger: Ledger) -> None:
    """Tell subscribers of the warnings that stay in force only because the input to judge them is missing."""

    def review(key: StateKey, state: WarningState) -> WarningIssuance:
        """Work out the 未確認 notices that one state calls for. This stores nothing."""
        return issuance.review(state, key.region, ledger.now, ledger.settings.warnings)

    # Try it on every state first, so that only those with something to tell are loaded again and stored.
    due = [key for key, state in load_warnings(ledger).items() if review(key, state).bulletins]
    situation = Situation(ledger)
    for_each_region(due, lambda key: _commit(key, partial(review, key), ledger, situation))


def _apply(
    key: StateKey, assessments: Mapping[Family, Assessment], base_time: datetime, ledger: Ledger, situation: Situation
) -> _Decisions:
    """Issue, change or lift one region's warnings of one telegram type, and return the decisions by family.

    `key` names that type and region. `assessments` are those of the type's families, and cover all Japan.
    """
    region = key.region
    # How far each family could be judged in this region: in which municipalities, and with what caveats.
    judged_places = {
        family: JudgedPlaces(
            judged=assessment.judged_in(region),
            notices=tuple(notices_on(assessment, region, base_time)),
            is_soil_modelled=assessment.soil_model is not None,
            interval_min=assessment.interval_min,
            is_final=not assessment.awaits_input,
        )
        for family, assessment in assessments.items()
    }
    # A cycle may be judged several times. This time orders the judgements, so that an older one can't undo a newer.
    # Should the families' times differ, the earliest counts.
    judged_at = min(assessment.judged_at for assessment in assessments.values())

    def rule(state: WarningState) -> WarningIssuance:
        """Work out the region's bulletins from its findings and what is already in force there."""
        findings = {family: _findings(family, each, region, state) for family, each in assessments.items()}
        moment = Moment(base_time, judged_at)
        return issuance.issue(state, region, findings, judged_places, moment, ledger.now, ledger.settings.warnings)

    return _commit(key, rule, ledger, situation).decisions


def _findings(family: Family, assessment: Assessment, region: str, state: WarningState) -> dict[str, Finding]:
    """Return one family's findings in a region, by municipality.

    A warning of the weather can't end while it is unknown whether one of its causes is still met. A cause whose
    criterion has since been changed or removed is never judged again, and would hold the warning for ever. So the
    findings count such a cause as no longer unknown. `state` has the warnings in force, with their causes.
    """
    findings = assessment.findings_in(region)
    if assessment.rules is None:  # Only the weather's criteria are written as rules, in criteria files.
        return findings
    present_criteria = assessment.rules.get(NATIONWIDE, ()) + assessment.rules.get(region, ())
    return with_outdated_causes_decided(findings, state.standings.get(family, {}), present_criteria)


def _commit(
    key: StateKey, rule: Callable[[WarningState], WarningIssuance], ledger: Ledger, situation: Situation
) -> Outcome[WarningState, _Decisions]:
    """Apply a rule to the stored state that `key` names, and store the new state and its messages together.

    `rule` takes the stored state, and returns the next one with the bulletins to send and the decisions to report.
    `situation` knows what all the telegrams have in force, so that a bulletin can mention the others' warnings.
    """

    def decide(state: WarningState) -> Outcome[WarningState, _Decisions]:
        """Run the rule, and put its bulletins into words. The ledger calls this again if the state has changed."""
        result = rule(state)
        messages = [_put_into_words(bulletin, key, situation, ledger) for bulletin in result.bulletins]
        return Outcome(result.state, messages, result.decisions)

    outcome = ledger.update(key.telegram, key.region, WarningState, decide)
    # The cycle's later bulletins must mention this new state, and not the one that it has replaced.
    situation.note(key, outcome.state)
    return outcome


def _put_into_words(
    bulletin: WarningBulletin | Unconfirmed, key: StateKey, situation: Situation, ledger: Ledger
) -> Message:
    """Write the message of a bulletin, or of a notice that a warning is unconfirmed (未確認).

    A bulletin also tells what other telegrams have in force in the municipalities whose warnings it changes. `key`
    names its own telegram and region.
    """
    if isinstance(bulletin, Unconfirmed):
        return write_message(bulletin, ledger.edition)
    others_in_force = situation.besides(key, bulletin.areas_changed)
    return write_message(bulletin, ledger.edition, others_in_force)
